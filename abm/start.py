"""The start of one replicate: its network, and who is in which compartment."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from abm.networks.graph import Codes, DegreeClasses, Graph, Nodes
from abm.networks.mixing import Everyone
from abm.placement import place
from abm.scenario import Scenario
from equations.base.arrays import Ints


@dataclass(frozen=True, eq=False)
class Start:
    """With no `nodes`, everyone meets everyone, and each agent counts as having one slot."""

    scenario: Scenario
    nodes: Nodes | None = None
    placed: Codes | None = None

    @cached_property
    def classes(self) -> DegreeClasses:
        return self.scenario.classes if self.nodes is None else self.nodes.classes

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
        return self.classes.census(self.nodes.degree, self.compartments(), len(counts))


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
    placed = place(nodes, scenario.counts, scenario.side_of, scenario.effective_placements, rng)
    return Start(scenario, nodes, placed)
