"""The living agents, sorted by compartment and number of slots."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import TYPE_CHECKING

from equations.base.errors import InputError, unknown
from equations.model.definition import FlowModel

if TYPE_CHECKING:
    from abm.mesa_engine.person import Person


class Census:
    """The living people of a model.

    Attributes:
        counts: The number in each compartment.
        classes: The people, by compartment and then by number of slots.
    """

    def __init__(self, model: FlowModel) -> None:
        self.side_of = model.side_of
        self.counts = dict.fromkeys(model.states, 0)
        self.classes: dict[str, dict[int, list[Person]]] = {state: {} for state in model.states}
        self._place: dict[Person, int] = {}

    def __contains__(self, person: Person) -> bool:
        return person in self._place

    def __iter__(self) -> Iterator[Person]:
        """The living people, oldest first. A model may also hold agents that are not people."""
        return iter(sorted(self._place, key=lambda person: person.unique_id))

    def __len__(self) -> int:
        return len(self._place)

    def slots(self, compartment: str) -> int:
        """The slots that a compartment holds in all."""
        return sum(slots * len(people) for slots, people in self.classes[compartment].items())

    def holder_of_a_slot(self, compartment: str, besides: Person, random: Random) -> Person | None:
        """Someone else in a compartment, in proportion to their slots."""
        total = self.slots(compartment)
        own = besides.slots if besides.compartment == compartment else 0
        if total <= own:
            return None
        while True:
            holder = self._holder(compartment, random.randrange(total))
            if holder is not besides:
                return holder

    def _holder(self, compartment: str, slot: int) -> Person:
        """Who holds a slot, when all those of a compartment are laid end to end."""
        for slots_each, people in self.classes[compartment].items():
            if slot < slots_each * len(people):
                return people[slot // slots_each]
            slot -= slots_each * len(people)
        raise IndexError(f"{compartment} has too few slots")

    def add(self, person: Person) -> None:
        """Count a person in their compartment."""
        compartment = person.compartment
        people = self.classes[compartment].setdefault(person.slots, [])
        self._place[person] = len(people)
        people.append(person)
        self.counts[compartment] += 1

    def discard(self, person: Person) -> None:
        """Stop counting a person. The last of their class takes their place in its list."""
        compartment = person.compartment
        people = self.classes[compartment][person.slots]
        place, last = self._place.pop(person), people.pop()
        if last is not person:
            people[place] = last
            self._place[last] = place
        self.counts[compartment] -= 1

    def check_move(self, source: str, target: str) -> None:
        """Raise unless `target` is a compartment on the same side as `source`."""
        if target not in self.counts:
            raise unknown("compartment", target, self.counts)
        if self.side_of[source] != self.side_of[target]:
            raise InputError(
                f"{source} and {target} are in different groups, and agents keep theirs."
            )
