"""Where each person of a run is drawn.

Each person has a seat, which is a fixed place in the picture. A leaver's seat goes to a newcomer,
so the picture keeps its shape while the population is renewed.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from abm.history import NOBODY, History, Moves
from abm.scenario import Scenario
from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError
from viz.layout import layout, round_layout

VACANT = -1
MOST_SEATS = 2_000_000
MOST_EDGES = 15_000
"""More partnerships than this would be a grey blot, so none is drawn."""


class Seating:
    """The seats of the people of one history, which must be at its start.

    Attributes:
        places: Each seat's x and y, within the square from −1 to 1.
        person_in: The person in each seat, or NOBODY if it is vacant.
        seat_of: Each person's seat. For one who has left, it is the seat that they had.
        shows_edges: Whether partnerships last, and are few enough to draw.
    """

    def __init__(self, history: History) -> None:
        self._first_places = _first_places(history)
        model = history.scenario.model
        # The last entry is for NOBODY, the compartment of someone who has left.
        self._shade_of = np.full(len(model.states) + 1, VACANT, dtype=np.int16)
        for shade, members in enumerate(model.strata.totals(model.states).members):
            self._shade_of[list(members)] = shade
        self.restart(history)

    def restart(self, history: History) -> None:
        """Seat a new history of the same network, at its start, in the same layout."""
        self._history, self._rng = history, np.random.default_rng(0)
        self.places: Floats = self._first_places
        self.person_in: Ints = np.arange(len(self.places))
        self.seat_of: Ints = self.person_in.copy()
        self.shows_edges = _shows_edges(history.scenario)

    def follow(self, moves: Moves) -> tuple[Ints, Ints]:
        """Take in the step just made, and return the seats left and the seats of arrivals.

        Raises:
            InputError: If the population has grown too large to draw.
        """
        history = self._history
        arrived = self._admit(np.arange(len(self.seat_of), len(history.slots)))
        left = self.seat_of[moves.person[history.target[moves.term] == NOBODY]]
        self.person_in[left] = NOBODY  # only now, so that a seat is seen to empty before it fills
        return left, arrived

    def shades(self) -> NDArray[np.int16]:
        """For each seat, its person's place among the compartments or else VACANT."""
        states = self._history.compartment[self.person_in]
        return self._shade_of[np.where(self.person_in == NOBODY, NOBODY, states)]

    def edges(self) -> Ints:
        """The partnerships now, as rows of two seats. There are none unless `shows_edges`."""
        if not self.shows_edges:
            return np.zeros((0, 2), dtype=np.int64)
        return self.seat_of[np.sort(self._history.edges(), axis=1)]

    def _admit(self, people: Ints) -> Ints:
        """Seat newcomers, in vacant seats first and then in new ones, and return their seats."""
        if not len(people):
            return people
        vacant = self._rng.permutation(np.flatnonzero(self.person_in == NOBODY))[: len(people)]
        extra = len(people) - len(vacant)
        if len(self.person_in) + extra > MOST_SEATS:
            raise InputError(
                f"the population has grown too large to draw, past {MOST_SEATS:,} people."
            )
        seats = np.append(vacant, len(self.person_in) + np.arange(extra))
        self.places = np.concatenate([self.places, self._anywhere(extra)])
        self.person_in = np.pad(self.person_in, (0, extra))
        self.person_in[seats] = people
        self.seat_of = np.append(self.seat_of, seats)
        return seats

    def _anywhere(self, count: int) -> Floats:
        """Places drawn evenly over the unit disc."""
        points = np.sqrt(self._rng.random(count)) * np.exp(2j * np.pi * self._rng.random(count))
        return np.column_stack([points.real, points.imag])


def _first_places(history: History) -> Floats:
    """The layout of the starting graph. With none, a disc with the best-connected in the middle."""
    graph, size = history.simulation.start.graph, len(history.slots)
    if graph is not None:
        return layout(graph)
    order = np.lexsort([np.random.default_rng(0).random(size), -history.slots])
    return round_layout(size)[np.argsort(order)]


def _shows_edges(scenario: Scenario) -> bool:
    if scenario.schedule is not None:
        return scenario.schedule.mean_count <= MOST_EDGES
    slots = scenario.agents * scenario.classes.statistics.mean * scenario.renewal.filled
    return scenario.has_edges and slots <= 2 * MOST_EDGES
