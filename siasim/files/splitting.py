"""From a table's text to its cells: the separator, the comments, and CSV's rules for quoting."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from equations.base.errors import InputError
from equations.base.memory import require_memory
from siasim.files.cells import Cells
from siasim.files.numbers import is_number
from siasim.files.plain_text import split_plain

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ERRORS = r"(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|UNCOMPUTED!)"
SPREADSHEET_ERROR = re.compile(f"#{_ERRORS}")

_COMMENT = re.compile(rf'^[ \t"]*(#(?!{_ERRORS})|%|//|```).*', re.MULTILINE)
_COMMENT_AMONG_HASHTAGS = re.compile(r'^[ \t"]*(#(?!\w)|%|//).*', re.MULTILINE)
_DECLARED = re.compile(r' *"?sep=([^\w"\n])"? *$', re.IGNORECASE | re.MULTILINE)
_DECIMAL_COMMAS = re.compile(r"[^,]*(\d,\d[^,]*)+")
_SPACED_NUMBERS = re.compile(r"^[^\t\n]* [^\t\n]*$", re.MULTILINE)
_SAMPLE = 200
_BYTES_FOR_A_CELL = 60


@dataclass(frozen=True)
class Split:
    """A text's cells, with the comment lines that were set apart and the separator."""

    cells: Cells
    comments: list[str]
    separator: str


def is_comment(line: str) -> bool:
    """Whether a line begins with #, % or //. A spreadsheet's error, such as #N/A, is no comment."""
    return bool(_COMMENT.match(line))


def split_text(name: str, text: str) -> Split:
    """Split a file's text. `name` is for messages."""
    separator = None
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    found = _split(name, text, separator, _COMMENT)
    if any(re.match(r'"?#\w', line) for line in found.comments):
        # If ids in the second column begin with #, so can those in the first.
        second = found.cells.texts(np.unique(found.cells.column(1)))
        if any(re.match(r"#\w", word) and not SPREADSHEET_ERROR.match(word) for word in second):
            return _split(name, text, separator, _COMMENT_AMONG_HASHTAGS)
    return found


def _split(name: str, text: str, separator: str | None, comment: re.Pattern[str]) -> Split:
    # Comments are mostly at the top, so the search for them ends at the last mark.
    last_mark = max(map(text.rfind, ("#", "%", "//", "```")))
    end = 0 if last_mark < 0 else text.find("\n", last_mark) % (len(text) + 1)
    comments = [line[0].strip() for line in comment.finditer(text, 0, end)]
    data = comment.sub("", text[:end]) + text[end:] if comments else text
    separator = separator or _separator(data)
    count = data.count(separator) + data.count("\n")
    require_memory(_BYTES_FOR_A_CELL * count, f"reading {name}", "Use a smaller file.")
    if (cells := split_plain(_typed_rows_mended(data, separator), separator)) is not None:
        return Split(cells, comments, separator)
    # A line within quotation marks is no comment, so they are found again while parsing.
    comments = []
    rows = _records(name, _typed_rows_mended(text, separator), separator, comment, comments)
    return Split(Cells.of_rows(rows), comments, separator)


def _separator(text: str) -> str:
    """The first separator that most lines hold, outside quotes and NetworkX's {attributes}."""
    filled = (line[0].strip(" ") for line in re.finditer(r".+", text) if line[0].strip())
    sample = [re.sub(r'"[^"]*"|\{.*\}$', "x", line) for line in islice(filled, _SAMPLE)]
    found = {mark: sum(mark in line for line in sample) for mark in SEPARATORS}
    best = next(mark for mark in SEPARATORS if found[mark] >= 0.5 * max(found.values()))
    with_commas = [line for line in sample if "," in line]
    if best == "," and all(" " in line and _DECIMAL_COMMAS.fullmatch(line) for line in with_commas):
        return " " if all(map(_holds_only_numbers, with_commas)) else ","
    if best == "\t" and _mixes_spaces_with_tabs(sample):
        return " "
    return best


def _holds_only_numbers(line: str) -> bool:
    return all(map(is_number, line.split()))


def _mixes_spaces_with_tabs(lines: list[str]) -> bool:
    """Whether rows of numbers have both between them. 1 300 could be one number, and 1 2 cannot."""
    with_tabs = [line for line in lines[1:] or lines if "\t" in line]
    cells = (cell.strip() for line in with_tabs for cell in line.split("\t"))
    is_several = any(" " in cell and not is_number(cell) for cell in cells)
    has_one_width = len({len(line.split()) for line in with_tabs}) == 1
    return is_several and has_one_width and all(map(_holds_only_numbers, with_tabs))


def _typed_rows_mended(text: str, separator: str) -> str:
    """Among rows with tabs, one of numbers and spaces alone was typed in by hand."""
    if separator != "\t" or " " not in text:
        return text

    def mended(line: re.Match[str]) -> str:
        return "\t".join(line[0].split()) if _holds_only_numbers(line[0]) else line[0]

    return _SPACED_NUMBERS.sub(mended, text)


def _records(
    name: str, text: str, separator: str, comment: re.Pattern[str], comments: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The rows by RFC 4180, each with its first line. Comments are added to `comments`."""
    record: list[str] = []  # the lines of the row that is being read

    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            if not record and comment.match(line):
                comments.append(line.strip())
                line = "\n"
            record.append(line.replace("\t", " ") if separator == " " else line)
            yield record[-1]

    number = 1
    try:
        for row in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            # A stray mark swallows the lines up to the next one, or up to the end. Only a strict
            # parser notices, but it would also refuse harmless slips within one line.
            if len(record) > 1 or (row and row[-1].endswith("\n")):
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            yield number, row
            number += len(record)
            record.clear()
    except csv.Error:
        raise InputError(
            f"{name}, line {number}: a quotation mark is not closed, or a cell is far too long."
        ) from None
