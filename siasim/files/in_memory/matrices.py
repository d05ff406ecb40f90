"""An adjacency matrix, dense or sparse."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import require_network_memory
from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files.network_tables.ids import GRAPH_NAME
from siasim.files.network_tables.matrix import matrix_graph
from siasim.files.reading import Reading

NUMERIC_KINDS = "biuf"  # NumPy's codes for booleans, integers with and without a sign, and floats
FOR_A_MATRIX = "For a matrix, pass it as True and False, as in data != 0."

Names = tuple[Sequence[Hashable], Sequence[Hashable] | None]
"""The names of a matrix's rows, and of its columns if those are other people."""


def is_matrix(name: str, array: NDArray[Any], bipartite: bool, first_two: list[int]) -> bool:
    """Whether an array with no labels is a matrix, or else pairs. Raises if it could be either.

    `first_two` is what `columns` must be to choose its first two columns.
    """
    height, width = array.shape
    for_edges = (
        f"If each row is an edge, name its id columns, as in {mention('columns', first_two)}."
    )
    in_doubt = InputError(
        f"{name} could be a matrix or a list of edges. {for_edges} {FOR_A_MATRIX}"
    )
    if array.dtype.kind not in NUMERIC_KINDS:
        if width != 2:
            raise InputError(f"{name} is neither pairs nor a matrix of numbers. {for_edges}")
        return False
    is_boolean, has_only_0_and_1 = array.dtype.kind == "b", is_binary(array)
    if width == 2 and not is_boolean:
        if height == 2 or (has_only_0_and_1 and (height > 2 or bipartite)):
            raise in_doubt
        if (array < 0).any():
            raise InputError(f"{name} has negative numbers, which may stand for gaps. {for_edges}")
        return False
    if height != width and not bipartite:
        raise InputError(f"{not_square(name, array.shape)} {for_edges}")
    if width == 3 and not has_only_0_and_1:  # as "id, id, weight" would be
        is_plausible = height == 3 and ((array == array.T).all() or not array.diagonal().any())
        if not is_plausible:
            require_entries(name, array)
            raise in_doubt
    return True


def read_dense_matrix(
    name: str, cells: NDArray[Any], bipartite: bool, names: Names | None = None
) -> Reading:
    require_entries(name, cells)
    require_network_memory(sum(cells.shape), 2 * int(np.count_nonzero(cells)))
    rows, columns = np.nonzero(cells)
    names = names or numbered(name, cells.shape, bipartite)
    return read_matrix(rows, columns, cells[rows, columns], *names)


def numbered(name: str, shape: tuple[int, ...], bipartite: bool) -> Names:
    """Numbers for a matrix's nodes. A second side's follow on from those of the first."""
    height, width = shape
    if bipartite:
        return range(height), range(height, height + width)
    if height != width:
        raise InputError(not_square(name, shape))
    return range(height), None


def read_matrix(
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
    labels: Sequence[Hashable],
    far_labels: Sequence[Hashable] | None,
) -> Reading:
    read = matrix_graph(GRAPH_NAME, rows, columns, values, labels, far_labels)
    if far_labels is not None:
        return replace(read, how=["rows and columns as different people"])
    # A file often holds half a matrix to save typing. In Python that is a directed graph.
    off_diagonal = np.count_nonzero(values[rows != columns])
    if off_diagonal < 2 * read.graph.edge_count and "directions" not in read.dropped:
        return replace(read, dropped=[*read.dropped, "directions"])
    return read


def is_binary(cells: NDArray[Any]) -> bool:
    """Whether every cell is 0 or 1."""
    return bool(((cells == 0) | (cells == 1)).all())


def not_square(name: str, shape: tuple[int, ...]) -> str:
    """The message for a matrix that is not square, and was not said to be bipartite."""
    return (
        f"{name} is {shape[0]:,} by {shape[1]:,}, and an adjacency matrix is square. If its rows "
        f"and columns are different people, give {mention('bipartite', True)}."
    )


def require_rows_and_columns(name: str, shape: tuple[int, ...]) -> None:
    """Refuse data with no rows or no columns."""
    if 0 in shape:
        raise InputError(f"{name} is empty.")
    if len(shape) != 2:
        raise InputError(f"{name} must have rows and columns, and its shape is {shape}.")


def require_entries(name: str, values: NDArray[Any]) -> None:
    """Refuse entries of a matrix that are neither an edge nor the lack of one."""
    if values.dtype.kind not in NUMERIC_KINDS:
        raise InputError(f"{name} must hold real numbers, not {values.dtype}.")
    if not np.isfinite(values).all():
        raise InputError(f"{name} has gaps or infinite entries. Put 0 where there is no edge.")
    if (values < 0).any():
        raise InputError(
            f"{name} has negative entries. Say which are edges, as in data > 0 or data != 0."
        )
