"""A DataFrame, as a labelled adjacency matrix or as a table like a file's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files.cells import Row
from siasim.files.choices import Layout, TableChoices
from siasim.files.frame_table import frame_table
from siasim.files.header_words import NAMED_PAIRS, named_columns, names_people
from siasim.files.in_memory.matrices import (
    FOR_A_MATRIX,
    NUMERIC_KINDS,
    is_binary,
    is_matrix,
    read_dense_matrix,
    require_rows_and_columns,
)
from siasim.files.network_tables import read_network_table
from siasim.files.network_tables.matrix import refuse_bad_names
from siasim.files.reading import Reading

if TYPE_CHECKING:
    import pandas as pd


def from_frame(name: str, data: Any, choices: TableChoices) -> Reading:
    """Read a DataFrame. Unless it is a matrix, that is by the rules for a file's table."""
    frame: pd.DataFrame = data
    require_rows_and_columns(name, frame.shape)
    header = tuple(map(str, frame.columns))
    may_be_a_matrix = choices.may_be_a_matrix and choices.weights not in header
    if may_be_a_matrix and choices.layout in (None, Layout.MATRIX):
        if matrix := _frame_as_matrix(name, frame, header, choices.bipartite):
            return matrix
        if choices.layout is Layout.MATRIX:
            raise InputError(
                f"{name} needs the same labels on its rows and columns. {FOR_A_MATRIX}"
            )
        if not _has_people_in_the_index(frame):
            _refuse_ids_in_the_index(name, frame, header)
    if choices.columns is None and _has_people_in_the_index(frame):
        frame = frame.reset_index()
    return read_network_table(frame_table(name, frame), choices)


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
    if cells is None or (named_columns(header, NAMED_PAIRS) and not has_same_labels):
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


def _has_people_in_the_index(frame: pd.DataFrame) -> bool:
    """Whether an index named "id" or the like stands beside columns such as partner1, partner2."""
    title = frame.index.name
    if not isinstance(title, str) or title in frame.columns or not names_people(title):
        return False
    return any(str(column).endswith("1") for column in frame.columns)


def _refuse_ids_in_the_index(name: str, frame: pd.DataFrame, header: Row) -> None:
    index_is_named = any(level is not None for level in frame.index.names)
    may_hold_ids = index_is_named or frame.index.dtype.kind == "O"  # text, or tuples
    if (may_hold_ids or len(header) < 2) and not named_columns(header, NAMED_PAIRS):
        raise InputError(
            f"{name} does not say which two columns hold the ids. If its index holds some, use "
            f"reset_index(). Else choose them, as in {mention('columns', _first_two(frame))}. A "
            "matrix needs the same labels on its rows and columns, or else only 0 and 1 and "
            f"{mention('bipartite', True)}."
        )


def _first_two(frame: pd.DataFrame) -> list[str | int]:
    """What `columns` must be to choose a DataFrame's first two columns."""
    labels = frame.columns[:2].tolist()
    can_be_named = frame.columns.is_unique and all(isinstance(label, str | int) for label in labels)
    return list(labels) if can_be_named else [1, 2]
