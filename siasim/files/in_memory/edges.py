"""Pairs of ids from a list or an array, each of which is an edge."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from abm.networks.graph import require_network_memory, simple_graph
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.network_tables.ids import GRAPH_NAME
from siasim.files.network_tables.matrix import names_of_two_sides
from siasim.files.reading import Reading


def read_edges(
    name: str, left: list[Any], right: list[Any], width: int, bipartite: bool
) -> Reading:
    """The graph with an edge from each id in `left` to the one beside it in `right`."""
    require_network_memory(0, 2 * len(left))
    # Each side numbers its own people. With one side, both ends share the numbering.
    numbers: dict[Hashable, int] = {}
    far_numbers = {} if bipartite else numbers
    pairs = []
    for index, (near, far) in enumerate(zip(left, right, strict=True)):
        if is_gap(near) or is_gap(far):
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
    graph, dropped = simple_graph(GRAPH_NAME, len(labels), ends, labels, side)
    if width > 2:
        dropped.append("the other columns")
    return Reading(graph, "an edge list", how, dropped, ends=ends)


def is_gap(name: Any) -> bool:
    """Whether an id is None, blank, or one of NaN, NaT and pandas' NA, which equal nothing."""
    if isinstance(name, str):
        return not name.strip()
    if not isinstance(name, Hashable):
        return False
    try:
        return name is None or bool(name != name)
    except TypeError:  # NA is neither true nor false
        return True


def refuse_measurements(name: str, ids: list[Any]) -> None:
    for value in ids:
        if isinstance(value, float) and value % 1 > 0:
            raise InputError(
                f"{name} has {quoted(value)}, which looks like a measurement and not an id. If it "
                f"is one, name the id columns with {mention('columns')}."
            )
