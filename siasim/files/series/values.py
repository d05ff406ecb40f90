"""A series that has been found in a table, and the numbers in its cells."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.numbers import is_gap, is_number
from siasim.files.table import Table, read_cell_number
from siasim.notes import Caveat

_VALUE = re.compile(
    r"(?P<bound>[<>≤≥]=?|&[lg]t;)?\s*(?P<number>.*?)\s*(?P<percent>%)?[*†]*"
    r"\s*(?P<range>\[.*\]|\(.*\d.*(?:-|–|to|,|;).*\d.*\))?",
    re.DOTALL,
)


class Cell(NamedTuple):
    """The text of one observation, and its row of the table."""

    row: int
    text: str


def is_missing(text: str) -> bool:
    """Whether a cell of a series is a gap."""
    return is_gap(text) or text.lower() == "none"


def is_value(text: str) -> bool:
    """Whether a cell is a number, perhaps with a < before it, or a % or a [range] after it."""
    parts = _VALUE.fullmatch(text)
    return text.startswith("#UNCOMPUTED") or (parts is not None and is_number(parts["number"]))


@dataclass(frozen=True, eq=False)
class Series:
    """One series. A column is turned into numbers only if it is used, so no other can refuse it.

    Attributes:
        times: Numbers or dates, one for each observation.
        columns: Each quantity's name, and its cell at each time.
        notes: How the table was read.
    """

    table: Table
    times: pd.Index[Any]
    columns: Sequence[tuple[str, list[Cell]]]
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.columns))

    def frame(self, names: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
        """These quantities by time, with NaN for a gap, and the notes on their cells."""
        values = {}
        notes: list[str] = []
        for name in names:
            cells, *others = (cells for title, cells in self.columns if title == name)
            if others:
                raise InputError(
                    f"{self.table.name} has two columns named {quoted(name)}. Rename one."
                )
            values[name] = [self._number(cell) for cell in cells]
            notes += _cell_notes(name, cells)
        return pd.DataFrame(values, index=self.times, dtype=float), notes

    def _number(self, cell: Cell) -> float:
        if is_missing(cell.text):
            return math.nan
        parts = _VALUE.fullmatch(cell.text)
        number = parts["number"] if parts and is_number(parts["number"]) else cell.text
        value = read_cell_number(self.table, cell.row, number)
        if not math.isfinite(value):
            raise self.table.error(cell.row, f"{quoted(cell.text)} is not a finite number.")
        return value


def _cell_notes(name: str, cells: list[Cell]) -> Iterator[str]:
    marked: Counter[str] = Counter()
    example: dict[str, str] = {}
    for cell in cells:
        parts = _VALUE.fullmatch(cell.text)
        for mark in ("bound", "percent", "range"):
            if parts and parts[mark] and not is_missing(cell.text):
                marked[mark] += 1
                example.setdefault(mark, cell.text)
    if count := marked["bound"]:
        are = "1 value is a bound" if count == 1 else f"{count:,} values are bounds"
        yield Caveat(
            f"in {name}, {are}, such as {quoted(example['bound'])}. Each is taken as the number "
            f"itself, which can bias the fit. {mention('train')} can leave those times out."
        )
    if marked["percent"]:
        yield f"in {name}, a percentage is read as it is shown: 1.5% is 1.5, and not 0.015."
    if marked["range"]:
        yield f"in {name}, the ranges after the values are left out: {quoted(example['range'])}."
