"""The one reader of tables, for files and DataFrames: rows of cells, under a header if any."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equations.base.errors import InputError, quoted, spelled_plainly, unknown
from equations.base.mentions import mention
from siasim.files.cells import Cells, Row, cell_at
from siasim.files.numbers import decimal_mark, is_gap, is_number, without_grouping
from siasim.files.output import FilePath
from siasim.files.packed import Contents, read_contents
from siasim.files.splitting import SEPARATORS, SPREADSHEET_ERROR, is_comment, split_text
from siasim.files.text import TextFile, as_text
from siasim.results.prose import counted

_SAMPLE = 200
MOST_TITLE_ROWS = 30


def _never(row: Row) -> bool:
    return False


@dataclass(frozen=True)
class Table:
    """A file's or a DataFrame's cells, as trimmed text.

    Attributes:
        name: The file, for messages.
        rows: The rows that are neither comments nor empty.
        comments: The comment lines.
        how: What reading it involved, for a note.
        header: The columns' names, once `with_header` has found them.
        titles: The rows above the header.
        stated_decimal: The decimal mark, if the user or the format gave it.
        separator: What stands between cells. A workbook has none.
        objects: For a DataFrame, the value behind each of the rows' words.
    """

    name: str
    rows: Cells
    comments: Sequence[str] = ()
    how: tuple[str, ...] = ()
    header: Row = ()
    titles: Sequence[Row] = ()
    stated_decimal: str | None = None
    separator: str | None = None
    objects: Sequence[Hashable] | None = None

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, from the first number that leaves no doubt."""
        if self.stated_decimal:
            return self.stated_decimal
        words = self.rows.texts(np.flatnonzero(self.rows.counts(self.rows.flat)))
        numbers = (re.split(r" ?[\[(%]", word)[0] for word in words if "," in word or "." in word)
        return next(filter(None, (decimal_mark(each) for each in numbers if is_number(each))), None)

    @cached_property
    def width(self) -> int:
        """The commonest number of cells near the top, and of equally common ones the largest."""
        widths = Counter(self.rows[:_SAMPLE].widths.tolist())
        return int(max(widths, key=lambda width: (widths[width], width)))

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        if self.objects is not None:
            return f"{self.name}, at index {self.rows.lines[row]}"
        return f"{self.name}, line {self.rows.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        """An error that begins with the place of a row."""
        return InputError(f"{self.place(row)}: {message}")

    def with_header(
        self, is_header: Callable[[Row], bool] = _never, is_data: Callable[[Row], bool] = _never
    ) -> Table:
        """Set the header apart from the data, with any title rows above either.

        The header is the first row that `is_header` knows. Failing that, it is a row of words above
        a column of numbers. No row that `is_data` knows is then taken for a header or a title.
        """
        if self.objects is not None:
            return self
        top, width = list(self.rows[:MOST_TITLE_ROWS]), self.width
        known = next((i for i, row in enumerate(top) if is_header(row)), None)
        if known is None:
            start = _first_data_row(list(self.rows[: _SAMPLE + MOST_TITLE_ROWS]), width)
            start = next((i for i in range(start) if is_data(top[i])), start)
        else:
            start = known + 1
        above = top[start - 1] if start else ()
        is_wide = len(above) >= min(width, max(2, width - 1)) or above == ("x",)  # R's for a vector
        header = above if known is not None or is_wide else ()
        titles = top[: start - 1 if header else start]
        how = [f"{counted(len(titles), 'title row')} skipped"] if titles else []
        if not header:  # NumPy and SNAP write the header as the last comment
            remarks = (
                tuple(re.split(r"\s*[,;|\t]\s*|\s+", c.lstrip('"#%/ ').strip('"')))
                for c in self.comments[:MOST_TITLE_ROWS]
            )
            header = next((row for row in remarks if len(row) == width and is_header(row)), ())
        how.append("a header" if header else "no header")
        if start >= len(self.rows):
            raise InputError(f"{self.name}: there are no rows below the header.")
        rows = self.rows[start:]
        if header and _has_row_numbers(header, rows):
            header, how = ("", *header), [*how, "row numbers first"]
        return replace(self, rows=rows, header=header, titles=titles, how=(*self.how, *how))

    def column_title(self, index: int) -> str:
        """A column's name, or its number if it has none."""
        return cell_at(self.header, index) or f"column {index + 1}"

    def column_option(self, *indices: int) -> str:
        """A mention of the option that chooses these columns: by name, if that is sure to work."""
        names = [cell_at(self.header, index) for index in indices]
        lowered = [name.lower() for name in self.header]
        if all(re.fullmatch(r"[^\d,][^,]*", n) and lowered.count(n.lower()) == 1 for n in names):
            return mention("columns", names)
        if self.objects is not None and self.header == tuple(map(str, range(len(self.header)))):
            return mention("columns", list(indices))
        return mention("columns", [index + 1 for index in indices])

    def column_index(self, column: str | int) -> int:
        """The place of a column that is given by name, or by number from 1."""
        return find_column(self.name, self.header, max(len(self.header), self.width), column)


def find_column(source: str, header: Row, width: int, column: str | int) -> int:
    """The place of a column, given by number from 1 or else by name, in capitals or not."""
    text, names = str(column).strip(), [name.lower() for name in header]
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= width:
        return int(text) - 1
    if header.count(text) > 1:
        raise InputError(f"{source} has two columns named {quoted(text)}. Give its number.")
    if text.lower() in names:
        return header.index(text) if text in header else names.index(text.lower())
    choices = [*filter(None, header), *map(str, range(1, width + 1))]
    raise InputError(f"{source}: {unknown('column', text, choices).template}")


