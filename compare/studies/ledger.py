"""The account of one followed run: how many are where, which flows they took, who infected whom."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from abm.history import NOBODY, History, Moves
from equations.base.arrays import Ints


class Case(NamedTuple):
    """One transmission, and the number of steps that had been taken when it had happened."""

    infector: int
    person: int
    step: int


class Ledger:
    """The account of a history, which must be at its start. Everything is counted in people.

    Attributes:
        counts: After each step, the people in each state. The first entry is the start.
        moved: After each step, the people who have moved by each of the model's terms so far.
        ever_infected: After each step, the people who have been in an infected state. Someone who
            is infected twice counts once.
    """

    def __init__(self, history: History, infected: Collection[str]) -> None:
        model = history.scenario.model
        self._history = history
        # The last entry is for NOBODY, the compartment of those who have left.
        self._is_infected = np.array([state in infected for state in model.states] + [False])
        self._was_infected = self._is_infected[history.compartment]
        self._cases: list[Ints] = []
        self.counts: list[Ints] = [history.scenario.counts.copy()]
        self.moved: list[Ints] = [np.zeros(len(model.terms), dtype=np.int64)]
        self.ever_infected = [int(self._was_infected.sum())]

    def enter_step(self, moves: Moves) -> None:
        """Take in the step that the history has just made."""
        history, counts = self._history, self.counts[-1].copy()
        for ends, change in ((history.source, -1), (history.target, 1)):
            states = ends[moves.term]
            counts += change * np.bincount(states[states != NOBODY], minlength=len(counts))
        self.counts.append(counts)
        self.moved.append(self.moved[-1] + np.bincount(moves.term, minlength=len(history.source)))

        if arrivals := len(history.slots) - len(self._was_infected):
            self._was_infected = np.pad(self._was_infected, (0, arrivals))
        self.ever_infected.append(self.ever_infected[-1])
        self._mark_infected(moves.person[self._is_infected[history.target[moves.term]]])

        cases = moves.cases
        self._cases.append(np.column_stack([cases, np.full(len(cases), history.steps)]))

    def enter_hand_move(self, person: int, source: int, target: int) -> None:
        """Take in a move that was made between two steps, along none of the model's flows."""
        self.counts[-1][source] -= 1
        self.counts[-1][target] += 1
        if self._is_infected[target]:
            self._mark_infected(np.array([person]))

    def was_infected(self, person: int) -> bool:
        """Whether someone has ever been in an infected state."""
        return bool(self._was_infected[person])

    def cases_of(self, person: int) -> list[Case]:
        """The transmissions to this person and from them, in order of time."""
        if not self._cases:
            return []
        self._cases = [cases := np.concatenate(self._cases)]
        return [Case(*row) for row in cases[(cases[:, :2] == person).any(axis=1)].tolist()]

    def _mark_infected(self, people: Ints) -> None:
        for_the_first_time = np.unique(people[~self._was_infected[people]])
        self._was_infected[for_the_first_time] = True
        self.ever_infected[-1] += len(for_the_first_time)
