"""Writing a table as CSV, in full precision, such that text stays text."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from siasim.files.output import write_whole

_FORMULA = re.compile(r"'*([=@\t\r]|[-+](?![0-9.]+$))")
_ROWS_AT_ONCE = 50_000


def save_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table to a file, in UTF-8, whole or not at all."""
    with write_whole(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        write_csv(table, text)
        text.detach()


def write_csv(table: pd.DataFrame, file: TextIO) -> None:
    """Write a table without its index. A missing value is an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, table.columns))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = (column for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items())
        writer.writerows(zip(*map(_cells, columns), strict=True))


def _cells(column: pd.Series[Any]) -> list[Any]:
    if pd.api.types.is_numeric_dtype(column) and not column.hasnans:
        return column.tolist()
    return ["" if cell is None or cell != cell else _inert(cell) for cell in column.tolist()]


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def as_written(cell: str) -> str:
    """A cell without the apostrophe that `write_csv` gave it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
