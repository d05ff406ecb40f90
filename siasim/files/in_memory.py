"""Networks that are already in Python: graphs, DataFrames, lists of pairs, and matrices.

As with a file, data that could be read as two different graphs is read as neither. Nodes keep
their own names, and those of a matrix with no labels are numbered from 0, as in NetworkX.
"""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import Graph, from_networkx, require_network_memory, simple_graph
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.edgelist import (
    named_id_columns,
    refuse_same_column,
    refuse_shared_ids,
    refuse_table_of_people,
)
from siasim.files.matrix import matrix_graph, names_of_two_sides, refuse_bad_names
from siasim.files.networks import reading_note
from siasim.files.table import Columns, Row, column_list, find_column

if TYPE_CHECKING:
    import pandas as pd

_GRAPH_NAME = "graph"
_NUMERIC_KINDS = "biuf"  # NumPy's codes for booleans, integers with and without a sign, and floats
_FOR_A_MATRIX = "For a matrix, pass it as True and False, as in data != 0."


@dataclass(frozen=True)
class _Reading:
    """A graph, and what its note says: what the data were taken for, and what was dropped."""

    graph: Graph
    kind: str
    how: list[str]
    dropped: list[str]


def network_from_data(
    source: object, columns: Columns | None, bipartite: bool
) -> tuple[Graph, list[str]]:
    """The graph that a Python object holds, and notes on how it was read and what was dropped.

    Args:
        source: A NetworkX graph; a list or tuple of pairs; a DataFrame or NumPy array with an edge
            in each row; or an adjacency matrix, as a DataFrame, NumPy array or SciPy sparse matrix.
        columns: The two columns of ids, by name or counted from 1. With them, each row is an edge.
        bipartite: Whether the two columns, or a matrix's rows and columns, are different people.

    Example:
        >>> graph, notes = network_from_data([("ann", "bo"), ("bo", 7), (7, "bo")], None, False)
        >>> graph.labels
        ['ann', 'bo', 7]
        >>> notes
        ['the list: 3 nodes and 2 edges, read as an edge list. Dropped: 1 repeated edge.']
    """
    data: Any = source
    if _is_instance(source, "networkx", "Graph"):
        return _from_networkx(data, columns, bipartite)
    if isinstance(source, list | tuple):
        name, read = "the list", _from_list
    elif isinstance(source, np.ndarray):
        name, read = "the array", _from_array
    elif _is_instance(source, "pandas", "DataFrame"):
        name, read = "the DataFrame", _from_frame
    elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        name, read = "the sparse matrix", _from_sparse
    else:
        raise InputError(
            "a network is a name, a file, a NetworkX graph, a DataFrame, a list of pairs, or a "
            f"NumPy or SciPy matrix, not {quoted(source)}."
        )
    found = read(name, data, column_list(columns), bipartite)
    return found.graph, [reading_note(name, found.graph, found.kind, found.how, found.dropped)]


def _is_instance(source: object, module: str, class_name: str) -> bool:
    """`isinstance` without the import: a package that is not loaded has made no objects."""
    package = sys.modules.get(module)
    return package is not None and isinstance(source, getattr(package, class_name))


def _from_networkx(data: Any, columns: Columns | None, bipartite: bool) -> tuple[Graph, list[str]]:
    if columns is not None:
        raise InputError(f"a NetworkX graph has no columns. Leave out {mention('columns')}.")
    if bipartite:
        raise InputError(
            f"a NetworkX graph states its own sides. Leave out {mention('bipartite')}, and give "
            "each node the attribute 'bipartite', 0 or 1."
        )
    graph, dropped = from_networkx(data, _GRAPH_NAME)
    if not dropped:
        return graph, []
    return graph, [f"the graph was read as simple and undirected. Dropped: {', '.join(dropped)}."]


