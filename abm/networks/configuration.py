"""The configuration model: a random simple graph with given degrees.

Slots are shuffled and paired. Erasing the loops and double edges that result would lower the
variance, so each is first switched with a random edge, which keeps every degree. Only those that no
switch can mend are dropped.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from abm.networks.graph import Codes, Graph, Indices, Nodes, offsets
from equations.base.compiled import helper, kernel

_ATTEMPTS = 5000
_DROPPED = -1


def configuration_graph(nodes: Nodes, rng: Generator, name: str = "graph") -> Graph:
    """Pair the nodes' slots at random: across the two sides, if there are two."""
    if nodes.side is None and nodes.degree.mean() > (len(nodes) - 1) / 2:
        # Switches seldom succeed in a dense graph, so its missing edges are drawn instead.
        missing = Nodes(degree=len(nodes) - 1 - np.minimum(nodes.degree, len(nodes) - 1))
        return configuration_graph(missing, rng, name).complement()
    first = offsets(nodes.degree)
    owners = np.repeat(np.arange(len(nodes), dtype=np.int32), nodes.degree)
    if nodes.side is None:
        rng.shuffle(owners)
        left, right = np.split(owners, [len(owners) // 2])
    else:
        left, right = (rng.permutation(owners[nodes.side[owners] == s]) for s in (0, 1))
    partner = np.full(len(owners), _DROPPED, dtype=np.int32)
    side = np.zeros(0, dtype=np.int8) if nodes.side is None else nodes.side
    _wire(left, right, first, partner, side, np.zeros_like(first), rng)
    degree = nodes.degree
    if len(dropped := np.flatnonzero(partner == _DROPPED)):
        degree = degree.copy()
        np.subtract.at(degree, np.searchsorted(first, dropped, side="right") - 1, 1)
        first, partner = offsets(degree), np.delete(partner, dropped)
    return Graph(name=name, degree=degree, first=first, partner=partner, side=nodes.side)


def _work(left: Indices, right: Indices, first: Indices, partner: Indices, *_: object) -> float:
    """Each slot is visited, and double edges grow as the square of a partner's mean degree."""
    degree = np.diff(first).astype(np.float64)
    of_a_partner = float(degree @ degree) / max(len(partner), 1)
    return len(degree) + len(partner) + of_a_partner**2 * (50 + of_a_partner)


@kernel("the code that draws a network", _work)
def _wire(
    left: Indices,
    right: Indices,
    first: Indices,
    partner: Indices,
    side: Codes,
    scratch: Indices,
    rng: Generator,
) -> None:
    """Join `left[i]` to `right[i]` for each i, and then mend the loops and double edges."""
    size = len(first) - 1
    next_slot = scratch
    for node in range(size):
        next_slot[node] = first[node]
    for edge in range(min(len(left), len(right))):
        a, b = left[edge], right[edge]
        partner[next_slot[a]] = b
        next_slot[a] += 1
        partner[next_slot[b]] = a
        next_slot[b] += 1

    last_seen = scratch  # for each node, the last scan that met it
    for node in range(size):
        last_seen[node] = -1
    scan = 0
    for node in range(size):
        scan += 1
        while _scan(first, partner, side, node, last_seen, scan, rng):  # mending moves edges
            scan += 1


@helper
def _scan(
    first: Indices,
    partner: Indices,
    side: Codes,
    node: int,
    last_seen: Indices,
    scan: int,
    rng: Generator,
) -> bool:
    """Mend the node's loops and its double edges to later nodes. Return whether it had any."""
    found, attempts = False, _ATTEMPTS
    for slot in range(first[node], first[node + 1]):
        other = partner[slot]
        if other >= node:
            suspect = other == node or last_seen[other] == scan
            last_seen[other] = scan
            if suspect and _is_bad(first, partner, node, other):
                found = True
                if not _mend(first, partner, side, node, other, attempts, rng):
                    attempts = _ATTEMPTS // 100  # this node may be unable to have its degree
    return found


@helper
def _mend(
    first: Indices, partner: Indices, side: Codes, a: int, b: int, attempts: int, rng: Generator
) -> bool:
    """Switch the bad edge a–b and a random edge c–d for a–c and b–d, until b–d is good too."""
    for _ in range(attempts):
        slot = int(rng.random() * len(partner))
        c, d = _owner(first, slot), partner[slot]
        if d == _DROPPED or c == a or (len(side) and side[c] == side[a]):
            continue
        if _multiplicity(first, partner, a, c):
            continue
        _replace(first, partner, a, b, c)
        _replace(first, partner, b, a, d)
        _replace(first, partner, c, d, a)
        _replace(first, partner, d, c, b)
        if not _is_bad(first, partner, b, d):
            return True
        a, b = (b, d) if rng.random() < 0.5 else (d, b)
    _replace(first, partner, a, b, _DROPPED)
    _replace(first, partner, b, a, _DROPPED)
    return False


@helper
def _is_bad(first: Indices, partner: Indices, a: int, b: int) -> bool:
    return a == b or _multiplicity(first, partner, a, b) > 1


@helper
def _multiplicity(first: Indices, partner: Indices, a: int, b: int) -> int:
    """The number of edges between two nodes."""
    if first[a + 1] - first[a] > first[b + 1] - first[b]:
        a, b = b, a
    count = 0
    for slot in range(first[a], first[a + 1]):
        count += partner[slot] == b
    return count


@helper
def _replace(first: Indices, partner: Indices, node: int, old: int, new: int) -> None:
    slot = first[node + 1] - 1
    while partner[slot] != old:
        slot -= 1
    partner[slot] = new


@helper
def _owner(first: Indices, slot: int) -> int:
    """The node that owns a slot, by bisection."""
    low, high = 0, len(first) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if first[middle] <= slot else (low, middle)
    return low
