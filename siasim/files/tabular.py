"""Writing a table as CSV, in full precision, such that text stays text."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path
from typing import Any, TextIO

from siasim.files.output import write_whole
from siasim.files.plain_table import AnyTable
from siasim.files.row_text import row_text

_FORMULA = re.compile(r"'*([=@\t\r]|[-+](?![0-9.]+$))")


def save_csv(table: AnyTable, path: Path) -> None:
    """Write a table to a file, in UTF-8, whole or not at all."""
    with write_whole(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        write_csv(table, text)
        text.detach()


def write_csv(table: AnyTable, file: TextIO) -> None:
    """Write a table without its index. A missing value is an empty cell."""
    csv.writer(file, lineterminator="\n").writerow(_inert(name) for name, _ in table.items())
    columns = [column for _, column in table.items()]
    # A row of one empty cell is quoted, as the csv module has it, or it would be a blank line.
    empty = '""' if len(columns) == 1 else ""
    quoting = csv.writer(_Echo(), lineterminator="\n")

    def spell(cell: Any) -> str:
        if cell is None or cell != cell or (isinstance(cell, str) and not cell):
            return empty
        line: str = quoting.writerow([_inert(cell)])
        return line.removesuffix("\n")

    punctuation = ["", *[","] * (len(columns) - 1), "\n"]
    for text in row_text(columns, punctuation, spell):
        file.write(text)


class _Echo:
    """A file that hands back what it is given, so that a csv writer returns its line."""

    def write(self, line: str) -> str:
        return line


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def as_written(cell: str) -> str:
    """A cell without the apostrophe that `write_csv` gave it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
