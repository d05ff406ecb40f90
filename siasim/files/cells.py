"""A table's cells, held as numbers that stand for their texts.

Each different text is kept once. So a table of millions of rows is a few arrays, and a question
about a whole column, such as whether it shares its values with another, is asked of integers.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import overload

import numpy as np
from numpy.typing import NDArray

Row = tuple[str, ...]
Codes = NDArray[np.int32]

EMPTY = 0
"""The code of an empty cell."""


@dataclass(frozen=True, eq=False)
class Cells(Sequence[Row]):
    """Rows of trimmed text, which need not be equally long. None is empty, or ends in a blank.

    Attributes:
        words: The text that each code stands for. The first is "".
        codes: The cells, row after row.
        starts: Where each row begins in `codes`, and where the last one ends.
        lines: The line of the file on which each row begins.
    """

    words: Sequence[str]
    codes: Codes
    starts: Codes
    lines: Codes

    @classmethod
    def of_rows(cls, numbered: Iterable[tuple[int, Sequence[str]]]) -> Cells:
        """The cells of rows of text, each of which comes with its line."""
        code_of, codes, starts, lines = {"": EMPTY}, array("i"), array("i", [0]), array("i")
        for line, row in numbered:
            codes.extend([code_of.setdefault(cell.strip(), len(code_of)) for cell in row])
            starts.append(len(codes))
            lines.append(line)
        arrays = (np.array(each, dtype=np.int32) for each in (codes, starts, lines))
        return cls(list(code_of), *arrays).tidied()

    def tidied(self, inner_blanks_too: bool = False) -> Cells:
        """Without the empty cells at the end of each row, and without rows that are then empty."""
        is_kept = self.codes != EMPTY
        if is_kept.all() and self.widths.all():
            return self
        if not inner_blanks_too:
            filled_before = _running_count(is_kept)
            is_kept = filled_before[:-1] < np.repeat(filled_before[self.starts[1:]], self.widths)
        starts = _running_count(is_kept)[self.starts]
        has_cells = np.diff(starts) > 0
        starts = np.append(starts[:-1][has_cells], starts[-1:])
        return Cells(self.words, self.codes[is_kept], starts, self.lines[has_cells])

    def respelled(self, words: Iterable[str]) -> Cells:
        """With new text for each of the `words`. Those that are now alike get one code."""
        code_of: dict[str, int] = {}
        merged = np.array([code_of.setdefault(word, len(code_of)) for word in words], np.int32)
        return replace(self, words=list(code_of), codes=merged[self.codes])

    def only_columns(self, places: Sequence[int]) -> Cells:
        """With just these columns, in this order. They may need to be `tidied`."""
        codes = np.column_stack([self.column(place) for place in places]).ravel()
        starts = np.arange(0, len(codes) + 1, len(places), dtype=np.int32)
        return replace(self, codes=codes, starts=starts)

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Cells: ...
    def __getitem__(self, index: int | slice) -> Row | Cells:
        if isinstance(index, slice):
            first, stop, _ = index.indices(len(self))
            stop = max(first, stop)
            return replace(self, starts=self.starts[first : stop + 1], lines=self.lines[first:stop])
        row = range(len(self))[index]
        return self._text(self.starts[row], self.starts[row + 1])

    def __iter__(self) -> Iterator[Row]:
        return (self._text(start, stop) for start, stop in pairwise(self.starts))

    def _text(self, start: int, stop: int) -> Row:
        return tuple(self.texts(self.codes[start:stop]))

    def texts(self, codes: NDArray[np.integer]) -> list[str]:
        """The text of each of these codes."""
        return list(map(self.words.__getitem__, codes.tolist()))

    @cached_property
    def widths(self) -> Codes:
        """The number of cells in each row."""
        return np.diff(self.starts)

    @property
    def flat(self) -> Codes:
        """The cells of just these rows, one row after another."""
        return self.codes[self.starts[0] : self.starts[-1]]

    def column(self, index: int) -> Codes:
        """Each row's code in one column. It is `EMPTY` where a row ends before it."""
        is_there = self.widths > index
        if is_there.all():
            return self.codes[self.starts[:-1] + index]
        codes = np.zeros(len(self), dtype=np.int32)
        codes[is_there] = self.codes[self.starts[:-1][is_there] + index]
        return codes

    def counts(self, codes: NDArray[np.integer]) -> NDArray[np.intp]:
        """For each word, how many of these cells hold it. Empty cells are not counted."""
        counts = np.bincount(codes, minlength=len(self.words))
        counts[EMPTY] = 0
        return counts


def _running_count(flags: NDArray[np.bool_]) -> Codes:
    """How many are true before each place, and in all."""
    counts = np.zeros(len(flags) + 1, dtype=np.int32)
    np.cumsum(flags, out=counts[1:])
    return counts


def cell_at(row: Row, column: int) -> str:
    """A row's cell, which is empty if the row ends before it."""
    return row[column] if column < len(row) else ""
