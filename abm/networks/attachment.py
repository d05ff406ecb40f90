"""Preferential attachment. A random end of a random edge is a node in proportion to its degree."""

from __future__ import annotations

from numpy.random import Generator

from abm.networks.graph import Indices
from equations.base.compiled import kernel


@kernel("the code that grows a scale-free network")
def attach(brings: Indices, ends: Indices, chosen_by: Indices, rng: Generator) -> None:
    """Grow a graph node by node, and write the two ends of each edge into `ends`.

    Node i joins `brings[i]` different earlier nodes. `chosen_by` is working space, filled with −1:
    the last node that chose each.
    """
    filled = 0
    for node in range(len(brings)):
        earlier = filled
        for edge in range(brings[node]):
            other = edge
            while brings[node] < node:
                other = ends[int(rng.random() * earlier)]
                if chosen_by[other] != node:
                    break
            chosen_by[other] = node
            ends[filled], ends[filled + 1] = node, other
            filled += 2
