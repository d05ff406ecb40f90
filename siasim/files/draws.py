"""A table of draws: a column for each parameter or start, and a row for each draw."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from equations.base.arrays import Floats
from equations.base.errors import InputError, quoted, unknown, whole
from equations.model.strata import whole_of
from siasim.files.cells import Row, cell_at
from siasim.files.frame_table import frame_table
from siasim.files.numbers import is_gap
from siasim.files.output import FilePath
from siasim.files.table import Table, read_cell_number, read_table

if TYPE_CHECKING:
    import pandas as pd

_ROW_NUMBERS = re.compile(r"|unnamed: 0|\.?(draw|index|row|sample|chain|iteration)", re.IGNORECASE)


def read_draws(
    source: FilePath | pd.DataFrame, known: Collection[str], most: int
) -> tuple[dict[str, Floats], list[str]]:
    """Each column's values by its name, and the notes on reading them.

    Args:
        source: A file or a DataFrame.
        known: The model's parameters and states. Any other column must only number the rows.
        most: The limit on the rows.
    """

    import pandas as pd

    def is_known(name: str) -> bool:
        return whole_of(name) in known

    def is_header(row: Row) -> bool:
        return any(map(is_known, row))

    if isinstance(source, pd.DataFrame):
        table = frame_table("the DataFrame of draws", source)
        if len(table.rows) < len(source):
            raise InputError(f"{table.name} has an empty row. Drop it.")
    else:
        table = read_table(source).with_header(is_header)
    if not table.header:
        raise InputError(f"{table.name} has no header. Begin it with names, such as beta,gamma.")
    whole(f"the number of rows in {table.name}", len(table.rows), least=1, most=most)
    if (too_wide := np.flatnonzero(table.rows.widths > len(table.header))).size:
        raise table.error(int(too_wide[0]), "there are more cells than the header has names.")

    places, notes = {}, []
    for place, name in enumerate(table.header):
        if name in places:
            raise InputError(f"{table.name} has two columns named {quoted(name)}. Drop one.")
        if is_known(name):
            places[name] = place
        elif not _ROW_NUMBERS.fullmatch(name):
            hint = unknown("parameter or state", name, known).template
            raise InputError(f"{table.name}: {hint} Rename that column, or drop it.")
        elif name:
            notes.append(f"the column {name} of {table.name} numbers the rows, and is not used.")
    if not places:
        raise InputError(f"{table.name} has no column that is named for a parameter or a state.")
    rows = list(table.rows)
    columns = {
        name: np.array([_value(table, i, name, cell_at(row, place)) for i, row in enumerate(rows)])
        for name, place in places.items()
    }
    return columns, notes


def _value(table: Table, row: int, name: str, cell: str) -> float:
    if is_gap(cell):
        raise table.error(row, f"{name} has no value. Fill it in, or drop the row.")
    if cell.endswith("%"):
        raise table.error(row, f"write {quoted(cell)} as the plain number that {name} should have.")
    try:
        value = read_cell_number(table, row, cell)
    except InputError as error:
        if error.option != "decimal":
            raise
        raise table.error(
            row,
            f"in {quoted(cell)} the mark could be decimal, or set thousands apart. Write it with "
            "another number of decimals, or with no mark.",
        ) from None
    if not math.isfinite(value):
        raise table.error(row, f"{quoted(cell)} is not a finite number.")
    return value
