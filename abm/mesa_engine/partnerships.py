"""A Mesa network with one cell for each living person, whose connections come and go."""

from __future__ import annotations

import inspect
from collections.abc import Hashable
from random import Random
from typing import TYPE_CHECKING

from mesa.discrete_space import Network

from abm.mesa_engine.place import Place
from abm.networks.graph import Graph
from abm.renewal import Renewal

if TYPE_CHECKING:
    from abm.mesa_engine.person import Person

# Mesa 3.5 runs a slow spring layout unless told not to, and 3.3 has no such argument.
_NO_LAYOUT = {"layout": None} if "layout" in inspect.signature(Network).parameters else {}


class Partnerships(Network):
    """The partnerships as they are now, as a Mesa network.

    Attributes:
        free: For each side, a list that names a person once for each slot that may look for one.
        gives_back: Whether the partners of someone who leaves look for new ones.
    """

    def __init__(self, graph: Graph, sides: int, gives_back: bool, random: Random) -> None:
        super().__init__(graph.to_networkx(), random=random, cell_klass=Place, **_NO_LAYOUT)
        self.free: list[list[Person]] = [[] for _ in range(sides)]
        self.gives_back = gives_back

    def seat(self, person: Person, node: Hashable) -> None:
        """Put a person in the cell of a node. Their slots beyond its partners are free."""
        person.cell = self[node]
        person.cell.person = person
        for _ in range(person.slots - len(person.cell.connections)):
            self._release(person)

    def arrive(self, person: Person) -> None:
        """Give a newcomer a cell, with all their slots free."""
        self.add_cell(Place(person.name, random=self.random))
        self.seat(person, person.name)

    def depart(self, person: Person) -> None:
        """End a leaver's partnerships, and remove their cell."""
        cell = person.cell
        for partner in person.partners:
            self.remove_connection(cell, partner.cell)
            if self.gives_back:
                self._release(partner)
        self.remove_cell(cell)
        del cell.person

    def renew(self, step: int, renewal: Renewal) -> None:
        """Make the partnerships of a step. Those of step 0 are the graph's."""
        if step:
            self.end_partnerships(renewal.ending)
            self.pair_free_slots(renewal.looking)

    def end_partnerships(self, chance: float) -> None:
        """End each partnership with this chance, and free its two slots."""
        if chance > 0:
            for a, b in [edge for edge in self.G.edges if self.random.random() < chance]:
                self.remove_connection(self[a], self[b])
                self._release(self[a].person)
                self._release(self[b].person)

    def pair_free_slots(self, chance: float = 1) -> None:
        """Each free slot looks with this chance. Those that do are paired at random, in rounds."""
        resting: list[list[Person]] = [[] for _ in self.free]
        for side, free in enumerate(self.free):
            self.free[side] = []
            for person in (person for person in free if person.cell is not None):
                looks = chance == 1 or self.random.random() < chance
                (self.free if looks else resting)[side].append(person)
        while self._pairing_round():
            pass
        self.free = [left + rest for left, rest in zip(self.free, resting, strict=True)]

    def _pairing_round(self) -> bool:
        """Draw pairs until none is left, and join those that may be. Return whether any was."""
        near, far = self.free[0], self.free[-1]  # one list, unless there are two sides
        refused: list[Person] = []
        paired = False
        fewest = 2 if near is far else 1
        while far and len(near) >= fewest:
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
        """Take a random entry out of a list."""
        i = int(self.random.random() * len(people))
        people[i], people[-1] = people[-1], people[i]
        return people.pop()

    def _release(self, person: Person) -> None:
        """Offer one of a person's slots for pairing."""
        self.free[person.model.census.side_of[person.compartment]].append(person)