def chosen_places(table: Table, chosen: list[str], option: str = "columns") -> list[int]:
    """The places of the columns that an option gives by name, or counted from 1.

    A DataFrame's columns may be named 0, 1, 2, and then a number could mean either.
    """
    name, header = table.name, table.header
    width = max(len(header), int(table.rows.widths.max()))
    if table.objects is None or any(header.count(title) != 1 for title in chosen):
        return different_places(name, header, width, chosen, option)
    by_name = list(map(header.index, chosen))
    counted_from_one = by_name
    with suppress(InputError):
        counted_from_one = [find_column(name, (), width, title) for title in chosen]
    if counted_from_one != by_name:
        remedy = "Give its columns names in words."
        if option == "columns":
            remedy = "Pass a DataFrame of the two id columns alone."
        raise InputError(
            f"{name} has numbers as its columns' names, so {mention(option)} could name them or "
            f"count from 1. {remedy}"
        )
    return _without_repeats(by_name, option)


def different_places(
    name: str, header: Row, width: int, chosen: list[str], option: str = "columns"
) -> list[int]:
    """The places of chosen columns among `width`. Raises if one is chosen twice."""
    try:
        places = [find_column(name, header, width, title) for title in chosen]
    except InputError as error:
        error.option = error.option or option
        raise
    return _without_repeats(places, option)


def _without_repeats(places: list[int], option: str) -> list[int]:
    if len(set(places)) < len(places):
        reason = " An edge has two ends." if option == "columns" else ""
        raise InputError(f"{mention(option)} names one column twice.{reason}")
    return places


def _has_row_numbers(header: Row, rows: Cells) -> bool:
    """R writes them in a first column, for which the header has no cell."""
    if (rows.widths != len(header) + 1).any():
        return False
    first = rows.texts(rows.column(0))
    return len(set(first)) == len(first) and all(re.fullmatch("[1-9][0-9]{0,9}", n) for n in first)


def read_table(path: FilePath) -> Table:
    """The table in a text file or a workbook, with no header set apart yet."""
    return as_table(read_contents(path))


def as_table(source: Contents | TextFile) -> Table:
    """The table in a file that has been read already."""
    table = _of_sheet(source) if isinstance(source, Contents) and source.is_workbook else None
    if table is None:
        file = as_text(source) if isinstance(source, Contents) else source
        split = split_text(file.name, file.text)
        separated = f"separated by {SEPARATORS.get(split.separator, repr(split.separator))}"
        how = (*file.how, separated)
        table = Table(file.name, split.cells, split.comments, how, separator=split.separator)
    if not len(table.rows):
        raise InputError(f"{table.name}: there is nothing in it but comments and empty rows.")
    if not table.comments:
        return table
    skipped = f"{counted(len(table.comments), 'comment line')} skipped"
    return replace(table, how=(*table.how, skipped))


def _of_sheet(source: Contents) -> Table:
    from siasim.files.workbook import sheet_rows

    title, rows = sheet_rows(source)
    comments = ["\t".join(row) for row in rows if is_comment("".join(row[:1]))]
    cells = Cells.of_rows(
        (line, row) for line, row in enumerate(rows, 1) if not is_comment("".join(row[:1]))
    )
    # A sheet's numbers were made text here, and with a point.
    return Table(source.name, cells, comments, (f"sheet {title}",), stated_decimal=".")


def _first_data_row(rows: Sequence[Row], width: int) -> int:
    """Pass over narrow rows, and rows with no number where the rest of the table has numbers."""
    body = [row for row in rows if len(row) == width]
    numeric = []
    for i in range(width):
        cells = [row[i] for row in body[len(body) // 2 :] if not is_gap(row[i])]
        if cells and all(map(is_number, cells)):
            numeric.append(i)
    for start, row in enumerate(rows[:MOST_TITLE_ROWS]):
        numbers = [is_number(cell_at(row, i)) for i in numeric]
        if all(numbers) and sum(map(bool, row)) >= min(width, 2) and (numeric or len(row) >= width):
            return start
        if len(row) > 1 and any(numbers) and (numbers[0] or len(row) == width):
            return start
        if len(row) == width and numeric and all(row[i] and is_gap(row[i]) for i in numeric):
            return start
    return 0


def refuse_error(table: Table, row: int, cell: str, wanted: str) -> None:
    """Raise if a cell holds a failed formula, and not what is `wanted`, such as "an id"."""
    if cell.startswith("#UNCOMPUTED"):
        raise table.error(
            row, "a formula has no stored value. Open the workbook in Excel and save it."
        )
    if SPREADSHEET_ERROR.match(cell):
        raise table.error(row, f"{cell} is a spreadsheet's error, not {wanted}.")


def plain_number(table: Table, row: int, cell: str, whole: bool = False) -> str:
    """A cell's number as Python spells it. In a `whole` number, 1,234 can only be a thousand."""
    if not is_number(cell):
        refuse_error(table, row, cell, "a number")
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
    """A cell's number as a float, without any % after it. See `plain_number`."""
    return float(plain_number(table, row, cell.removesuffix("%").rstrip(), whole))
