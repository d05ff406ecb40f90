"""A table's rows as text, for CSV and JSON alike.

Spelling a number is the slow part of writing it, and a long table repeats few values: the same
times in every replicate, and amounts that are counts of agents. So each distinct value of a column
is spelled once, with the punctuation around it, and the rows are joined from those pieces.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Spelling = Callable[[Any], str]
"""Gives the text of one cell."""

_CELLS_AT_ONCE = 500_000


def row_text(
    columns: Sequence[pd.Series[Any] | NDArray[Any]], punctuation: Sequence[str], spell: Spelling
) -> Iterator[str]:
    """The text of all rows, in parts of bounded size.

    Args:
        columns: The cells, by column.
        punctuation: What comes before each cell of a row, and lastly what ends the row.
        spell: How the format writes a cell. Plain integers and finite floats are not sent to it,
            since every format writes their `repr`.
    """
    if not columns:
        return
    arrays = list(map(_as_array, columns))
    endings = [""] * (len(arrays) - 1) + [punctuation[-1]]
    rows_at_once = max(_CELLS_AT_ONCE // len(arrays), 1)
    for start in range(0, len(arrays[0]), rows_at_once):
        parts = [array[start : start + rows_at_once] for array in arrays]
        pieces = np.empty((len(parts[0]), len(parts)), dtype=object)
        for index, part in enumerate(parts):
            distinct = _distinct_objects if part.dtype == object else _distinct_numbers
            texts, codes = distinct(part, spell)
            before, after = punctuation[index], endings[index]
            pieces[:, index] = np.array([f"{before}{text}{after}" for text in texts], object)[codes]
        yield "".join(pieces.ravel().tolist())


def _as_array(column: pd.Series[Any] | NDArray[Any]) -> NDArray[Any]:
    """A column as machine numbers if it holds those, and otherwise as Python's objects."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf" and dtype.itemsize <= 8:
        return np.asarray(column)
    if isinstance(column, np.ndarray):
        return column.astype(object, copy=False)
    import pandas as pd

    cells = (None if cell is pd.NA else cell for cell in column.tolist())
    return np.fromiter(cells, dtype=object, count=len(column))


def _distinct_numbers(cells: NDArray[Any], spell: Spelling) -> tuple[list[str], NDArray[np.intp]]:
    """The text of each distinct number, and which of them each cell has."""
    # Compare the bits, since -0.0 equals 0.0 and is written differently.
    bits, codes = np.unique(cells.view(f"u{cells.itemsize}"), return_inverse=True)
    values = bits.view(cells.dtype)
    texts = list(map(repr, values.tolist()))
    for index in np.flatnonzero(~np.isfinite(values)):
        texts[index] = spell(values[index].item())
    return texts, codes


def _distinct_objects(cells: NDArray[Any], spell: Spelling) -> tuple[list[str], NDArray[np.intp]]:
    """Likewise for any objects.

    Only text, integers and None are merged by value. Others may be equal and yet be written
    differently, as 1, 1.0 and True are.
    """
    texts: list[str] = []
    codes = []
    known: dict[str | int | None, int] = {}
    for cell in cells.tolist():
        code = len(texts)
        if cell is None or type(cell) is str or type(cell) is int:
            code = known.setdefault(cell, code)
        if code == len(texts):
            texts.append(repr(cell) if type(cell) is int else spell(cell))
        codes.append(code)
    return texts, np.array(codes, dtype=np.intp)
