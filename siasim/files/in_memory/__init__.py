"""Networks that are already in Python: graphs, DataFrames, lists of pairs, and matrices.

As with a file, data that could be read as two different graphs is read as neither. Nodes keep
their own names, and those of a matrix with no labels are numbered from 0, as in NetworkX.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from abm.networks.conversion import ends_of_networkx, from_networkx
from abm.networks.graph import Graph, require_network_memory
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.choices import OF_VALUES, TableChoices
from siasim.files.contacts import with_contacts
from siasim.files.contacts.columns import value_columns
from siasim.files.in_memory.edges import read_edges, refuse_measurements
from siasim.files.in_memory.frames import from_frame
from siasim.files.in_memory.matrices import (
    is_matrix,
    numbered,
    read_dense_matrix,
    read_matrix,
    require_entries,
    require_rows_and_columns,
)
from siasim.files.network_tables.ids import GRAPH_NAME
from siasim.files.reading import Reading
from siasim.files.table import Table, different_places


def network_from_data(source: object, choices: TableChoices) -> tuple[Graph, list[str]]:
    """The graph that a Python object holds, and notes on how it was read and what was dropped.

    Args:
        source: A NetworkX graph; a list or tuple of pairs; a DataFrame or NumPy array with an edge
            in each row; or an adjacency matrix, as a DataFrame, NumPy array or SciPy sparse matrix.
        choices: How to read it. With `columns`, each row is an edge.

    Example:
        >>> pairs = [("ann", "bo"), ("bo", 7), (7, "bo")]
        >>> graph, notes = network_from_data(pairs, TableChoices())
        >>> graph.labels
        ['ann', 'bo', 7]
        >>> notes
        ['the list: 3 nodes and 2 edges, read as an edge list. Dropped: 1 repeated edge.']
    """
    data: Any = source
    if _is_instance(source, "networkx", "Graph"):
        return _from_networkx(data, choices)
    if _is_instance(source, "pandas", "DataFrame"):
        found = with_contacts("the DataFrame", from_frame("the DataFrame", data, choices), choices)
        return found.graph, [found.note("the DataFrame")]
    if isinstance(source, list | tuple):
        name, read = "the list", _from_list
    elif isinstance(source, np.ndarray):
        name, read = "the array", _from_array
    elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        name, read = "the sparse matrix", _from_sparse
    else:
        raise InputError(
            "a network is a name, a file, a NetworkX graph, a DataFrame, a list of pairs, or a "
            f"NumPy or SciPy matrix, not {quoted(source)}."
        )
    choices.refuse_all_but(name, "columns", "bipartite", *OF_VALUES)
    chosen = choices.column_list(range(2, 3))
    if choices.has_values and _has_an_edge_in_each_row(source, choices):
        found = _with_values(name, data, read, chosen, choices)
    else:
        found = read(name, data, chosen, choices.bipartite)
    found = with_contacts(name, found, choices)
    return found.graph, [found.note(name)]


def _has_an_edge_in_each_row(source: object, choices: TableChoices) -> bool:
    if isinstance(source, np.ndarray):
        return source.ndim == 2 and not choices.may_be_a_matrix
    is_list = isinstance(source, list | tuple) and len(source) > 0
    return is_list and all(isinstance(row, list | tuple | np.ndarray) for row in cast(Any, source))


def _with_values(
    name: str, data: Any, read: Callable[..., Reading], chosen: list[str], choices: TableChoices
) -> Reading:
    """Rows with times or weights. Unless the ids are chosen, they are the first two of the rest."""
    rows = data.tolist() if isinstance(data, np.ndarray) else data
    table = _table_of(name, [_by_title(row) for row in rows])
    taken = value_columns(table, choices).all
    ids = [str(place + 1) for place in range(len(table.header)) if place not in taken][:2]
    if len(ids) < 2 or any(table.column_index(column) in taken for column in chosen):
        raise InputError(f"{name} has no two columns for ids, beside its times or weights.")
    found = read(name, data, chosen or ids, choices.bipartite)
    dropped = [each for each in found.dropped if each != "the other columns"]
    if len(table.header) > 2 + len(taken):
        dropped = found.dropped
    return replace(found, dropped=dropped, values=table)


def _by_title(row: Any) -> dict[str, Any]:
    """A row's values. It may end in a dict of attributes, as NetworkX lists edges."""
    attributes = row[-1] if len(row) and isinstance(row[-1], dict) else None
    plain = row if attributes is None else row[:-1]
    return {f"column {i + 1}": value for i, value in enumerate(plain)} | (attributes or {})


def _table_of(name: str, rows: list[dict[str, Any]]) -> Table:
    import pandas as pd

    from siasim.files.frame_table import frame_table

    return frame_table(name, pd.DataFrame(rows))


def _is_instance(source: object, module: str, class_name: str) -> bool:
    """`isinstance` without the import: a package that is not loaded has made no objects."""
    package = sys.modules.get(module)
    return package is not None and isinstance(source, getattr(package, class_name))


def _from_networkx(data: Any, choices: TableChoices) -> tuple[Graph, list[str]]:
    choices.refuse_all_but("a NetworkX graph", "bipartite", *OF_VALUES)
    if choices.bipartite:
        raise InputError(
            f"a NetworkX graph states its own sides. Leave out {mention('bipartite')}, and give "
            "each node the attribute 'bipartite', 0 or 1."
        )
    graph, dropped = from_networkx(data, GRAPH_NAME)
    if choices.has_values and graph.edge_count:
        table = _table_of("the graph's edges", [_by_title(edge) for edge in data.edges(data=True)])
        found = Reading(graph, "a NetworkX graph", [], dropped, [], ends_of_networkx(data), table)
        found = with_contacts("the graph", found, choices)
        return found.graph, [found.note("the graph")]
    if choices.has_values:
        raise InputError("the graph has no edge between two people.")
    if not dropped:
        return graph, []
    return graph, [f"the graph was read as simple and undirected. Dropped: {', '.join(dropped)}."]


def _from_list(name: str, data: Any, chosen: list[str], bipartite: bool) -> Reading:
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
    a, b = different_places(name, (), min(map(len, rows)), chosen) if chosen else (0, 1)
    left, right = [row[a] for row in rows], [row[b] for row in rows]
    return read_edges(name, left, right, max(map(len, rows)), bipartite)


def _from_array(name: str, data: Any, chosen: list[str], bipartite: bool) -> Reading:
    require_rows_and_columns(name, data.shape)
    if np.ma.is_masked(data):
        raise InputError(f"{name} has masked entries. Fill them in first.")
    array = np.asarray(data)
    width = array.shape[1]
    if not chosen and is_matrix(name, array, bipartite, first_two=[1, 2]):
        return read_dense_matrix(name, array, bipartite)
    a, b = different_places(name, (), width, chosen) if chosen else (0, 1)
    left, right = array[:, a].tolist(), array[:, b].tolist()
    if not chosen:
        refuse_measurements(name, left + right)
    return read_edges(name, left, right, width, bipartite)


def _from_sparse(name: str, data: Any, chosen: list[str], bipartite: bool) -> Reading:
    if chosen:
        raise InputError(f"{name} is not a list of edges. Leave out {mention('columns')}.")
    require_rows_and_columns(name, data.shape)
    require_network_memory(sum(data.shape), 2 * data.nnz)
    entries = data.tocoo(copy=True)
    require_entries(name, entries.data)
    entries = entries.astype(np.float64)  # in a small integer type, repeats could add up to 0
    entries.sum_duplicates()
    names = numbered(name, data.shape, bipartite)
    return read_matrix(entries.row, entries.col, entries.data, *names)
