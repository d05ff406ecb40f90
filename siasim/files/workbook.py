"""The cells of an Excel sheet, as the text that saving it as CSV would give, in full precision."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from equations.base.errors import InputError, located
from equations.base.memory import require_memory
from siasim.files.packed import Contents, choose_part

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula with no stored value. It is refused only if its column is used."""

_MOST_CELLS = 30_000_000
_EDGE_SHEETS = ("edges", "edge list", "edgelist", "links", "ties")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_BYTES_FOR_A_CELL = 400


def sheet_rows(contents: Contents) -> tuple[str, list[list[str]]]:
    """The sheet's name and its rows. It is the one named, or the only one, or that of the edges."""
    with located(contents.name), warnings.catch_warnings(action="ignore"):
        try:
            return _read(contents)
        except (InputError, MemoryError):
            raise
        except Exception:  # openpyxl passes on whatever its XML and zip readers raise
            raise InputError("the workbook is damaged. Save it again, or as CSV.") from None


def _read(contents: Contents) -> tuple[str, list[list[str]]]:
    def book(**options: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(contents.data), **options)

    values, formulas = book(read_only=True, data_only=True), book(read_only=True)
    filled = [sheet.title for sheet in formulas.worksheets if _has_data(sheet)]
    edges = [title for title in filled if title.lower() in _EDGE_SHEETS]
    candidates = edges if edges and contents.part is None else filled
    title = choose_part("sheet", contents.name, candidates, contents.part)
    rows = [list(map(_text, row)) for row in _cells(values[title])]

    # Formulas and merged cells each take another pass, so first see whether there are any.
    with zipfile.ZipFile(io.BytesIO(contents.data)) as archive:
        sheets = b"".join(archive.read(n) for n in archive.namelist() if "worksheets/" in n)
        awaits_excel = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    if _FORMULA.search(sheets):
        _mark_uncomputed(rows, values[title], formulas[title], awaits_excel)
    if merged := _MERGED.findall(sheets):
        cells = sum(_area(each.decode()) for each in merged) + len(sheets) / 20
        require_memory(_BYTES_FOR_A_CELL * cells, "a sheet with merged cells", "Save it as CSV.")
        _fill_merged(rows, book(data_only=True)[title].merged_cells.ranges)
    return title, rows


def _has_data(sheet: Any) -> bool:
    return any(_text(cell) for row in islice(_cells(sheet), 200) for cell in row)


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a size that cuts off rows
    count = 0
    for row in sheet.iter_rows():
        count += len(row) + 1
        if count > _MOST_CELLS:
            raise InputError(f"a sheet can have at most {_MOST_CELLS:,} cells. Save it as CSV.")
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):  # 0.015 is shown as 1.5%
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return repr(value).removesuffix(".0")


def _mark_uncomputed(rows: list[list[str]], values: Any, formulas: Any, awaits_excel: bool) -> None:
    """A program that writes formulas stores no value for them, or else 0 for all."""
    places = []
    for i, (stored, written) in enumerate(zip(_cells(values), _cells(formulas), strict=True)):
        for j, (value, formula) in enumerate(zip(stored, written, strict=True)):
            if formula.data_type == "f" and value.data_type == "n":  # and not text that is empty
                places.append((i, j))
    are_placeholders = awaits_excel and all(rows[i][j] in ("", "0", "0%") for i, j in places)
    for i, j in places:
        if are_placeholders or not rows[i][j]:
            rows[i][j] = UNCOMPUTED


def _area(cells: str) -> int:
    left, top, right, bottom = range_boundaries(cells)
    return int((right - left + 1) * (bottom - top + 1))


def _fill_merged(rows: list[list[str]], ranges: Any) -> None:
    """A cell that spans rows belongs to each. One that spans columns stays one heading."""
    for merged in ranges:
        column, spanned = merged.min_col - 1, rows[merged.min_row - 1 : merged.max_row]
        if spanned and column < len(spanned[0]):
            for row in filter(any, spanned[1:]):
                row += [""] * (column + 1 - len(row))
                row[column] = spanned[0][column]
