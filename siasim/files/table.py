"""The one reader of tables: text to rows of cells, each row with its line number."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from equations.base.errors import InputError, quoted, spelled_plainly, unknown
from equations.base.memory import require_memory
from equations.base.mentions import mention
from siasim.files.numbers import decimal_mark, is_number, without_grouping
from siasim.files.output import FilePath
from siasim.files.packed import Contents, read_contents
from siasim.files.text import TextFile, as_text
from siasim.results.prose import counted

Row = tuple[str, ...]
Columns = str | Sequence[str | int]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = ("#", "%", "//")
_DECIMAL_COMMAS = re.compile(r"[^,]*(\d,\d[^,]*)+")
SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
_SAMPLE = 200
MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class Table:
    """A file's cells, as trimmed text. Empty cells at the end of a row are left off.

    Attributes:
        name: The file, for messages.
        rows: The rows that are neither comments nor empty.
        lines: The line of the file on which each row begins.
        comments: The comment lines.
        how: What reading it involved, for a note.
        header: The columns' names, once `with_header` has found them.
        stated_decimal: The decimal mark, if the user or the format gave it.
        separator: What stands between cells. A workbook has none.
    """

    name: str
    rows: Sequence[Row]
    lines: Sequence[int]
    comments: Sequence[str]
    how: tuple[str, ...]
    header: Row = ()
    stated_decimal: str | None = None
    separator: str | None = None

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, from the first number that leaves no doubt."""
        cells = (cell for row in self.rows for cell in row if "," in cell or "." in cell)
        marks = (decimal_mark(cell) for cell in cells if is_number(cell))
        return self.stated_decimal or next(filter(None, marks), None)

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.name}, line {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        """An error that begins with the place of a row."""
        return InputError(f"{self.place(row)}: {message}")

    def with_header(self, is_header: Callable[[Row], bool] = lambda row: False) -> Table:
        """Set the header apart from the data, and drop any title rows above either.

        The header is the first row that `is_header` knows. Failing that, it is a row of words above
        a column of numbers.
        """
        top = self.rows[:MOST_TITLE_ROWS]
        width = commonest_width(self.rows)
        known = next((i for i, row in enumerate(top) if is_header(row)), None)
        start = _first_data_row(self.rows, width) if known is None else known + 1
        above = top[start - 1] if start else ()
        is_wide = len(above) >= min(width, max(2, width - 1)) or above == ("x",)  # R's for a vector
        header = above if known is not None or is_wide else ()
        titles = start - 1 if header else start
        how = [f"{counted(titles, 'title row')} skipped"] if titles else []
        if not header:  # NumPy and SNAP write the header as the last comment
            remarks = (
                tuple(re.split(r"\s*[,;|\t]\s*|\s+", c.lstrip('"#%/ ').strip('"')))
                for c in self.comments[:MOST_TITLE_ROWS]
            )
            header = next((row for row in remarks if len(row) == width and is_header(row)), ())
        how.append("a header" if header else "no header")
        if start >= len(self.rows):
            raise InputError(f"{self.name}: there are no rows below the header.")
        rows, lines = self.rows[start:], self.lines[start:]
        if header and _has_row_numbers(header, rows):
            header, how = ("", *header), [*how, "row numbers first"]
        return replace(self, rows=rows, lines=lines, header=header, how=(*self.how, *how))

    def column_title(self, index: int) -> str:
        """A column's name, or its number if it has none."""
        return cell_at(self.header, index) or f"column {index + 1}"

    def column_index(self, column: str | int) -> int:
        """The place of a column that is given by name, or by number from 1."""
        width = max(len(self.header), commonest_width(self.rows))
        return find_column(self.name, self.header, width, column)


def cell_at(row: Row, column: int) -> str:
    """A row's cell, which is empty if the row ends before it."""
    return row[column] if column < len(row) else ""


def find_column(source: str, header: Row, width: int, column: str | int) -> int:
    """The place of a column, given by number from 1 or else by name, in capitals or not."""
    text, names = str(column).strip(), [name.lower() for name in header]
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= width:
        return int(text) - 1
    if text.lower() in names:
        return names.index(text.lower())
    choices = [*filter(None, header), *map(str, range(1, width + 1))]
    raise InputError(f"{source}: {unknown('column', text, choices).template}")


def _has_row_numbers(header: Row, rows: Sequence[Row]) -> bool:
    """R writes them in a first column, for which the header has no cell."""
    if not all(
        len(row) == len(header) + 1 and re.fullmatch("[1-9][0-9]{0,9}", row[0]) for row in rows
    ):
        return False
    return len({row[0] for row in rows}) == len(rows)


def column_list(columns: Columns | None, sizes: tuple[int, ...] = (2,)) -> list[str]:
    """The option `columns` as a list of names or numbers, whose length is one of `sizes`."""
    if columns is None:
        return []
    parts = columns.split(",") if isinstance(columns, str) else columns
    if not isinstance(parts, Sequence) or len(parts) not in sizes:
        raise InputError(
            f"{mention('columns')} takes two columns, such as 2,3, not {quoted(columns)}."
        )
    return [str(part).strip() for part in parts]


def commonest_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells, and of equally common ones the largest."""
    widths = Counter(map(len, rows[:_SAMPLE]))
    return max(widths, key=lambda width: (widths[width], width))


def read_table(path: FilePath) -> Table:
    """The table in a text file or a workbook, with no header set apart yet."""
    return as_table(read_contents(path))


def as_table(source: Contents | TextFile) -> Table:
    """The table in a file that has been read already."""
    if isinstance(source, Contents) and source.is_workbook:
        from siasim.files.workbook import sheet_rows

        title, rows = sheet_rows(source)
        comments = ["\t".join(row) for row in rows if _is_comment("".join(row[:1]))]
        numbered = ((i, row) for i, row in enumerate(rows, 1) if not _is_comment("".join(row[:1])))
        # A sheet's numbers were made text here, and with a point.
        return replace(
            _table(source.name, numbered, comments, [f"sheet {title}"]), stated_decimal="."
        )
    file = as_text(source) if isinstance(source, Contents) else source
    cells = sum(map(file.text.count, _SEPARATORS)) + 3 * file.text.count("\n")
    require_memory(80.0 * cells, f"reading {file.name}", "Use a smaller file.")
    lines = file.text.split("\n")
    declared = re.fullmatch(r'"?sep=([^\w"])"?', lines[0].strip(" "), re.IGNORECASE)
    lines[0] = "" if declared else lines[0]
    comments = []
    for i, line in enumerate(lines):
        if _is_comment(line):
            comments.append(line.strip())
            lines[i] = ""
    separator = declared[1] if declared else _separator(lines)
    how = [*file.how, f"separated by {_SEPARATORS.get(separator, repr(separator))}"]
    table = _table(file.name, _split(file.name, lines, separator), comments, how)
    return replace(table, separator=separator)


def _is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')
    return start.startswith(_COMMENT) and not SPREADSHEET_ERROR.match(start)


def _table(
    name: str, numbered: Iterable[tuple[int, list[str]]], comments: list[str], how: list[str]
) -> Table:
    rows, lines = [], []
    for line, cells in numbered:
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            rows.append(tuple(map(str.strip, cells)))
            lines.append(line)
    if not rows:
        raise InputError(f"{name}: there is nothing in it but comments and empty rows.")
    if comments:
        how.append(f"{counted(len(comments), 'comment line')} skipped")
    return Table(name, rows, lines, comments, tuple(how))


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
        lines = (line.replace("\t", " ") for line in lines)
    if separator == "\t":  # a row that was typed in by hand
        lines = (
            line
            if "\t" in line or not all(map(is_number, line.split()))
            else "\t".join(line.split())
            for line in lines
        )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and len(cells) <= 2:
                raise csv.Error
            yield line + 1, cells
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {line + 1}: a quotation mark is not closed, or a cell is far too long."
        ) from None


def _first_data_row(rows: Sequence[Row], width: int) -> int:
    """Pass over narrow rows, and rows with no number where the rest of the table has numbers."""
    body = [row for row in rows[: _SAMPLE + MOST_TITLE_ROWS] if len(row) == width]
    numeric = [i for i in range(width) if all(is_number(row[i]) for row in body[len(body) // 2 :])]
    for start, row in enumerate(rows[:MOST_TITLE_ROWS]):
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
    is_european = table.separator == ";"
    if mark is None and re.search("[.,]", cell) and (is_european or ("," in cell and not whole)):
        if whole:
            remedy = "Write it with no mark."
        else:
            remedy = f"Choose with {mention('decimal', 'comma')} or {mention('decimal', 'point')}."
        raise table.error(
            row, f"in {quoted(cell)} the mark could be decimal, or set thousands apart. {remedy}"
        )
    return spelled_plainly(without_grouping(cell, mark or "."))


def read_cell_number(table: Table, row: int, cell: str, whole: bool = False) -> float:
    """A cell's number as a float. See `plain_number`."""
    return float(plain_number(table, row, cell, whole))
