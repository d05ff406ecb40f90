"""Wide tables, with years across the top, as the World Bank and the WHO publish them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import pandas as pd

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files.cells import Row, cell_at
from siasim.files.numbers import is_number
from siasim.files.series.selection import SeveralSeries, how_read, no_numbers, selected, several
from siasim.files.series.values import Cell, Series, is_missing, is_value
from siasim.files.table import Table

VALUE = "value"
"""The name of a wide table's one quantity."""

_YEAR = re.compile(r"(?:X|YR|Y)?((?:18|19|20|21)\d\d)(?:\.0| \[YR\d+\]|\s*\(.*\)|\*+)?")
_MOST_HEADINGS = 3


def year_columns(header: Row) -> dict[int, float]:
    """The year of each column that is named for one."""
    return {i: float(year[1]) for i, name in enumerate(header) if (year := _YEAR.fullmatch(name))}


def is_row_of_years(row: Row) -> bool:
    """Whether a row is a wide table's header. Its years may fall, or come again."""
    years = list(year_columns(row).values())
    rest = [cell for cell in row if not _YEAR.fullmatch(cell)]
    if len(years) > 2 and years == sorted(set(years)) and _YEAR.fullmatch(row[-1]):
        return True
    different = list(dict.fromkeys(years))
    is_in_order = different in (sorted(different), sorted(different, reverse=True))
    return len(different) > 1 and is_in_order and bool(rest) and not any(map(is_number, rest))


def read_wide(table: Table, select: Sequence[str]) -> Series:
    """The series in one row. If a year has several columns, the headings above or below choose."""
    years, rows = year_columns(table.header), list(range(len(table.rows)))
    headings = list(table.titles[-_MOST_HEADINGS:])
    while len(rows) > 1 and _is_heading(table.rows[rows[0]], years):
        headings.append(table.rows[rows.pop(0)])
    spread = [_spread(row, len(table.header)) for row in headings if len(row) > min(years)]
    for_rows = []
    for text in select:
        wanted = text.strip().casefold()
        under = [i for i in years if any(row[i].casefold() == wanted for row in spread)]
        if under:
            years = {i: years[i] for i in under}
        else:
            for_rows.append(text)
    rows = selected(table, [row for row in rows if not _is_footnote(table, row)] or rows, for_rows)
    _check_one_series(table, rows, years, spread)

    cells = [Cell(rows[0], cell_at(table.rows[rows[0]], column)) for column in years]
    if all(is_missing(cell.text) for cell in cells):
        raise no_numbers(table, select)
    times = pd.Index(list(years.values()))
    return Series(table, times, [(VALUE, cells)], [how_read(table, "wide, with years across")])


def _spread(headings: Row, width: int) -> list[str]:
    """The heading over each column. One that spans columns is written once, over the first."""
    spread = [headings[0]]
    for column in range(1, width):
        spread.append(cell_at(headings, column) or spread[-1])
    return spread


def _is_heading(row: Row, years: dict[int, float]) -> bool:
    """Whether a row has words under the years, such as "Male" and "Female"."""
    cells = [cell for i in years if not is_missing(cell := cell_at(row, i))]
    return bool(cells) and not any(re.search(r"^\W*\d", c) and is_value(c) for c in cells)


def _is_footnote(table: Table, row: int) -> bool:
    """A sentence below the table, such as its source."""
    first = table.rows[row][0]
    return table.rows.widths[row] == 1 and (":" in first or len(first.split()) > 4)


def _check_one_series(
    table: Table, rows: list[int], years: dict[int, float], headings: list[list[str]]
) -> None:
    all_years = year_columns(table.header)
    for column in (i for i in range(len(table.header)) if i not in all_years):
        if len({cell_at(table.rows[row], column) for row in rows}) > 1:
            raise several(table, rows, column)
    if len({table.rows[row] for row in rows}) > 1:
        raise InputError(
            f"{table.name} holds {len(rows):,} series, and no column names them. Add one, and "
            f"choose with {mention('select')}."
        )
    for heading in headings:
        names = list(dict.fromkeys(heading[i] for i in years))
        if len(names) > 1 and len(set(years.values())) < len(years):
            raise SeveralSeries.of(
                f"{table.name} holds {len(names):,} series side by side.", names[0]
            )
    if len(set(years.values())) < len(years):
        raise InputError(f"{table.name} has two columns for one year. Keep one series.")
