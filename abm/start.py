"""The start of one replicate: its network, and who is in which compartment."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from abm.networks.graph import Codes, DegreeClasses, Graph, Nodes
from abm.networks.mixing import Everyone
from abm.scenario import Scenario
from equations.timeline import Ints


@dataclass(frozen=True, eq=False)
class Start:
    """With no `nodes`, everyone meets everyone, and each agent counts as having one slot."""

    scenario: Scenario
    nodes: Nodes | None = None
    placed: Codes | None = None

    @cached_property
    def classes(self) -> DegreeClasses:
        if self.nodes is not None:
            return self.nodes.classes
        sizes = np.maximum(self.scenario.sizes, 1.0)[:, np.newaxis]
        return DegreeClasses(np.ones(1, dtype=np.int64), sizes)

    def compartments(self) -> Codes:
        """Each agent's compartment."""
        if self.placed is not None:
            return self.placed
        counts = self.scenario.counts
        return np.repeat(np.arange(len(counts), dtype=np.int8), counts)

    def census(self) -> Ints:
        """The number of agents by degree class and compartment."""
        counts = self.scenario.counts
        if self.nodes is None:
            return counts[np.newaxis].copy()
        degrees = self.classes.degrees
        cells = np.searchsorted(degrees, self.nodes.degree) * len(counts) + self.compartments()
        return np.bincount(cells, minlength=len(degrees) * len(counts)).reshape(len(degrees), -1)


def draw_start(scenario: Scenario, rng: Generator) -> Start:
    network = scenario.network
    if isinstance(network, Everyone):
        return Start(scenario)
    nodes: Nodes
    if isinstance(network, Graph):
        nodes = network
    elif scenario.has_edges:
        nodes = network.draw_graph(scenario.sizes, rng)
    else:
        nodes = network.draw_nodes(scenario.sizes, rng)
    from abm.scatter import scatter  # imports Numba

    placed = np.empty(scenario.agents, dtype=np.int8)
    scatter(placed, scenario.counts, rng)
    return Start(scenario, nodes, placed)
