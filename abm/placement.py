"""Which nodes start in which compartment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.random import Generator

from abm.networks.graph import Codes, Nodes
from abm.scatter import scatter
from equations.base.arrays import Floats, Ints


class Target(StrEnum):
    """A way to choose the nodes that start in a compartment.

    They are chosen at random, by highest degree, as random partners of random people, or by name.
    """

    RANDOM = "random"
    BEST_CONNECTED = "best-connected"
    PARTNERS = "partners"
    NODES = "nodes"


@dataclass(frozen=True)
class Placement:
    """How one compartment is placed at the start. `nodes` is for `Target.NODES` alone."""

    compartment: int
    target: Target
    nodes: tuple[int, ...] = ()


def code_type(states: int) -> type[np.int8 | np.int16]:
    """The narrowest type that holds a compartment, since a large network is bound by memory."""
    return np.int8 if states <= np.iinfo(np.int8).max else np.int16


def place(
    nodes: Nodes, counts: Ints, side_of: Ints, placements: Sequence[Placement], rng: Generator
) -> Codes:
    """Each node's starting compartment.

    Named nodes are placed first, then the other placements in order, and then the rest at random.
    """
    placed = np.full(len(nodes), -1, dtype=code_type(len(counts)))
    if nodes.side is None and not placements:
        scatter(placed, counts, rng)
        return placed
    side = np.zeros(len(nodes), dtype=np.int8) if nodes.side is None else nodes.side
    unplaced = counts.copy()
    for placement in sorted(placements, key=lambda placement: not placement.nodes):
        c, chosen = placement.compartment, np.array(placement.nodes)
        if not placement.nodes:
            free = np.flatnonzero((placed < 0) & (side == side_of[c]))
            order = np.argsort(_turns(nodes, placement.target, rng)[free])
            chosen = free[order[: counts[c]]]
        placed[chosen], unplaced[c] = c, 0
    for group in np.unique(side_of):
        free = np.flatnonzero((placed < 0) & (side == group))
        rest = np.empty(len(free), dtype=placed.dtype)
        scatter(rest, np.where(side_of == group, unplaced, 0), rng)
        placed[free] = rest
    return placed


def _turns(nodes: Nodes, target: Target, rng: Generator) -> Floats:
    """A random number for each node. Nodes are chosen in the rising order of these."""
    if target is Target.BEST_CONNECTED:
        return rng.random(len(nodes)) - nodes.degree
    # Random people each name a random partner. A node is first named after an exponential wait.
    return rng.standard_exponential(len(nodes)) / np.maximum(nodes.naming_rates(), 1e-100)
