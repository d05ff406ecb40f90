"""A DataFrame as a table, so that it is read by the same rules as a file."""

from __future__ import annotations

from collections.abc import Hashable
from datetime import date, datetime
from typing import TYPE_CHECKING

import numpy as np

from equations.base.errors import InputError, quoted
from siasim.files.cells import EMPTY, Cells
from siasim.files.table import Table

if TYPE_CHECKING:
    import pandas as pd


def frame_table(name: str, frame: pd.DataFrame) -> Table:
    """The frame's cells as text, each with its own value beside it. The index is left out."""
    import pandas as pd

    # True equals 1 in Python, and must not become the same cell.
    code_of: dict[tuple[bool, Hashable], int] = {(False, ""): EMPTY}
    codes = np.empty(frame.shape, dtype=np.int32)
    for i, (_, column) in enumerate(frame.items()):
        try:
            own_codes, values = pd.factorize(column)
        except TypeError:  # lists, say, which matter only if the column is used
            own_codes, values = pd.factorize(column.map(_hashable))
        keys = (
            (isinstance(value, bool), "" if isinstance(value, str) and not value.strip() else value)
            for value in values.tolist()
        )
        shared = [code_of.setdefault(key, len(code_of)) for key in keys]
        codes[:, i] = np.array([*shared, EMPTY])[own_codes]  # pandas gives a gap the code −1
    objects = [value for _, value in code_of]
    starts = np.arange(len(frame) + 1, dtype=np.int32) * frame.shape[1]
    lines = np.arange(len(frame), dtype=np.int32)
    cells = Cells(list(map(_text, objects)), codes.ravel(), starts, lines).tidied()
    if not len(cells):
        raise InputError(f"{name} is empty.")
    header = tuple(str(title).strip() for title in frame.columns)
    return Table(name, cells, header=header, stated_decimal=".", objects=objects)


def _hashable(value: object) -> Hashable:
    """A list becomes its items with semicolons between, as a file would have them."""
    if isinstance(value, list | set | np.ndarray):
        return ";".join(map(str, value))
    return value if isinstance(value, Hashable) else quoted(value)


def _text(value: Hashable) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat()
    return value.isoformat() if isinstance(value, date) else str(value).strip()
