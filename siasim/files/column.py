"""What can be seen of one column of a table, over all of its rows."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats
from siasim.files.cells import EMPTY, Codes, cell_at
from siasim.files.numbers import is_gap, is_number
from siasim.files.table import Table

YES = frozenset({"1", "1.0", "true", "t", "yes", "y"})
NO = frozenset({"0", "0.0", "false", "f", "no", "n"})

_WHOLE = re.compile(r"-?\d+(\.0+)?|\d\.\d+e\+\d+")
_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?|\d+:\d\d(:\d\d.*)?")
_SAMPLE = 1000
_HUGE = 1e100
"""A larger number could overflow when it is squared."""


class Kind(Enum):
    """What a column's cells are, apart from any gaps."""

    WHOLE = auto()
    FRACTION = auto()
    MOMENT = auto()
    """A date or a time of day."""
    TEXT = auto()


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Each property is worked out when it is first asked for."""

    table: Table
    index: int

    @property
    def name(self) -> str:
        return cell_at(self.table.header, self.index)

    @property
    def title(self) -> str:
        return self.table.column_title(self.index)

    @cached_property
    def codes(self) -> Codes:
        """Each row's cell."""
        return self.table.rows.column(self.index)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """For each of the table's words, the rows that hold it here."""
        return self.table.rows.counts(self.codes)

    @cached_property
    def distinct(self) -> NDArray[np.intp]:
        """The codes that occur, without that of an empty cell."""
        return np.flatnonzero(self.counts)

    @cached_property
    def sample(self) -> list[str]:
        """Some of the different cells, from all parts of the table, without gaps."""
        spread = self.distinct[:: 1 + len(self.distinct) // _SAMPLE]
        return [word for word in self.table.rows.texts(spread) if not is_gap(word)]

    @cached_property
    def kind(self) -> Kind:
        if not self.sample:
            return Kind.TEXT
        if all(map(_MOMENT.fullmatch, self.sample)):
            return Kind.MOMENT
        if not all(is_number(word.removesuffix("%")) for word in self.sample):
            return Kind.TEXT
        return Kind.WHOLE if all(map(_is_whole, self.sample)) else Kind.FRACTION

    @property
    def is_numeric(self) -> bool:
        return self.kind in (Kind.WHOLE, Kind.FRACTION)

    @cached_property
    def values(self) -> Floats:
        """Each row's number, or NaN. It is rough, and only for weighing evidence."""
        by_code = np.full(len(self.counts), np.nan)
        by_code[self.distinct] = list(map(_rough_number, self.table.rows.texts(self.distinct)))
        return by_code[self.codes]

    @property
    def has_blanks(self) -> bool:
        return bool((self.codes == EMPTY).any())

    @property
    def is_unique(self) -> bool:
        """Whether every row has a cell of its own."""
        return len(self.distinct) == len(self.codes)

    @property
    def is_binary(self) -> bool:
        """Whether it holds nothing but yes and no, in any spelling."""
        return bool(self.sample) and all(word.lower() in YES | NO for word in self.sample[:9])

    @cached_property
    def is_in_order(self) -> bool:
        """Whether its numbers only rise, or only fall, and are not all alike."""
        if not self.is_numeric or len(self.distinct) < 2:
            return False
        steps = np.diff(self.values)
        return bool((steps >= 0).all() or (steps <= 0).all())

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it goes up by one from each row to the next."""
        return self.is_unique and self.is_in_order and bool((np.diff(self.values) == 1).all())

    def shared_with(self, other: Column) -> float:
        """The share of the two columns' different values that both hold."""
        both = np.count_nonzero(other.counts[self.distinct])
        return int(both) / max(len(self.distinct) + len(other.distinct) - int(both), 1)

    def follows_from(self, other: Column) -> bool:
        """Whether rows that agree in the other column always agree in this one."""
        seen = np.zeros(len(self.counts), dtype=np.int32)
        seen[other.codes] = self.codes
        return bool((seen[other.codes] == self.codes).all())


def columns_of(table: Table, most: int) -> list[Column]:
    """The first `most` columns that hold anything."""
    width = min(int(table.rows.widths.max()), most)
    return [column for i in range(width) if len((column := Column(table, i)).distinct)]


def _is_whole(word: str) -> bool:
    return bool(_WHOLE.fullmatch(word)) and _rough_number(word).is_integer()


def _rough_number(word: str) -> float:
    try:
        value = float(word.replace(",", ".").removesuffix("%"))
    except ValueError:
        return np.nan
    return value if abs(value) < _HUGE else np.nan
