"""The cells of an Excel sheet, as text."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

import openpyxl

from equations.base.errors import InputError, located
from siasim.files.packed import Contents, choose_part

_MOST_CELLS = 30_000_000
_EDGE_SHEETS = ("edges", "edge list", "edgelist", "links", "ties")


def sheet_rows(contents: Contents) -> tuple[str, list[list[str]]]:
    """The sheet's name and its rows. It is the one named, or the only one, or that of the edges."""
    with located(contents.name), warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(io.BytesIO(contents.data), read_only=True, data_only=True)
            filled = [s.title for s in book.worksheets if any(map(any, islice(_rows(s), 200)))]
            edges = [title for title in filled if title.lower() in _EDGE_SHEETS]
            candidates = edges if edges and contents.part is None else filled
            title = choose_part("sheet", contents.name, candidates, contents.part)
            return title, list(_rows(book[title]))
        except (InputError, MemoryError):
            raise
        except Exception:  # openpyxl passes on whatever its XML and zip readers raise
            raise InputError("the workbook is damaged. Save it again, or as CSV.") from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state a size that cuts off rows
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > _MOST_CELLS:
            raise InputError(f"a sheet can have at most {_MOST_CELLS:,} cells. Save it as CSV.")
        yield list(map(_text, row))


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)
