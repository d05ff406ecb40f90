"""Observations over time: long, with a column of times, or wide, with years across the top.

A table may hold several series, such as one for each country. They are never pooled: the user
selects one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from equations.base.errors import InputError
from siasim.files.cells import Row
from siasim.files.frame_table import frame_table
from siasim.files.output import FilePath
from siasim.files.series.long import read_long
from siasim.files.series.times import time_column
from siasim.files.series.values import Series
from siasim.files.series.wide import is_row_of_years, read_wide, year_columns
from siasim.files.table import Table, read_table


def read_series(
    source: FilePath | pd.DataFrame, select: Sequence[str], decimal: str | None
) -> Series:
    """The one series in a table, or that `select` chooses.

    Args:
        source: A file or a DataFrame.
        select: Only the rows that hold each of these cells are kept. COLUMN=CELL says where.
        decimal: The decimal mark, "." or ",". With None the table's own numbers must show it.
    """
    if isinstance(source, pd.DataFrame):
        table = _of_frame(source)
    else:
        table = read_table(source).with_header(_is_header)
        table = replace(table, stated_decimal=decimal or table.stated_decimal)
    if not table.header:
        raise InputError(f"{table.name} has no header. Begin it with a row such as time,S,I.")
    is_wide = time_column(table.header) is None and len(year_columns(table.header)) > 1
    return read_wide(table, select) if is_wide else read_long(table, select)


def _is_header(row: Row) -> bool:
    return (len(row) > 1 and time_column(row) is not None) or is_row_of_years(row)


def _of_frame(frame: pd.DataFrame) -> Table:
    """An index that has a name, or holds dates or text, is a column like the others."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    has_time = time_column([str(name) for name in frame.columns]) is not None
    is_named = any(name is not None for name in frame.index.names)
    if is_named or (frame.index.dtype.kind == "O" and not has_time):
        is_repeated = set(frame.index.names) <= set(frame.columns)
        frame = frame.reset_index(drop=is_repeated, allow_duplicates=True)
    table = frame_table("the DataFrame", frame)
    if time_column(table.header) is None and len(year_columns(table.header)) < 2:
        raise InputError("a DataFrame needs a column or an index named time, year or date.")
    return table
