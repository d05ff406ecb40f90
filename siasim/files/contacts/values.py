"""A column's cells as numbers. Each different text is read once, however many rows hold it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np

from equations.base.arrays import Floats, Ints
from equations.base.errors import quoted
from siasim.files.cells import cell_at
from siasim.files.numbers import is_number
from siasim.files.table import Table, read_cell_number, refuse_error

CellReader = Callable[[int, int], float]
"""Gives the value of a cell, from its row and its code."""

_DIGITS = re.compile(r"-?[0-9]{1,30}")


def cell_of(table: Table, row: int, place: int) -> str:
    return cell_at(table.rows[row], place)


def read_cells(table: Table, place: int, rows: Ints, read: CellReader) -> Floats:
    """The values of one column in some rows. The first fault to be raised is the topmost."""
    codes = table.rows.column(place)[rows]
    distinct, first = np.unique(codes, return_index=True)
    by_code = np.zeros(len(table.rows.words))
    in_order = np.argsort(first)
    cells = zip(rows[first[in_order]].tolist(), distinct[in_order].tolist(), strict=True)
    by_code[distinct[in_order]] = [read(row, code) for row, code in cells]
    return by_code[codes]


def read_numbers(table: Table, place: int, rows: Ints, what: str, advice: str = "") -> Floats:
    """Finite numbers. `what` is what one of them is, such as "a weight"."""
    title = table.column_title(place)

    def read(row: int, code: int) -> float:
        cell = table.rows.words[code]
        if _DIGITS.fullmatch(cell):  # the usual case, which must be quick
            return float(cell)
        if is_number(cell) and math.isfinite(value := read_cell_number(table, row, cell, True)):
            return value
        refuse_error(table, row, cell, what)
        fault = f"{quoted(cell)} in {title} is not {what}." if cell else f"{title} is blank."
        raise table.error(row, f"{fault} {advice}".rstrip())

    return read_cells(table, place, rows, read)
