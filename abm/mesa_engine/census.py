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
        return sum(slots * len(people) for slots, people in self.classes[compartment].items())

    def holder_of_a_slot(self, compartment: str, besides: Person, random: Random) -> Person | None:
        """Someone else in a compartment, in proportion to their slots."""
        slots = self.slots(compartment)
        while slots > besides.slots * (besides.compartment == compartment):
            slot = random.randrange(slots)
            for each, people in self.classes[compartment].items():
                if 0 <= slot < each * len(people) and people[slot // each] is not besides:
                    return people[slot // each]
                slot -= each * len(people)
        return None

    def add(self, person: Person) -> None:
        compartment = person.compartment
        people = self.classes[compartment].setdefault(person.slots, [])
        self._place[person] = len(people)
        people.append(person)
        self.counts[compartment] += 1

    def discard(self, person: Person) -> None:
        compartment = person.compartment
        people = self.classes[compartment][person.slots]
        place, last = self._place.pop(person), people.pop()
        if last is not person:
            people[place] = last
            self._place[last] = place
        self.counts[compartment] -= 1

    def check_move(self, source: str, target: str) -> None:
        if target not in self.counts:
            raise unknown("compartment", target, self.counts)
        if self.side_of[source] != self.side_of[target]:
            raise InputError(
                f"{source} and {target} are in different groups, and agents keep theirs."
            )
