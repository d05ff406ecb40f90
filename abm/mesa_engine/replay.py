"""A Mesa network whose connections are given in advance: by a record, or as edges with weights."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from abm.mesa_engine.partnerships import Partnerships
from abm.networks.graph import Graph, simple_graph
from abm.networks.schedule import Schedule
from abm.renewal import Renewal

if TYPE_CHECKING:
    from abm.mesa_engine.person import Person


class Replay(Partnerships):
    """It always holds the contacts of the step that comes next.

    Attributes:
        links: The total weight of those contacts, for each two people who have any.
    """

    def __init__(self, graph: Graph, schedule: Schedule, random: Random) -> None:
        no_edges = np.zeros((0, 2), dtype=np.int32)
        people_alone, _ = simple_graph(graph.name, len(graph), no_edges, graph.labels, graph.side)
        super().__init__(people_alone, sides=0, gives_back=False, random=random)
        self.schedule = schedule
        self.links: dict[tuple[Person, Person], float] = {}
        self._people: list[Person] = []

    def seat(self, person: Person, node: Hashable) -> None:
        """Put the next person in the cell of their node."""
        person.cell = self[node]
        person.cell.person, person.cell.weights = person, {}
        self._people.append(person)

    def depart(self, person: Person) -> None:
        """End a leaver's contacts. Their later ones do not happen."""
        for partner in person.partners:
            self.links.pop((person, partner), None)
            self.links.pop((partner, person), None)
        super().depart(person)

    def renew(self, step: int, renewal: Renewal) -> None:
        """Connect those who meet in a step, and nobody else."""
        if step and self.schedule.period == 1:
            return
        acting = self.schedule.acting_in(step)
        pairs = np.sort(self.schedule.ends[acting], axis=1).tolist()
        links: dict[tuple[Person, Person], float] = defaultdict(float)
        for (i, j), weight in zip(pairs, self.schedule.weight[acting].tolist(), strict=True):
            a, b = self._people[i], self._people[j]
            if a.cell is not None and b.cell is not None:
                links[a, b] += weight
        for a, b in self.links:
            # A user's own code may have parted two people already.
            is_joined = a.cell is not None and b.name in a.cell.connections
            if is_joined and (a, b) not in links:
                self.remove_connection(a.cell, b.cell)
                del a.cell.weights[b.name], b.cell.weights[a.name]
        for (a, b), weight in links.items():
            if b.cell.coordinate not in a.cell.connections:
                self.add_connection(a.cell, b.cell)
            a.cell.weights[b.name] = b.cell.weights[a.name] = weight
        self.links = dict(links)
