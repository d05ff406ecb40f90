"""A survey's table of partner counts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from abm.networks.degrees import MAX_DEGREE, DegreeLaw
from abm.networks.mixing import Configuration
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.numbers import is_number
from siasim.files.table import (
    Columns,
    Table,
    cell_at,
    column_list,
    commonest_width,
    read_cell_number,
    read_table,
)

_DEGREE_NAME = re.compile(r"partner|degree|contact|^k$", re.IGNORECASE)
_TOTAL_NAME = re.compile(r"total|all|both|sum", re.IGNORECASE)
_RUNNING_NAME = re.compile(r"cumul|\bcum(?![a-z])", re.IGNORECASE)
_SHARE_NAME = re.compile(r"%|per ?cent|pct|share|proportion|fraction", re.IGNORECASE)


def read_partner_counts(
    path: str, columns: Columns | None, groups: Sequence[str]
) -> tuple[Configuration, list[str]]:
    """The random network with a survey's numbers of partners, and a note on how it was read.

    Each row is a number of partners with counts of people, or else one respondent.
    Count columns are pooled, unless one is chosen or they bear the names of the model's groups.
    """
    chosen = column_list(columns, sizes=(1, 2))
    table = read_table(path).with_header(lambda row: row == ("", "0"))  # a pandas Series
    degree_column, count_columns = _layout(table, [table.column_index(c) for c in chosen])
    title = table.column_title
    by_name = {title(i).lower(): i for i in count_columns}
    if groups and all(group.lower() in by_name for group in groups):
        sides = [[by_name[group.lower()]] for group in groups]
    else:
        sides = [count_columns]
    laws = [_law(table, degree_column, side) for side in sides]

    people = " and ".join(" + ".join(map(title, side)) for side in sides)
    counted = f"people in {people}" if count_columns else "one person in each row"
    note = f"{table.name}: partners in {title(degree_column)}, {counted} ({', '.join(table.how)})."
    if len(sides[0]) > 1:
        note += f" Choose one with {mention('columns')}."
    which = f" ({people})" if chosen and count_columns else ""
    return Configuration(f"{Path(table.name).name}{which}", *laws), [note]


def _layout(table: Table, chosen: list[int]) -> tuple[int, list[int]]:
    """The column of degrees, and those of counts."""
    width = max(commonest_width(table.rows), len(table.header))
    filled = [i for i in range(width) if any(cell_at(row, i) for row in table.rows)]
    numeric = [i for i in filled if any(is_number(cell_at(row, i)) for row in table.rows)]
    filled = numeric or filled
    if table.header[filled[0] : filled[0] + 1] == ("",) and len(filled) > 1:
        filled = filled[1:]  # the index that pandas and R write under an empty name
    if len(chosen) == 2:
        if chosen[0] == chosen[1]:
            raise InputError(
                f"{mention('columns')} names one column twice. Give partners, then people."
            )
        return chosen[0], chosen[1:]
    named = [i for i, name in enumerate(table.header) if _DEGREE_NAME.search(name)]
    if chosen and (chosen[0] in named or len(filled) == 1):
        return chosen[0], []
    degree = named[0] if named else filled[0]
    values = [row[degree : degree + 1] for row in table.rows]
    counts_people = len(set(values)) == len(values) and degree == filled[0]
    if counts_people or len(filled) == 1:
        return degree, chosen or _count_columns(table, filled[1:])
    if chosen == [degree] or (chosen and not named):
        return chosen[0], []
    if chosen:
        return degree, chosen
    name_or_number = cell_at(table.header, degree) or degree + 1
    raise InputError(
        f"{table.name} could list one respondent in each row, or count people. Choose with "
        f"{mention('columns', [name_or_number])} or "
        f"{mention('columns', [name_or_number, 'PEOPLE'])}."
    )


def _count_columns(table: Table, columns: list[int]) -> list[int]:
    """Running sums, totals and shares restate the counts, so they are the last resort."""
    for restates in (_RUNNING_NAME.search, _TOTAL_NAME.fullmatch, _SHARE_NAME.search):
        columns = [i for i in columns if not restates(table.column_title(i))] or columns
    return columns


def _law(table: Table, degree_column: int, count_columns: list[int]) -> DegreeLaw:
    degrees, weights = [], []
    for i, row in enumerate(table.rows):
        cells = [cell_at(row, c) for c in (degree_column, *count_columns)]
        if i == len(table.rows) - 1 and _TOTAL_NAME.fullmatch(cells[0]):
            break
        degree = read_cell_number(table, i, cells[0], whole=True)
        counts = [read_cell_number(table, i, cell or "0", whole=True) for cell in cells[1:]]
        if not (0 <= degree <= MAX_DEGREE and degree.is_integer()):
            raise table.error(
                i, f"{quoted(cells[0])} is not a whole number from 0 to {MAX_DEGREE:,}."
            )
        if not all(0 <= count < 1e18 for count in counts):
            raise table.error(i, "a count of people must be finite and not negative.")
        degrees.append(int(degree))
        weights.append(sum(counts) if counts else 1)
    if not any(weights):
        raise InputError(f"{table.name}: the table counts nobody.")
    return DegreeLaw.from_weights(np.bincount(degrees, weights).astype(np.float64))
