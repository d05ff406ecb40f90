"""Which of a network table's first rows are data, and which are a header, titles or its size."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files import header_words as words
from siasim.files.cells import Row, cell_at
from siasim.files.choices import Layout
from siasim.files.column import NO, YES, Column
from siasim.files.network_tables.stated_sizes import stated_size
from siasim.files.numbers import is_gap, is_number
from siasim.files.table import Table
from siasim.results.prose import counted

_FOOTNOTE = re.compile(r"(data )?(source|note)s?: ", re.IGNORECASE)
_SAMPLE = 1000
_MANY_ROWS = 30
_MANY_CELLS = 8


def with_network_header(
    table: Table, layout: Layout | None, chosen: list[str], of_values: list[str]
) -> Table:
    """The table with its header set apart.

    The user has named the `chosen` columns as those of ids, and others as those `of_values`.
    """
    if table.objects is not None:
        return table
    if layout is Layout.ADJACENCY:
        return replace(table, how=(*table.how, "no header"))
    names = [name.lower() for name in (*chosen, *of_values) if not name.isdecimal()]
    table = _without_footnotes(_without_attributes(table))

    def is_header(row: Row) -> bool:
        if names:
            return all(name in map(str.lower, row) for name in names)
        is_pandas_default = row[:3] == ("", "0", "1")
        return is_pandas_default or words.named_columns(row, words.NAMED_PAIRS) is not None

    found = table.with_header(is_header, lambda row: _is_among_the_data(table, row))
    if not found.header and len(found.rows) == 1 and words.is_only_headings(found.rows[0]):
        raise InputError(f"{table.name}: there are no rows below the header.")
    if found.header or len(found.rows) < 2:
        return found
    if hidden := _header_above_lone_people(found):
        return table.with_header(lambda row: row == hidden)
    if found.titles and _are_people_with_no_partner(found):
        return replace(table, how=(*table.how, "no header"))
    first = found.rows[0]
    is_stated = layout is Layout.NOMINATIONS and not _is_among_the_data(found, first)
    if is_stated or _begins_with_a_header(found, is_sure=bool(chosen or stated_size(found))):
        return table.with_header(lambda row: row == first)
    return found


def _without_footnotes(table: Table) -> Table:
    """A table may end with its source, or with a row of totals."""
    stop = len(table.rows)
    while stop > 2:
        row = table.rows[stop - 1]
        is_no_edge = (len(row) > 2 and not row[1]) or is_number(table.rows[stop - 2][0])
        is_total = row[0].lower() == "total" and is_no_edge
        if not (is_total or _FOOTNOTE.match(" ".join(row))):
            break
        stop -= 1
    if stop == len(table.rows):
        return table
    skipped = f"{counted(len(table.rows) - stop, 'row')} of notes or totals skipped"
    return replace(table, rows=table.rows[:stop], how=(*table.how, skipped))


def _without_attributes(table: Table) -> Table:
    """NetworkX ends each line with a dict, which may hold the separator."""
    rows = table.rows
    if rows.widths.min() < 3 or not all(r[2][:1] + r[-1][-1] == "{}" for r in rows[:_SAMPLE]):
        return table
    return replace(table, rows=rows.only_columns([0, 1]))


def _recurring(table: Table, row: Row) -> list[bool]:
    """For each cell of one of the first rows, whether the table holds it elsewhere too."""
    top = table.rows[:_SAMPLE].flat
    code_of = dict(zip(table.rows.texts(top), top.tolist(), strict=True))
    counts = table.rows.counts(table.rows.flat)
    return [bool(counts[code_of[cell]] > row.count(cell)) for cell in row]


def _is_among_the_data(table: Table, row: Row) -> bool:
    """Whether a row that might be a title is mostly made of ids that the table uses again."""
    if any(map(words.may_name_an_attribute, row)):
        return False
    if len(row) == 1 and is_number(row[0]) and (table.rows.widths[1:] == table.width).all():
        return False  # the number of nodes, above a list of edges
    recurring = _recurring(table, row)
    is_named = any(
        again and not is_number(cell) for again, cell in zip(recurring, row, strict=True)
    )
    return all(recurring) or (is_named and 2 * sum(recurring) >= len(row))


def _header_above_lone_people(table: Table) -> Row:
    """A wide row of words among the "titles", where the people just below it name nobody."""
    titles = list(table.titles)
    while titles and len(titles[-1]) == 1 and is_number(titles[-1][0]):
        titles.pop()
    is_wide = bool(titles) and len(titles[-1]) >= table.rows.widths.max() > 1
    return titles[-1] if is_wide else ()


def _are_people_with_no_partner(table: Table) -> bool:
    """Whether the "titles" are single ids, above rows of many lengths, as in an adjacency list."""
    are_ids = all(len(row) == 1 and " " not in row[0] for row in table.titles)
    return are_ids and table.rows.widths.min() < table.rows.widths.max()


def _begins_with_a_header(table: Table, is_sure: bool) -> bool:
    """With no column of numbers to show it, a first row may still be a header.

    Raises if that is in doubt, unless the user or the format `is_sure` that the row is data.
    """
    first, rest = table.rows[0], table.rows[1:]
    if not is_sure and _could_count_the_rest(table):
        raise table.error(
            0,
            "this could be an edge, or the numbers of nodes and edges. Put a # before it, or "
            f"for an edge give {mention('columns', [1, 2])}.",
        )
    if any(map(is_number, first)) or any(_recurring(table, first)):
        return False
    sample = list(rest[:_SAMPLE])
    cells = [cell for row in sample for cell in row]
    if _numbers_two_ends(first, cells):
        return True
    known = sum(words.names_people(c) or words.may_name_an_attribute(c) for c in first)
    if any(map(words.names_people, cells)):  # among ids such as "person 7" such words show nothing
        known = 0
    # An id like P17 has a digit, and so may a heading like partner2. A person named Ann has none.
    with_digits = [
        i
        for i in range(len(first))
        if all(re.search(r"\d", row[i]) or is_gap(row[i]) for row in sample if i < len(row))
    ]
    stands_out = sum(not re.search(r"\d", first[i]) for i in with_digits)
    for i, heading in enumerate(first):
        answers = {cell_at(row, i).lower() for row in sample}
        stands_out += 2 * (
            len(sample) > 2 and answers <= YES | NO and heading.lower() not in answers
        )
    if known >= 2 or (len(rest) > 1 and (stands_out >= 2 or (known and stands_out))):
        return True
    if not is_sure and len(first) > 1 and (known or _is_the_only_lone_couple(table)):
        raise table.error(
            0,
            "this could be a header, or two people with no other partner. Choose with "
            f"{mention('columns', list(first[:2]))} or {mention('columns', [1, 2])}.",
        )
    return False


def _numbers_two_ends(first: Row, cells: list[str]) -> bool:
    """Whether a row has names such as p1 and p2, and no id below it is made in that way."""
    stems = (cell[:-1] for cell in first if cell.endswith("1") and f"{cell[:-1]}2" in first)
    return len(cells) >= _MANY_CELLS and any(
        not any(re.fullmatch(rf"{re.escape(stem)}\d+", cell) for cell in cells) for stem in stems
    )


def is_a_lone_couple(a: Column, b: Column) -> NDArray[np.bool_]:
    """For each row, whether its two people appear nowhere else."""
    is_once = a.counts + b.counts == 1
    return np.asarray(is_once[a.codes] & is_once[b.codes])


def _is_the_only_lone_couple(table: Table) -> bool:
    """Whether, among many rows, only the first has two people who appear nowhere else."""
    if len(table.rows) <= _MANY_ROWS or re.search(r"\d", "".join(table.rows[0])):
        return False
    return int(is_a_lone_couple(Column(table, 0), Column(table, 1)).sum()) == 1


def _could_count_the_rest(table: Table) -> bool:
    """Whether the first row equals the numbers of nodes and edges, with ids from 0 or from 1."""
    first, rest = table.rows[0], table.rows[1:]
    if len(first) != 2 or len(rest) <= 2 or first[1] != str(len(rest)):
        return False
    ids = rest.texts(np.union1d(rest.column(0), rest.column(1)))
    if not all(cell.isdecimal() and len(cell) < 12 for cell in (first[0], *ids)):
        return False
    return int(first[0]) - max(map(int, ids)) in (0, 1)
