"""The ways in which a population can mix: everyone with everyone, or on a network."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from abm.networks.degrees import DegreeLaw
from abm.networks.graph import DegreeClasses, Graph, Indices, Nodes
from equations.base.errors import InputError


@dataclass(frozen=True)
class Everyone:
    """Everyone alive meets everyone, so no edge need be stored."""

    name: str
    meets_self: bool


MIXED = Everyone("mixed", meets_self=True)
COMPLETE = Everyone("complete", meets_self=False)


@dataclass(frozen=True, eq=False)
class RandomNetwork(ABC):
    """A network that each replicate draws afresh.

    `sizes` holds the number of nodes on each side.
    """

    name: str

    @property
    @abstractmethod
    def mean_degree(self) -> float: ...

    @abstractmethod
    def draw_graph(self, sizes: tuple[int, ...], rng: Generator) -> Graph: ...

    def draw_nodes(self, sizes: tuple[int, ...], rng: Generator) -> Nodes:
        return self.draw_graph(sizes, rng)

    def classes(self, sizes: tuple[int, ...]) -> DegreeClasses:
        """The degrees to be expected. Where no law is known, those of some sample graphs."""
        rng, count = np.random.default_rng(0), max(1, min(100, 1_000_000 // sum(sizes)))
        degrees = [self.draw_graph(sizes, rng).degree for _ in range(count)]
        pooled = Nodes(degree=np.concatenate(degrees)).classes
        return DegreeClasses(pooled.degrees, pooled.sizes / count)

    def check(self, sizes: tuple[int, ...], lasting: bool = True) -> None:
        """Raise if no such graph has this many nodes."""
        if len(sizes) > 1:
            raise InputError(
                f"{self.name} is not two-sided, which a model with groups needs. Use a law of "
                "degrees, such as poisson:m=4, or a file."
            )
        self._check_room(self.mean_degree, sizes[0] - 1)

    def _check_room(self, mean_degree: float, others: int) -> None:
        if mean_degree > others * (1 + 1e-9):
            raise InputError(
                f"{self.name}: with so few agents nobody can have more than {max(others, 0):,} "
                "partners. Raise --agents or lower the degree."
            )


@dataclass(frozen=True, eq=False)
class Configuration(RandomNetwork):
    """Degrees drawn from a law, and partners at random. Two sides may each have their own law."""

    law: DegreeLaw
    far_law: DegreeLaw | None = None

    @property
    def mean_degree(self) -> float:
        return float(np.mean([law.statistics.mean for law in self._laws(2)]))

    def classes(self, sizes: tuple[int, ...]) -> DegreeClasses:
        laws = self._laws(len(sizes))
        degrees = np.unique(np.concatenate([law.degrees for law in laws]))
        chances = np.array([law.chances_of(degrees) for law in laws])
        return DegreeClasses(degrees, chances * np.array(sizes)[:, np.newaxis])

    def check(self, sizes: tuple[int, ...], lasting: bool = True) -> None:
        if len(sizes) == 1:
            super().check(sizes)
            if lasting and sizes[0] % 2 and (self.law.degrees % 2).all():
                raise InputError(
                    f"{self.name}: {sizes[0]:,} agents of odd degree would leave half an edge "
                    "over. Use an even number of agents."
                )
            return
        means = [law.statistics.mean for law in self._laws(2)]
        for mean, others in zip(means, reversed(sizes), strict=True):
            self._check_room(mean, others)
        near, far = np.multiply(means, sizes)
        if lasting and abs(near - far) > 0.01 * near + max(means):
            raise InputError(
                f"{self.name}: one group would have {near:,.0f} partnerships and the other "
                f"{far:,.0f}, but each partnership joins the two. Use --turnover inf, or change "
                "the groups' sizes with --init."
            )

    def draw_nodes(self, sizes: tuple[int, ...], rng: Generator) -> Nodes:
        laws = self._laws(len(sizes))
        degree = np.concatenate([law.draw(n, rng) for law, n in zip(laws, sizes, strict=True)])
        side = np.repeat(np.arange(2, dtype=np.int8), sizes) if len(sizes) > 1 else None
        return Nodes(degree=degree, side=side)

    def draw_graph(self, sizes: tuple[int, ...], rng: Generator) -> Graph:
        from abm.networks.configuration import configuration_graph  # imports Numba

        nodes = self.draw_nodes(sizes, rng)
        degree = nodes.degree
        if len(sizes) > 1:
            self._balance(degree, sizes, rng)
        elif degree.sum() % 2:  # one node draws again, for a degree that makes the total even
            other = np.where((self.law.degrees - degree[0]) % 2, self.law.chances, 0)
            degree[0] = rng.choice(self.law.degrees, p=other / other.sum())
        np.minimum(degree, len(degree) - 1, out=degree)
        return configuration_graph(nodes, rng, self.name)

    def _balance(self, degree: Indices, sizes: tuple[int, ...], rng: Generator) -> None:
        """Random nodes draw again, and keep a degree that brings the two sides' totals closer."""
        excess = int(degree[: sizes[0]].sum()) - int(degree[sizes[0] :].sum())
        tries = 4 * abs(excess) + 1000
        nodes = rng.integers(len(degree), size=tries).tolist()
        offers = zip(*(law.draw(tries, rng).tolist() for law in self._laws(2)), strict=True)
        for node, offer in zip(nodes, offers, strict=True):
            if not excess:
                return
            side = int(node >= sizes[0])
            after = excess + (offer[side] - int(degree[node])) * (-1 if side else 1)
            if abs(after) < abs(excess):
                degree[node], excess = offer[side], after

    def _laws(self, sides: int) -> list[DegreeLaw]:
        return [self.law, self.far_law or self.law][:sides]


Network = Everyone | RandomNetwork | Graph