def _from_list(name: str, data: Any, chosen: list[str], bipartite: bool) -> _Reading:
    """A list is never a matrix: each item is one edge."""
    if not data:
        raise InputError(f"{name} is empty.")
    rows = [row.tolist() if isinstance(row, np.ndarray) else row for row in data]
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) < 2:
            raise InputError(f"{name} must hold pairs, and at index {index} it has {quoted(row)}.")
        has_attributes = len(row) == 3 and isinstance(row[2], dict)  # as NetworkX lists edges
        if len(row) > 2 and not (chosen or has_attributes):
            raise InputError(
                f"{name} has {len(row)} values at index {index}, and an edge has two ends. Choose "
                f"them, as in {mention('columns', [1, 2])}. For a matrix, pass a NumPy array."
            )
    a, b = _chosen_columns(name, (), min(map(len, rows)), chosen) if chosen else (0, 1)
    left, right = [row[a] for row in rows], [row[b] for row in rows]
    return _edge_list(name, left, right, max(map(len, rows)), bipartite)


def _from_array(name: str, data: Any, chosen: list[str], bipartite: bool) -> _Reading:
    _require_rows_and_columns(name, data.shape)
    if np.ma.is_masked(data):
        raise InputError(f"{name} has masked entries. Fill them in first.")
    array = np.asarray(data)
    width = array.shape[1]
    if not chosen and _is_matrix(name, array, bipartite, first_two=[1, 2]):
        return _dense_matrix(name, array, bipartite)
    a, b = _chosen_columns(name, (), width, chosen) if chosen else (0, 1)
    left, right = array[:, a].tolist(), array[:, b].tolist()
    if not chosen:
        _refuse_measurements(name, left + right)
    return _edge_list(name, left, right, width, bipartite)


def _is_matrix(name: str, array: NDArray[Any], bipartite: bool, first_two: list[int]) -> bool:
    """Whether an array with no labels is a matrix, or else pairs. Raises if it could be either.

    `first_two` is what `columns` must be to choose its first two columns.
    """
    height, width = array.shape
    for_edges = (
        f"If each row is an edge, name its id columns, as in {mention('columns', first_two)}."
    )
    in_doubt = InputError(
        f"{name} could be a matrix or a list of edges. {for_edges} {_FOR_A_MATRIX}"
    )
    if array.dtype.kind not in _NUMERIC_KINDS:
        if width != 2:
            raise InputError(f"{name} is neither pairs nor a matrix of numbers. {for_edges}")
        return False
    is_boolean, is_binary = array.dtype.kind == "b", _is_binary(array)
    if width == 2 and not is_boolean:
        if height == 2 or (is_binary and (height > 2 or bipartite)):
            raise in_doubt
        if (array < 0).any():
            raise InputError(f"{name} has negative numbers, which may stand for gaps. {for_edges}")
        return False
    if height != width and not bipartite:
        raise InputError(f"{_not_square(name, array.shape)} {for_edges}")
    if width == 3 and not is_binary:  # as "id, id, weight" would be
        is_plausible = height == 3 and ((array == array.T).all() or not array.diagonal().any())
        if not is_plausible:
            _require_entries(name, array)
            raise in_doubt
    return True


def _from_sparse(name: str, data: Any, chosen: list[str], bipartite: bool) -> _Reading:
    if chosen:
        raise InputError(f"{name} is not a list of edges. Leave out {mention('columns')}.")
    _require_rows_and_columns(name, data.shape)
    require_network_memory(sum(data.shape), 2 * data.nnz)
    entries = data.tocoo(copy=True)
    _require_entries(name, entries.data)
    entries = entries.astype(np.float64)  # in a small integer type, repeats could add up to 0
    entries.sum_duplicates()
    names = _numbered(name, data.shape, bipartite)
    return _matrix(entries.row, entries.col, entries.data, *names)


def _from_frame(name: str, data: Any, chosen: list[str], bipartite: bool) -> _Reading:
    frame: pd.DataFrame = data
    _require_rows_and_columns(name, frame.shape)
    header = tuple(map(str, frame.columns))
    if chosen:
        a, b = _chosen_columns(name, header, len(header), chosen)
    elif matrix := _frame_as_matrix(name, frame, header, bipartite):
        return matrix
    else:
        a, b = _id_columns(name, frame, header)
    left, right = frame.iloc[:, a].tolist(), frame.iloc[:, b].tolist()
    reading = _edge_list(name, left, right, len(header), bipartite)
    if not chosen:
        _refuse_measurements(name, left + right)
    if not bipartite:
        refuse_shared_ids(name, header, (header[a], header[b]), left, right)
    reading.how.insert(0, f"ids in the columns {header[a]} and {header[b]}")
    return reading


