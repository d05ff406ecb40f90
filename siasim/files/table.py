"""The one reader of tables: text to rows of cells, each row with its line number."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from equations.errors import InputError, quoted, spelled_plainly, unknown
from siasim.files.numbers import decimal_mark, is_number, without_grouping
from siasim.files.text import TextFile

Row = tuple[str, ...]
Columns = str | Sequence[str | int]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = ("#", "%", "//")
_DECIMAL_COMMAS = re.compile(r"[^,]*(\d,\d[^,]*)+")
_SAMPLE = 200
_MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class Table:
    """Cells are trimmed text. Empty cells at the end of a row are left off."""

    name: str
    rows: Sequence[Row]
    lines: Sequence[int]
    comments: Sequence[str]
    how: tuple[str, ...]
    header: Row = ()
    stated_decimal: str | None = None

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, from the first number that leaves no doubt."""
        cells = (cell for row in self.rows for cell in row if "," in cell or "." in cell)
        marks = (decimal_mark(cell) for cell in cells if is_number(cell))
        return self.stated_decimal or next(filter(None, marks), None)

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def with_header(self, is_header: Callable[[Row], bool] = lambda row: False) -> Table:
        """Set the header apart from the data, and drop any title rows above either.

        The header is the first row that `is_header` knows. Failing that, it is a row of words above
        a column of numbers.
        """
        top = self.rows[:_MOST_TITLE_ROWS]
        width = usual_width(self.rows)
        known = next((i for i, row in enumerate(top) if is_header(row)), None)
        start = _first_data_row(self.rows, width) if known is None else known + 1
        above = top[start - 1] if start else ()
        header = above if known is not None or len(above) >= min(width, max(2, width - 1)) else ()
        titles = start - bool(header)
        how = [f"{titles} title row{'s' * (titles > 1)} skipped"] * bool(titles)
        how.append("a header" if header else "no header")
        if start >= len(self.rows):
            raise InputError(f"{self.name}: there are no rows below the header.")
        rows, lines = self.rows[start:], self.lines[start:]
        return replace(self, rows=rows, lines=lines, header=header, how=(*self.how, *how))

    def column_title(self, index: int) -> str:
        return "".join(self.header[index : index + 1]) or f"column {index + 1}"

    def column_index(self, column: str | int) -> int:
        """The place of a column that is given by name, or by number from 1."""
        text, names = str(column).strip(), [name.lower() for name in self.header]
        width = max(len(self.header), usual_width(self.rows))
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= width:
            return int(text) - 1
        if text.lower() in names:
            return names.index(text.lower())
        choices = [*filter(None, self.header), *map(str, range(1, width + 1))]
        raise InputError(f"{self.name}: {unknown('column', text, choices)}")


def column_list(columns: Columns | None, sizes: tuple[int, ...] = (2,)) -> list[str]:
    if columns is None:
        return []
    parts = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(parts, Sequence) or len(parts) not in sizes:
        raise InputError(f"--columns takes two columns, such as 2,3, not {quoted(columns)}.")
    return [str(part).strip() for part in parts]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells, and of equally common ones the largest."""
    widths = Counter(map(len, rows[:_SAMPLE]))
    return max(widths, key=lambda width: (widths[width], width))


def parse_table(file: TextFile) -> Table:
    lines = file.text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE)
    comments = []
    for i, line in enumerate(lines):
        if line.lstrip(' \t"').startswith(_COMMENT) or (declared and i == 0):
            comments.append(line.strip())
            lines[i] = ""
    separator = declared[1] if declared else _separator(lines)
    rows, numbers = [], []
    for number, cells in _split(file.name, lines, separator):
        row = tuple(map(str.strip, cells))
        while row and not row[-1]:
            row = row[:-1]
        if row:
            rows.append(row)
            numbers.append(number)
    if not rows:
        raise InputError(f"{file.name}: there is nothing in it but comments and empty rows.")
    how = f"separated by {_SEPARATORS.get(separator, repr(separator))}"
    return Table(file.name, rows, numbers, comments, (*file.how, how))


def _separator(lines: Iterable[str]) -> str:
    """The first separator that most lines hold, outside quotes and NetworkX's {attributes}."""
    filled = (line.strip(" ") for line in lines if line.strip())
    pairs = zip(filled, range(_SAMPLE), strict=False)
    sample = [re.sub(r'"[^"]*"|\{.*\}$', "x", line) for line, _ in pairs]
    found = {mark: sum(mark in line for line in sample) for mark in _SEPARATORS}
    best = next(mark for mark in _SEPARATORS if found[mark] >= 0.5 * max(found.values()))
    with_commas = [line for line in sample if "," in line]
    if best == "," and all(" " in line and _DECIMAL_COMMAS.fullmatch(line) for line in with_commas):
        numbers_only = all(all(map(is_number, line.split())) for line in with_commas)
        return " " if numbers_only else ","
    return best


def _split(name: str, lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and len(cells) == 1:
                raise csv.Error
            yield line + 1, cells
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {line + 1}: a quotation mark is not closed, or a cell is far too long."
        ) from None


def _first_data_row(rows: Sequence[Row], width: int) -> int:
    """Pass over narrow rows, and rows with no number where the rest of the table has numbers."""
    body = [row for row in rows[: _SAMPLE + _MOST_TITLE_ROWS] if len(row) == width]
    numeric = [i for i in range(width) if all(is_number(row[i]) for row in body[len(body) // 2 :])]
    for start, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        numbers = [i < len(row) and is_number(row[i]) for i in numeric]
        if all(numbers) and sum(map(bool, row)) >= min(width, 2) and (numeric or len(row) >= width):
            return start
        if len(row) > 1 and any(numbers) and (numbers[0] or len(row) == width):
            return start
    return 0


def plain_number(table: Table, row: int, cell: str, whole: bool = False) -> str:
    """A cell's number as Python spells it. In a `whole` number, 1,234 can only be a thousand."""
    if not is_number(cell):
        raise table.error(row, f"{quoted(cell)} is not a number.")
    mark = decimal_mark(cell) or table.decimal
    if mark is None and "," in cell and not whole:
        raise table.error(
            row,
            f"{quoted(cell)} could have a decimal comma or a thousands comma. Choose with "
            "--decimal comma or --decimal point.",
        )
    return spelled_plainly(without_grouping(cell, mark or "."))


def read_cell_number(table: Table, row: int, cell: str, whole: bool = False) -> float:
    return float(plain_number(table, row, cell, whole))
