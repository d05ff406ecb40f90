"""The ways in which a population can mix: everyone with everyone, or on a network."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from abm.networks.degrees import DegreeLaw
from abm.networks.graph import Graph, Nodes
from equations.errors import InputError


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

    def check(self, sizes: tuple[int, ...]) -> None:
        """Raise if no such graph has this many nodes."""
        most = sizes[0] - 1 if len(sizes) == 1 else min(sizes)
        if self.mean_degree > most:
            raise InputError(
                f"{self.name}: among {sum(sizes):,} agents nobody can have more than {most:,} "
                "partners. Raise --agents or lower the degree."
            )


@dataclass(frozen=True, eq=False)
class Configuration(RandomNetwork):
    """Degrees drawn from a law, and partners at random."""

    law: DegreeLaw

    @property
    def mean_degree(self) -> float:
        return self.law.statistics.mean

    def check(self, sizes: tuple[int, ...]) -> None:
        super().check(sizes)
        if len(sizes) > 1:
            raise InputError(f"{self.name} is not two-sided, which a model with groups needs.")
        if sizes[0] % 2 and (self.law.degrees % 2).all():
            raise InputError(
                f"{self.name}: {sizes[0]:,} agents of odd degree would leave half an edge over. "
                "Use an even number of agents."
            )

    def draw_nodes(self, sizes: tuple[int, ...], rng: Generator) -> Nodes:
        return Nodes(degree=self.law.draw(sizes[0], rng))

    def draw_graph(self, sizes: tuple[int, ...], rng: Generator) -> Graph:
        from abm.networks.configuration import configuration_graph  # imports Numba

        degree = self.draw_nodes(sizes, rng).degree
        if degree.sum() % 2:  # one node draws again, for a degree that makes the total even
            other = np.where((self.law.degrees - degree[0]) % 2, self.law.chances, 0)
            degree[0] = rng.choice(self.law.degrees, p=other / other.sum())
        np.minimum(degree, len(degree) - 1, out=degree)
        return configuration_graph(Nodes(degree=degree), rng, self.name)


Network = Everyone | RandomNetwork | Graph
