"""One breadth-first pass: about the least that any program must do to reach every node."""

from __future__ import annotations

from collections.abc import Callable

import numba
import numpy as np

from abm.networks.graph import Codes, Graph, Indices


@numba.njit
def _search(first: Indices, partner: Indices, seen: Codes, queue: Indices, root: int) -> int:
    seen[:] = 0
    seen[root], queue[0] = 1, root
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        for slot in range(first[node], first[node + 1]):
            other = partner[slot]
            if not seen[other]:
                seen[other], queue[tail] = 1, other
                tail += 1
    return tail


def breadth_first(graph: Graph) -> Callable[[int], float]:
    """Compiled, on 32-bit arrays that are allocated beforehand. Gives the nodes reached."""
    seen, queue = np.zeros(len(graph), np.int8), np.zeros(len(graph) + 1, np.int32)
    root = int(graph.degree.argmax())
    return lambda seed: _search(graph.first, graph.partner, seen, queue, root)
