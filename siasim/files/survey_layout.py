"""Whether a survey has one respondent in each row or counts people, and in which columns.

A table of counts gives each number of partners once, in its first column of numbers. A table of
respondents repeats those numbers, and has ids or attributes such as sex beside them.
"""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files import header_words as words
from siasim.files.cells import Cells, Row
from siasim.files.choices import Layout
from siasim.files.column import Column, Kind, columns_of
from siasim.files.numbers import is_gap, is_number
from siasim.files.table import Table

TOTAL_NAME = re.compile(r"total|all|both|sum", re.IGNORECASE)

_DEGREE_NAME = re.compile(r"partner|degree|contact|^k$", re.IGNORECASE)
_COUNT_NAME = re.compile(
    r"n|count|freq(uency)?|people|persons|respondents|number|(wo)?men|(fe)?males?|total|percent|%"
    r"|share|proportion",
    re.IGNORECASE,
)
_RUNNING_NAME = re.compile(r"cumul|\bcum(?![a-z])", re.IGNORECASE)
_STATISTIC_NAME = re.compile(
    r"(?<![a-z])(mean|median|average|lower|upper|[lu]?ci|se|sd|year|wave)(?![a-z])", re.IGNORECASE
)
_UNWEIGHTED_NAME = re.compile(r"unweighted|unwt", re.IGNORECASE)
_WEIGHT_NAME = re.compile(r"(.*[\W_])?(weights?|wt|wgt)([\W_].*)?", re.IGNORECASE)
_SHARE_NAME = re.compile(r"%|per ?cent|pct|share|proportion|fraction", re.IGNORECASE)
_ID_NAME = re.compile(r"(\w*id|respondent|participant|subject|person|case|name|no|nr)")
_BAND = re.compile(r"[>≥=]*\s*\d{1,3}\s*(\+|or more|(-|–|to)\s*\d{1,3})?")
_MOST_COLUMNS = 2000
_MANY_ROWS = 8


def with_survey_header(table: Table, chosen: list[str]) -> Table:
    """The table with its header set apart. `chosen` are the columns that the user named."""
    names = [name.lower() for name in chosen if not name.isdecimal()]
    if table.separator == " " and table.width == 1:  # one column, as in "5 or more"
        joined = ([" ".join(row)] for row in table.rows)
        table = replace(
            table, rows=Cells.of_rows(zip(table.rows.lines.tolist(), joined, strict=True))
        )

    def is_header(row: Row) -> bool:
        if names:
            return all(name in map(str.lower, row) for name in names)
        is_of_words = len(row) >= table.width and not any(map(is_number, row))
        is_pandas_series = row == ("", "0")
        return is_pandas_series or (is_of_words and row == last_row_of_words)

    # Bands and gaps can hide that a column is of numbers, so the header is sought by its words.
    top = list(table.rows[:5])
    of_words = [row for row in top if not any(re.search(r"^\W*\d", cell) for cell in row)]
    last_row_of_words = next((r for r in of_words[::-1] if any(map(_DEGREE_NAME.search, r))), None)
    return table.with_header(is_header, is_data=lambda row: all(map(_is_answer, row)))


def _is_answer(cell: str) -> bool:
    return is_gap(cell) or is_number(cell) or bool(_BAND.fullmatch(cell))


def survey_columns(table: Table, chosen: list[str], layout: Layout | None) -> tuple[int, list[int]]:
    """The column of partners, and those that count people. With none, each row is one person."""
    if layout is not None and not layout.is_of_a_survey:
        raise InputError(f"a survey's {mention('layout')} is respondents or counts.")
    places = [table.column_index(name) for name in chosen]
    if len(places) == 2:
        if places[0] == places[1] or layout is Layout.RESPONDENTS:
            raise InputError(f"two {mention('columns')} are those of partners, and then of people.")
        return places[0], places[1:]
    _refuse_partners_across(table)
    columns = columns_of(table, _MOST_COLUMNS)
    if table.header and not columns[0].name and len(columns) > 1:
        columns = columns[1:]  # the index that pandas and R write under an empty name
    numbers = [column for column in columns if _holds_numbers(column)] or columns
    pick = Column(table, places[0]) if places else None
    if (layout or _layout(table, columns, numbers, pick)) is Layout.RESPONDENTS:
        return (pick or _answers_column(table, numbers)).index, []

    degree = _degree_column(numbers)
    counts = [column.index for column in numbers if column is not degree]
    if pick is not None and pick.index != degree.index:
        return degree.index, [pick.index]
    if not counts:
        raise InputError(f"{table.name} has no counts of people beside {degree.title}.")
    # Other statistics are no counts at all, and the rest only restate them.
    last_resorts = (_STATISTIC_NAME.search, _RUNNING_NAME.search, TOTAL_NAME.fullmatch)
    for restates in (*last_resorts, _SHARE_NAME.search, _UNWEIGHTED_NAME.search):
        counts = [i for i in counts if not restates(table.column_title(i))] or counts
    return degree.index, counts


