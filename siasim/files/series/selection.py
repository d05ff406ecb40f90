"""Choosing one of a table's several series."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from equations.base.errors import InputError, unknown
from equations.base.mentions import mention
from siasim.files.cells import cell_at
from siasim.files.numbers import is_number
from siasim.files.table import Table


class SeveralSeries(InputError):
    """The error for a table that holds more than one series. `cause` says so, with no advice."""

    cause: str

    @classmethod
    def of(cls, cause: str, choice: str) -> SeveralSeries:
        """`choice` is a value for the option `select` that would do."""
        error = cls(f"{cause} Choose one, as in {mention('select', choice)}.")
        error.cause = cause
        return error


def selected(table: Table, rows: list[int], select: Sequence[str]) -> list[int]:
    """Those of the rows that hold each of these cells: anywhere, or for COLUMN=CELL in that one."""
    cells, titles = table.rows, [title.casefold() for title in table.header]
    folded = np.array([word.casefold() for word in cells.words], dtype=object)
    row_of_cell = np.repeat(np.arange(len(cells)), cells.widths)
    for text in select:
        wanted = text.strip().casefold()
        title, _, cell = (part.strip() for part in wanted.partition("="))
        if "=" in wanted and title in titles:
            has_it = np.flatnonzero((folded == cell)[cells.column(titles.index(title))])
        else:
            has_it = row_of_cell[(folded == wanted)[cells.flat]]
        kept = np.intersect1d(rows, has_it).tolist()
        if not kept:
            words = dict.fromkeys(c for row in rows for c in cells[row] if c and not is_number(c))
            error = unknown("cell", text, list(words)[:5000])
            raise InputError(f"{table.name}, {mention('select')}: {error.template}")
        rows = kept
    return rows


def several(table: Table, rows: list[int], column: int) -> InputError:
    """The error for rows that belong to several series, which this column tells apart."""
    names = list(dict.fromkeys(cell_at(table.rows[row], column) for row in rows))
    choice, title = names[0], cell_at(table.header, column)
    is_elsewhere_too = any(
        cell == choice and index != column
        for row in rows
        for index, cell in enumerate(table.rows[row])
    )
    if title and (is_elsewhere_too or is_number(choice) or not choice):
        choice = f"{title}={choice}"
    return SeveralSeries.of(
        f"{table.name} holds {len(names):,} series, by {table.column_title(column)}.", choice
    )


def no_numbers(table: Table, select: Sequence[str]) -> InputError:
    """The error for a series with nothing but gaps."""
    for_selection = f" for {', '.join(select)}" if select else ""
    return InputError(f"{table.name} has no numbers{for_selection}.")


def how_read(table: Table, form: str, *more: str) -> str:
    """The note on reading a series, whose `form` is such as "times in year"."""
    how = ", ".join([*table.how, *more])
    return f"{table.name}: {form} ({how})." if how else f"{table.name}: {form}."
