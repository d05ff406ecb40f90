"""The start of one replicate: its network, and who is in which compartment."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.random import Generator

from abm.networks.contacts import Contacts
from abm.networks.graph import Codes, DegreeClasses, Graph, Nodes, simple_graph
from abm.networks.schedule import Schedule
from abm.placement import code_type, place
from abm.scenario import Scenario
from equations.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Start:
    """A replicate at time 0: its nodes, and the compartment in which each is `placed`.

    With no `nodes`, everyone meets everyone, and each agent counts as having one slot. A node's
    degree is its number of slots. If some of those start free, `thinned` has the partnerships.
    Where contacts have times or weights, `schedule` has them as this replicate plays them.
    """

    scenario: Scenario
    nodes: Nodes | None = None
    placed: Codes | None = None
    thinned: Graph | None = None
    schedule: Schedule | None = None

    @cached_property
    def classes(self) -> DegreeClasses:
        """The degrees that this replicate really has."""
        return self.scenario.classes if self.nodes is None else self.nodes.classes

    @property
    def graph(self) -> Graph | None:
        """The starting partnerships, or None if partnerships do not last."""
        if self.thinned is not None:
            return self.thinned
        return cast(Graph, self.nodes) if self.scenario.has_edges else None

    @cached_property
    def mean_partners(self) -> Floats:
        """m for each side: the mean number of partners that this replicate starts with.

        With `per_contact` it is the number that the model was multiplied by, so that they cancel.
        """
        scenario = self.scenario
        if scenario.per_contact:
            return scenario.mean_partners
        if self.schedule is None:
            return (self.classes if self.thinned is None else self.thinned.classes).means
        is_as_recorded = self.schedule is scenario.schedule
        return scenario.mean_partners if is_as_recorded else scenario.mean_contacts(self.schedule)

    def compartments(self) -> Codes:
        """Each agent's compartment."""
        if self.placed is not None:
            return self.placed
        counts = self.scenario.counts
        return np.repeat(np.arange(len(counts), dtype=code_type(len(counts))), counts)

    def census(self) -> Ints:
        """The number of agents by degree class and compartment."""
        counts = self.scenario.counts
        if self.nodes is None:
            return counts[np.newaxis].copy()
        return self.classes.census(self.nodes.degree, self.compartments(), len(counts))


def draw_start(scenario: Scenario, rng: Generator) -> Start:
    """Draw a replicate's network, and place the starting compartments on it."""
    nodes = scenario.network.starting_nodes(scenario.sizes, scenario.has_edges, rng)
    if nodes is None:
        return Start(scenario)
    placed = place(nodes, scenario.counts, scenario.side_of, scenario.effective_placements, rng)
    if (schedule := scenario.schedule) is not None:
        is_shuffled = cast(Contacts, scenario.network.contacts).is_shuffled
        return Start(
            scenario, nodes, placed, None, schedule.shuffled(rng) if is_shuffled else schedule
        )
    filled = scenario.renewal.filled
    if not (scenario.has_edges and filled < 1):
        return Start(scenario, nodes, placed)
    # Keeping each edge by chance fills each slot with that chance, and pairs those that are filled
    # as the whole graph paired them all.
    graph = cast(Graph, nodes)
    edges = graph.edges()
    kept = edges[rng.random(len(edges)) < filled]
    thinned, _ = simple_graph(graph.name, len(graph), kept, graph.labels, graph.side)
    return Start(scenario, nodes, placed, thinned)
