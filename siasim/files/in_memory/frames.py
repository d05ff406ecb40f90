"""A DataFrame, as a labelled adjacency matrix or with an edge in each row."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files.edgelist import (
    named_id_columns,
    refuse_shared_ids,
    refuse_table_of_people,
)
from siasim.files.in_memory.edges import chosen_columns, read_edges, refuse_measurements
from siasim.files.in_memory.matrices import (
    is_binary,
    is_matrix,
    read_dense_matrix,
    require_rows_and_columns,
)
from siasim.files.in_memory.reading import FOR_A_MATRIX, NUMERIC_KINDS, Reading
from siasim.files.matrix import refuse_bad_names
from siasim.files.table import Row

if TYPE_CHECKING:
    import pandas as pd


def from_frame(name: str, data: Any, chosen: list[str], bipartite: bool) -> Reading:
    """Read a DataFrame. With `chosen` columns, it is never taken for a matrix."""
    frame: pd.DataFrame = data
    require_rows_and_columns(name, frame.shape)
    header = tuple(map(str, frame.columns))
    if chosen:
        a, b = chosen_columns(name, header, len(header), chosen)
    elif matrix := _frame_as_matrix(name, frame, header, bipartite):
        return matrix
    else:
        a, b = _id_columns(name, frame, header)
    left, right = frame.iloc[:, a].tolist(), frame.iloc[:, b].tolist()
    reading = read_edges(name, left, right, len(header), bipartite)
    if not chosen:
        refuse_measurements(name, left + right)
    if not bipartite:
        refuse_shared_ids(name, header, (header[a], header[b]), left, right)
    reading.how.insert(0, f"ids in the columns {header[a]} and {header[b]}")
    return reading


def _frame_as_matrix(
    name: str, frame: pd.DataFrame, header: Row, bipartite: bool
) -> Reading | None:
    """The graph of a DataFrame that is a matrix. None if it may be a list of edges."""
    import pandas as pd

    down, across = frame.index.tolist(), frame.columns.tolist()
    cells = _numbers_of(frame)
    is_unlabelled = isinstance(frame.columns, pd.RangeIndex) and across == list(range(len(across)))
    if is_unlabelled and isinstance(frame.index, pd.RangeIndex) and down == list(range(len(down))):
        if cells is not None and is_matrix(name, cells, bipartite, first_two=[0, 1]):
            return read_dense_matrix(name, cells, bipartite)
        return None
    # Labels are compared as text, since `read_csv` gives numbers down the side and text across.
    row_titles = list(map(str, down))
    has_same_labels = sorted(row_titles) == sorted(header)
    if cells is None or (named_id_columns(header) and not has_same_labels):
        return None
    only_marks_edges = cells.dtype.kind == "b" or (is_binary(cells) and cells.size > 2)
    if not (has_same_labels or only_marks_edges):
        return None
    is_edge_shaped = len(header) == 2 and cells.dtype.kind != "b"
    if is_edge_shaped and (is_unlabelled or not has_same_labels):
        is_one_edge = has_same_labels and cells.tolist() == [[0, 1], [1, 0]]  # read either way
        if not is_one_edge:
            raise InputError(
                f"{name} could be a matrix or a list of edges. For a list, give "
                f"{mention('columns', _first_two(frame))}. {FOR_A_MATRIX}"
            )
    if not (has_same_labels or bipartite):
        raise InputError(
            f"{name} looks like a matrix, but its rows and columns have different labels. Label "
            f"them alike, or if they are different people give {mention('bipartite', True)}. If "
            f"it lists edges, give {mention('columns')}."
        )
    refuse_bad_names(name, row_titles)
    refuse_bad_names(name, header)
    if bipartite:
        return read_dense_matrix(name, cells, bipartite, (down, across))
    place = {title: column for column, title in enumerate(header)}
    in_row_order = cells[:, [place[title] for title in row_titles]]
    return read_dense_matrix(name, in_row_order, bipartite, (down, None))


def _numbers_of(frame: pd.DataFrame) -> NDArray[Any] | None:
    """A DataFrame's cells as booleans or floats, with NaN for a gap. None if some are neither."""
    frame = frame.infer_objects()
    kinds = {dtype.kind for dtype in frame.dtypes}
    if not kinds <= set(NUMERIC_KINDS):
        return None
    cells = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return cells.astype(bool) if kinds == {"b"} and is_binary(cells) else cells


def _id_columns(name: str, frame: pd.DataFrame, header: Row) -> tuple[int, int]:
    """The columns whose names say that they hold ids, or else the only two."""
    if named := named_id_columns(header):
        return named
    refuse_table_of_people(name, header)
    if len(header) < 2:
        raise InputError(
            f"{name} has one column, and an edge needs two ids. If its index holds ids, use "
            "reset_index()."
        )
    index_is_named = any(level is not None for level in frame.index.names)
    index_may_hold_ids = index_is_named or frame.index.dtype.kind == "O"  # text, or tuples
    if len(header) > 2 or index_may_hold_ids:
        raise InputError(
            f"{name} does not say which two columns hold the ids. Choose them, as in "
            f"{mention('columns', _first_two(frame))}. A matrix needs the same labels on its rows "
            f"and columns, or else only 0 and 1 and {mention('bipartite', True)}."
        )
    return 0, 1


def _first_two(frame: pd.DataFrame) -> list[str | int]:
    """What `columns` must be to choose a DataFrame's first two columns."""
    labels = frame.columns[:2].tolist()
    can_be_named = frame.columns.is_unique and all(isinstance(label, str | int) for label in labels)
    return list(labels) if can_be_named else [1, 2]
