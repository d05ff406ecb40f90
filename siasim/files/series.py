"""Observations over time: long, with a column of times, or wide, with years across the top."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from equations.base.errors import InputError, quoted, unknown
from equations.base.mentions import mention
from siasim.files.numbers import is_number
from siasim.files.output import FilePath
from siasim.files.table import Row, Table, cell_at, read_cell_number, read_table

VALUE = "value"
"""The name of a wide table's one quantity."""

_TIME_NAMES = (
    "time",
    "date",
    "year",
    "t",
    "day",
    "week",
    "month",
    "hour",
    "step",
    "period",
    "time_period",
)
_GAPS = {"", "na", "n/a", "#n/a", "nan", "null", "none", ".", "..", "...", "-", "–", "—", ":"}
_YEAR = re.compile(r"(?:X|YR)?((?:18|19|20|21)\d\d)(?:\.0| \[YR\d+\])?")
_DATE = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d))?(?:[ T]00:00(?::00)?)?")


def read_series(
    path: FilePath, select: Sequence[str], decimal: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """The observations in a file, and a note on how it was read.

    The frame has numbers or dates as its index, and a column for each quantity. Gaps are NaN.

    Args:
        path: The table.
        select: Only the rows that hold each of these cells are kept.
        decimal: The decimal mark, "." or ",". With None the table's own numbers must show it.
    """
    table = read_table(path).with_header(_is_header)
    table = replace(table, stated_decimal=decimal or table.stated_decimal)
    if not table.header:
        raise InputError(f"{table.name} has no header. Begin it with a row such as time,S,I.")
    years = {
        i: float(year[1]) for i, name in enumerate(table.header) if (year := _YEAR.fullmatch(name))
    }
    time = time_column(table.header)
    is_wide = time is None and len(years) > 1
    rows = _selected(table, select)
    frame = _wide(table, rows, years) if is_wide else _long(table, rows, time or 0)
    if frame.isna().all(axis=None):
        for_selection = f" for {', '.join(select)}" if select else ""
        raise InputError(f"{table.name} has no numbers{for_selection}.")
    form = "wide, with years across" if is_wide else f"times in {table.column_title(time or 0)}"
    return frame, [f"{table.name}: {form} ({', '.join(table.how)})."]


def time_column(header: Sequence[str]) -> int | None:
    """The place of the column of times, if a name such as "Year" or "time (days)" shows it."""
    names = [re.sub(r"\s*[(\[].*|(?<=...)s$", "", name.lower()) for name in header]
    # T may well be a state, so of that name only the small letter counts.
    for name in _TIME_NAMES:
        if name in names and (name != "t" or "t" in header):
            return names.index(name)
    return None


def _is_header(row: Row) -> bool:
    if len(row) > 1 and time_column(row) is not None:
        return True
    years = [int(year[1]) for cell in row if (year := _YEAR.fullmatch(cell))]
    return len(years) > 2 and years == sorted(set(years)) and _YEAR.fullmatch(row[-1]) is not None


def _selected(table: Table, select: Sequence[str]) -> list[int]:
    rows = list(range(len(table.rows)))
    for text in select:
        wanted = text.strip().casefold()
        kept = [i for i in rows if wanted in map(str.casefold, table.rows[i])]
        if not kept:
            words = dict.fromkeys(
                cell for i in rows for cell in table.rows[i] if cell and not is_number(cell)
            )
            error = unknown("cell", text, list(words)[:5000])
            raise InputError(f"{table.name}, {mention('select')}: {error.template}")
        rows = kept
    return rows


def _cell(table: Table, row: int, column: int) -> str:
    return cell_at(table.rows[row], column)


def _value(table: Table, row: int, column: int) -> float:
    cell = _cell(table, row, column)
    if cell.lower() in _GAPS:
        return math.nan
    value = read_cell_number(table, row, cell.removesuffix("%").strip())
    if not math.isfinite(value):
        raise table.error(row, f"{quoted(cell)} is not a finite number.")
    return value


def _times(table: Table, rows: list[int], column: int) -> pd.Index[Any]:
    if any(_DATE.fullmatch(_cell(table, row, column)) for row in rows[:1]):
        return pd.DatetimeIndex(np.array([_date(table, row, column) for row in rows], "M8[s]"))
    for row in rows:
        if not is_number(cell := _cell(table, row, column)) or "inf" in cell.lower():
            raise table.error(
                row, f"{quoted(cell)} is not a time. Use numbers, or only dates like 1995-06-30."
            )
    return pd.Index([_value(table, row, column) for row in rows], name=table.header[column])


def _date(table: Table, row: int, column: int) -> date:
    cell = _cell(table, row, column)
    with suppress(ValueError):
        if parts := _DATE.fullmatch(cell):
            return date(*map(int, parts.groups("1")))
    raise table.error(row, f"{quoted(cell)} is not a date like 1995-06-30.")


def _several(table: Table, rows: list[int], column: int) -> InputError:
    names = list(dict.fromkeys(_cell(table, i, column) for i in rows))
    return InputError(
        f"{table.name} holds {len(names):,} series, by {table.column_title(column)}. Choose one, "
        f"as in {mention('select', names[0])}."
    )


def _wide(table: Table, rows: list[int], years: dict[int, float]) -> pd.DataFrame:
    labels = [i for i in range(len(table.header)) if i not in years]
    for column in labels:
        if len({_cell(table, i, column) for i in rows}) > 1:
            raise _several(table, rows, column)
    values = [_value(table, row, column) for row in rows for column in years]
    return pd.DataFrame({VALUE: values}, index=list(years.values()) * len(rows))


def _long(table: Table, rows: list[int], time: int) -> pd.DataFrame:
    times = _times(table, rows, time)
    quantities: dict[str, list[float]] = {}
    for column, name in enumerate(table.header):
        cells = [cell for row in rows if (cell := _cell(table, row, column)).lower() not in _GAPS]
        if column == time or not name or not cells:
            continue
        if 2 * sum(is_number(cell.removesuffix("%").strip()) for cell in cells) >= len(cells):
            if name in quantities:
                raise InputError(f"{table.name} has two columns named {quoted(name)}. Rename one.")
            quantities[name] = [_value(table, row, column) for row in rows]
        elif len(set(cells)) > 1 and not times.is_unique:
            raise _several(table, rows, column)
    for row in rows:
        if len(table.rows[row]) > len(table.header):
            raise table.error(
                row, f"this row has more cells than the header's {len(table.header)}."
            )
    return pd.DataFrame(quantities, index=times, dtype=float)