def _frame_as_matrix(
    name: str, frame: pd.DataFrame, header: Row, bipartite: bool
) -> _Reading | None:
    """The graph of a DataFrame that is a matrix. None if it may be a list of edges."""
    import pandas as pd

    down, across = frame.index.tolist(), frame.columns.tolist()
    cells = _numbers_of(frame)
    is_unlabelled = isinstance(frame.columns, pd.RangeIndex) and across == list(range(len(across)))
    if is_unlabelled and isinstance(frame.index, pd.RangeIndex) and down == list(range(len(down))):
        if cells is not None and _is_matrix(name, cells, bipartite, first_two=[0, 1]):
            return _dense_matrix(name, cells, bipartite)
        return None
    # Labels are compared as text, since `read_csv` gives numbers down the side and text across.
    row_titles = list(map(str, down))
    has_same_labels = sorted(row_titles) == sorted(header)
    if cells is None or (named_id_columns(header) and not has_same_labels):
        return None
    only_marks_edges = cells.dtype.kind == "b" or (_is_binary(cells) and cells.size > 2)
    if not (has_same_labels or only_marks_edges):
        return None
    is_edge_shaped = len(header) == 2 and cells.dtype.kind != "b"
    if is_edge_shaped and (is_unlabelled or not has_same_labels):
        is_one_edge = has_same_labels and cells.tolist() == [[0, 1], [1, 0]]  # read either way
        if not is_one_edge:
            raise InputError(
                f"{name} could be a matrix or a list of edges. For a list, give "
                f"{mention('columns', _first_two(frame))}. {_FOR_A_MATRIX}"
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
        return _dense_matrix(name, cells, bipartite, (down, across))
    place = {title: column for column, title in enumerate(header)}
    in_row_order = cells[:, [place[title] for title in row_titles]]
    return _dense_matrix(name, in_row_order, bipartite, (down, None))


def _numbers_of(frame: pd.DataFrame) -> NDArray[Any] | None:
    """A DataFrame's cells as booleans or floats, with NaN for a gap. None if some are neither."""
    frame = frame.infer_objects()
    kinds = {dtype.kind for dtype in frame.dtypes}
    if not kinds <= set(_NUMERIC_KINDS):
        return None
    cells = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    return cells.astype(bool) if kinds == {"b"} and _is_binary(cells) else cells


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


def _chosen_columns(name: str, header: Row, width: int, chosen: list[str]) -> tuple[int, int]:
    """The places of two columns, given by name or counted from 1.

    A DataFrame's columns may be named 0, 1, 2, and then a number could mean either.
    """
    for title in chosen:
        if header.count(title) > 1:
            raise InputError(f"{name} has two columns named {quoted(title)}. Rename one.")
    if not all(title in header for title in chosen):
        a, b = (find_column(name, header, width, title) for title in chosen)
    else:
        a, b = map(header.index, chosen)
        counted = [a, b]
        if any(map(str.isdecimal, chosen)):
            with suppress(InputError):
                counted = [find_column(name, (), width, title) for title in chosen]
        if counted != [a, b]:
            raise InputError(
                f"{name} has numbers as its columns' names, so {mention('columns')} could name "
                "them or count from 1. Pass a DataFrame of the two id columns alone."
            )
    refuse_same_column(a, b)
    return a, b


def _edge_list(
    name: str, left: list[Any], right: list[Any], width: int, bipartite: bool
) -> _Reading:
    """The graph with an edge from each id in `left` to the one beside it in `right`."""
    require_network_memory(0, 2 * len(left))
    # Each side numbers its own people. With one side, both ends share the numbering.
    numbers: dict[Hashable, int] = {}
    far_numbers = {} if bipartite else numbers
    pairs = []
    for index, (near, far) in enumerate(zip(left, right, strict=True)):
        if _is_gap(near) or _is_gap(far):
            raise InputError(
                f"{name} has a gap at index {index}: {quoted((near, far))}. Each row needs two "
                "ids; a person with no partner can be listed twice in one row."
            )
        try:
            near_number = numbers.setdefault(near, len(numbers))
            pairs.append((near_number, far_numbers.setdefault(far, len(far_numbers))))
        except TypeError:
            raise InputError(
                f"{name} has {quoted((near, far))} at index {index}. A node's name must be "
                "hashable, as text, numbers and tuples are."
            ) from None
    ends = np.array(pairs, dtype=np.int64)
    labels, side, how = list(numbers), None, []
    if bipartite:
        ends[:, 1] += len(numbers)
        labels, side = names_of_two_sides(labels, list(far_numbers))
        how.append("each column numbered separately")
    if len(set(map(str, labels))) < len(labels):
        how.append("ids that differ only in type, as 7 and '7' do, kept apart")
    graph, dropped = simple_graph(_GRAPH_NAME, len(labels), ends, labels, side)
    if width > 2:
        dropped.append("the other columns")
    return _Reading(graph, "an edge list", how, dropped)


def _is_gap(name: Any) -> bool:
    """Whether an id is None, blank, or one of NaN, NaT and pandas' NA, which equal nothing."""
    if isinstance(name, str):
        return not name.strip()
    if not isinstance(name, Hashable):
        return False
    try:
        return name is None or bool(name != name)
    except TypeError:  # NA is neither true nor false
        return True


def _refuse_measurements(name: str, ids: list[Any]) -> None:
    for value in ids:
        if isinstance(value, float) and value % 1 > 0:
            raise InputError(
                f"{name} has {quoted(value)}, which looks like a measurement and not an id. If it "
                f"is one, name the id columns with {mention('columns')}."
            )


_Names = tuple[Sequence[Hashable], Sequence[Hashable] | None]
"""The names of a matrix's rows, and of its columns if those are other people."""


def _dense_matrix(
    name: str, cells: NDArray[Any], bipartite: bool, names: _Names | None = None
) -> _Reading:
    _require_entries(name, cells)
    require_network_memory(sum(cells.shape), 2 * int(np.count_nonzero(cells)))
    rows, columns = np.nonzero(cells)
    names = names or _numbered(name, cells.shape, bipartite)
    return _matrix(rows, columns, cells[rows, columns], *names)


def _numbered(name: str, shape: tuple[int, ...], bipartite: bool) -> _Names:
    """Numbers for a matrix's nodes. A second side's follow on from those of the first."""
    height, width = shape
    if bipartite:
        return range(height), range(height, height + width)
    if height != width:
        raise InputError(_not_square(name, shape))
    return range(height), None


def _matrix(
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
    labels: Sequence[Hashable],
    far_labels: Sequence[Hashable] | None,
) -> _Reading:
    graph, dropped = matrix_graph(_GRAPH_NAME, rows, columns, values, labels, far_labels)
    if far_labels is not None:
        return _Reading(graph, "a matrix", ["rows and columns as different people"], dropped)
    # A file often holds half a matrix to save typing. In Python that is a directed graph.
    off_diagonal = np.count_nonzero(values[rows != columns])
    if off_diagonal < 2 * graph.edge_count and "directions" not in dropped:
        dropped.append("directions")
    return _Reading(graph, "a matrix", [], dropped)


def _is_binary(cells: NDArray[Any]) -> bool:
    return bool(((cells == 0) | (cells == 1)).all())


def _not_square(name: str, shape: tuple[int, ...]) -> str:
    return (
        f"{name} is {shape[0]:,} by {shape[1]:,}, and an adjacency matrix is square. If its rows "
        f"and columns are different people, give {mention('bipartite', True)}."
    )


def _require_rows_and_columns(name: str, shape: tuple[int, ...]) -> None:
    if 0 in shape:
        raise InputError(f"{name} is empty.")
    if len(shape) != 2:
        raise InputError(f"{name} must have rows and columns, and its shape is {shape}.")


def _require_entries(name: str, values: NDArray[Any]) -> None:
    """Refuse entries of a matrix that are neither an edge nor the lack of one."""
    if values.dtype.kind not in _NUMERIC_KINDS:
        raise InputError(f"{name} must hold real numbers, not {values.dtype}.")
    if not np.isfinite(values).all():
        raise InputError(f"{name} has gaps or infinite entries. Put 0 where there is no edge.")
    if (values < 0).any():
        raise InputError(
            f"{name} has negative entries. Say which are edges, as in data > 0 or data != 0."
        )
