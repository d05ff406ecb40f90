"""A Mesa network with one cell for each living person, whose connections come and go."""

from __future__ import annotations

import inspect
from collections.abc import Hashable
from random import Random
from typing import TYPE_CHECKING

from mesa.discrete_space import Network

from abm.mesa_engine.place import Place
from abm.networks.graph import Graph

if TYPE_CHECKING:
    from abm.mesa_engine.person import Person

# Mesa 3.5 runs a slow spring layout unless told not to, and 3.3 has no such argument.
_NO_LAYOUT = {"layout": None} if "layout" in inspect.signature(Network).parameters else {}


class Partnerships(Network):
    """`free[side]` names a person once for each slot that looks for a partner."""

    def __init__(self, graph: Graph, sides: int, gives_back: bool, random: Random) -> None:
        super().__init__(graph.to_networkx(), random=random, cell_klass=Place, **_NO_LAYOUT)
        self.free: list[list[Person]] = [[] for _ in range(sides)]
        self.gives_back = gives_back

    def seat(self, person: Person, node: Hashable) -> None:
        person.cell = self[node]
        person.cell.person = person

    def arrive(self, person: Person) -> None:
        self.add_cell(Place(person.name, random=self.random))
        self.seat(person, person.name)
        for _ in range(person.slots):
            self._release(person)

    def depart(self, person: Person) -> None:
        cell = person.cell
        for partner in person.partners:
            self.remove_connection(cell, partner.cell)
            if self.gives_back:
                self._release(partner)
        self.remove_cell(cell)
        del cell.person

    def end_partnerships(self, chance: float) -> None:
        if chance > 0:
            for a, b in [edge for edge in self.G.edges if self.random.random() < chance]:
                self.remove_connection(self[a], self[b])
                self._release(self[a].person)
                self._release(self[b].person)

    def pair_free_slots(self) -> None:
        """Pair slots at random, in rounds, until a round makes no pair. Those left wait a step."""
        self.free = [[person for person in side if person.cell is not None] for side in self.free]
        while self._pairing_round():
            pass

    def _pairing_round(self) -> bool:
        near, far = self.free[0], self.free[-1]  # one list, unless there are two sides
        refused: list[Person] = []
        paired = False
        while far and len(near) > (near is far):
            a, b = self._draw(near), self._draw(far)
            if a is b or b.cell.coordinate in a.cell.connections:
                refused += [a, b]
            else:
                self.add_connection(a.cell, b.cell)
                paired = True
        for person in refused:
            self._release(person)
        return paired

    def _draw(self, people: list[Person]) -> Person:
        i = int(self.random.random() * len(people))
        people[i], people[-1] = people[-1], people[i]
        return people.pop()

    def _release(self, person: Person) -> None:
        self.free[person.model.census.side_of[person.compartment]].append(person)