def _refuse_partners_across(table: Table) -> None:
    first = table.header or table.rows[0]
    if (
        first[1:4] == ("0", "1", "2")
        and not is_number(first[0])
        and not _DEGREE_NAME.search(first[0])
    ):
        raise InputError(
            f"{table.name} seems to have the numbers of partners across the top. Transpose it, so "
            "that they run down the first column."
        )


def weight_column(table: Table) -> int | None:
    """Among respondents' columns, one that may hold a survey's sampling weights."""
    return next((i for i, name in enumerate(table.header) if _WEIGHT_NAME.fullmatch(name)), None)


def _holds_numbers(column: Column) -> bool:
    """Bands such as 5+ count as numbers."""
    return any(re.match(r"[<>≥=\s]*[-+]?\d", word) for word in column.sample)


def _is_of_degrees(column: Column) -> bool:
    is_other = words.words_of(column.name)[-1:] in (["id"], ["age"], ["sex"], ["gender"])
    return bool(_DEGREE_NAME.search(column.name)) and not is_other


def _is_of_a_person(column: Column) -> bool:
    """Whether a column is a respondent's id, age, sex or the like."""
    name = words.squeezed(column.name)
    if _is_of_degrees(column) or _COUNT_NAME.fullmatch(column.name):
        return False
    is_attribute = not {*words.words_of(column.name)}.isdisjoint({"age", "sex", "gender", "race"})
    return bool(_ID_NAME.fullmatch(name)) or (is_attribute and not re.search(r"\d", name))


def _degree_column(numbers: list[Column]) -> Column:
    """In a table of counts."""
    named = [column for column in numbers if _is_of_degrees(column)]
    if named and words.names_a_time(numbers[0].name):
        return named[0]
    return next((column for column in named if column.is_unique), numbers[0])


def _layout(
    table: Table, columns: list[Column], numbers: list[Column], pick: Column | None
) -> Layout:
    """The layout that the evidence shows. Raises if it shows neither, or both."""
    degree = _degree_column(numbers)
    others = [column for column in numbers if column is not degree]
    counting = [name for name in table.header if _COUNT_NAME.fullmatch(name)]
    if not others:
        if counting and degree.is_unique and degree.name not in counting:
            raise InputError(f"{table.name}: the counts under {counting[0]} are empty.")
        return Layout.RESPONDENTS
    is_named_for_counts = any(column.name in counting for column in others)
    if _is_of_a_person(degree) or (any(map(_is_of_a_person, columns)) and not is_named_for_counts):
        return Layout.RESPONDENTS
    is_picked = pick is not None and pick.index == degree.index
    if degree.is_unique and not is_picked:
        is_picked_as_degrees = pick is not None and _is_of_degrees(pick)
        if _is_of_degrees(degree) and not any(map(_is_of_degrees, others)):
            return Layout.COUNTS
        if not (is_picked_as_degrees or _may_number_respondents(degree, others)):
            return Layout.COUNTS
    elif not degree.is_unique and not is_named_for_counts:
        is_sure = pick is not None and (is_picked or not _is_of_degrees(degree))
        if is_sure or (pick is not None and _is_of_degrees(pick)):
            return Layout.RESPONDENTS
    if pick is not None and not is_picked and _is_of_degrees(degree) and not _is_of_degrees(pick):
        return Layout.COUNTS
    if pick is not None and _is_of_degrees(pick) and not is_named_for_counts:
        return Layout.RESPONDENTS

    answers = pick or (others[0] if _may_number_respondents(degree, others) else degree)
    count = next((column for column in others if column.name in counting), others[0])
    raise InputError(
        f"{table.name} could list one respondent in each row, or count people. Choose with "
        f"{mention('layout', 'respondents')} {table.column_option(answers.index)} or "
        f"{table.column_option(degree.index, count.index)}."
    )


def _may_number_respondents(first: Column, others: list[Column]) -> bool:
    """Whether the first column could be ids. Counts of people would fall away as it rises."""
    if _is_of_degrees(first) or not first.is_unique or others[0].name.lower() in ("n", "count"):
        return False
    if any(map(_is_of_degrees, others)) or (
        first.kind is Kind.WHOLE and np.nanmin(first.values) > 9
    ):
        return True
    if len(first.codes) < _MANY_ROWS or not others[0].is_numeric or not first.is_in_order:
        return False
    early, late = np.array_split(np.nan_to_num(others[0].values), 2)
    return not _COUNT_NAME.fullmatch(others[0].name) and bool(early.mean() < 4 * late.mean())


def _answers_column(table: Table, numbers: list[Column]) -> Column:
    """Among respondents' columns, the one of partners: by its name, or as the only one."""
    candidates = [column for column in numbers if _is_of_degrees(column)]
    if len(numbers) == 1 and not _is_of_a_person(numbers[0]):
        candidates = numbers
    if len(candidates) == 1:
        return candidates[0]
    candidates = candidates or [c for c in numbers if not _is_of_a_person(c)] or numbers
    options = " or ".join(table.column_option(column.index) for column in candidates[:4])
    raise InputError(
        f"{table.name} has one respondent in each row. Name the column of partners, as in "
        f"{options}."
    )
