"""Networks with more structure than their degrees: grids, rings, small worlds, grown networks."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from abm.networks.attachment import attach
from abm.networks.graph import MAX_SLOTS, Graph, offsets, require_network_memory, simple_graph
from abm.networks.mixing import RandomNetwork
from equations.base.errors import InputError, number, whole

_REWIRING_ROUNDS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Lattice(Graph):
    """A grid with open borders. Its nodes are numbered row by row from 0."""

    shape: tuple[int, int]

    @property
    def grid_shape(self) -> tuple[int, int]:
        return self.shape


@dataclass(frozen=True, eq=False, kw_only=True)
class Ring(Graph):
    """A line that wraps round. Its nodes are numbered along it from 0."""

    @property
    def is_ring(self) -> bool:
        return True


def ring(name: str, size: str) -> Ring:
    """The ring of so many nodes."""
    if not re.fullmatch("[0-9]{1,12}", size):
        raise InputError("write it like ring:100")
    nodes = whole("the number of nodes", int(size), least=3, most=MAX_SLOTS)
    require_network_memory(nodes, 2 * nodes)
    partner = np.sort((np.arange(nodes)[:, np.newaxis] + [-1, 1]) % nodes).astype(np.int32)
    degree = np.full(nodes, 2, dtype=np.int32)
    return Ring(name=name, degree=degree, first=offsets(degree), partner=partner.ravel())


def lattice(name: str, size: str) -> Lattice:
    """The lattice of a `size` that is written ROWSxCOLUMNS, or as one number for a line."""
    parts = re.fullmatch(r"(?:([0-9]{1,12})\s*[xX×]\s*)?([0-9]{1,12})", size)
    if parts is None:
        raise InputError("write it like lattice:100x100")
    rows, columns = (whole("a side", int(n), least=1, most=MAX_SLOTS) for n in parts.groups("1"))
    require_network_memory(rows * columns, 4 * rows * columns)
    padded = np.full((rows + 2, columns + 2), -1, dtype=np.int32)
    padded[1:-1, 1:-1] = np.arange(rows * columns).reshape(rows, columns)
    around = [padded[:-2, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:], padded[2:, 1:-1]]
    neighbours = np.stack(around, axis=-1).reshape(-1, 4)
    degree = (neighbours >= 0).sum(axis=1, dtype=np.int32)
    partner, shape = neighbours[neighbours >= 0], (rows, columns)
    return Lattice(name=name, degree=degree, first=offsets(degree), partner=partner, shape=shape)


@dataclass(frozen=True, eq=False)
class SmallWorld(RandomNetwork):
    """The small world of Watts and Strogatz (1998).

    Each node of a ring is joined to its k nearest neighbours, and each edge is then moved with the
    chance p.
    """

    k: float
    p: float

    def __post_init__(self) -> None:
        if whole("k", self.k, least=2) % 2:
            raise InputError("k must be even, since half of the neighbours are on each side.")
        if number("p", self.p, least=0) > 1:
            raise InputError(f"p is a chance, so it can be at most 1, not {self.p:g}.")

    @property
    def mean_degree(self) -> float:
        return self.k

    def draw_graph(self, sizes: tuple[int, ...], rng: Generator) -> Graph:
        (size,), half = sizes, int(self.k) // 2
        near = np.repeat(np.arange(size), half)
        far = (near + np.tile(np.arange(1, half + 1), size)) % size
        moving = np.flatnonzero(rng.random(len(near)) < self.p)
        for _ in range(_REWIRING_ROUNDS):  # an edge that finds no free place stays where it is
            if not len(moving):
                break
            offer = rng.integers(size, size=len(moving))
            keys = np.minimum(near[moving], offer) * size + np.maximum(near[moving], offer)
            taken = np.minimum(near, far) * size + np.maximum(near, far)
            free = np.zeros(len(moving), dtype=bool)
            free[np.unique(keys, return_index=True)[1]] = True
            free &= (offer != near[moving]) & ~np.isin(keys, taken)
            far[moving[free]] = offer[free]
            moving = moving[~free]
        return simple_graph(self.name, size, np.column_stack([near, far]))[0]


@dataclass(frozen=True, eq=False)
class ScaleFree(RandomNetwork):
    """The scale-free network of Barabási and Albert (1999).

    Each new node brings m/2 edges, so m is the mean degree.
    """

    m: float

    def __post_init__(self) -> None:
        number("m", self.m, least=2)

    @property
    def mean_degree(self) -> float:
        return self.m

    def draw_graph(self, sizes: tuple[int, ...], rng: Generator) -> Graph:
        (size,) = sizes
        brings = np.diff(np.floor(np.arange(size + 1) * self.m / 2)).astype(np.int32)
        core = min(math.floor(self.m) + 1, size)  # all of these meet, for the same mean degree
        brings[:core] = np.arange(core)
        ends = np.empty(2 * brings.sum(dtype=np.int64), dtype=np.int32)
        attach(brings, ends, np.full(size, -1, dtype=np.int32), rng)
        return simple_graph(self.name, size, ends.reshape(-1, 2))[0]
