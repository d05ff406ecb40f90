"""An orbit followed as far as it is needed: by steps, by jumps, and round a cycle.

Here an orbit's steps are counted from 0 upward, whichever way its model runs.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from equations.base.errors import InputError
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.jump import Stretch, find_stretch, least_lap

MAX_WORK = 1_000_000
"""The most steps that are taken one by one."""

_WORK_OF_A_JUMP = 100
"""What a jump counts for against the limit on work, in plain steps."""
_FEWEST_DIVISORS_TRIED = 1000


@dataclass(frozen=True)
class Walk:
    """States that were reached by plain steps, one after another from the step `first`."""

    first: int
    states: list[State]

    @property
    def stop(self) -> int:
        return self.first + len(self.states)

    def at(self, step: int) -> State:
        return self.states[step - self.first]


class Cycle(NamedTuple):
    """From the step `first` on, each state comes again after `length` steps."""

    first: int
    length: int


class Trace:
    """What is known of an orbit so far.

    Attributes:
        pieces: The orbit in order, as walks and as stretches that were jumped.
        cycle: The cycle in which it ends, once a state has come again.
        work: How many plain steps all this has cost.
    """

    def __init__(self, automaton: Automaton) -> None:
        self.automaton, self.work = automaton, 0
        self._walk = Walk(0, [automaton.start])
        self.pieces: list[Walk | Stretch] = [self._walk]
        self.cycle: Cycle | None = None
        self._step_of = {automaton.start: 0}

    @property
    def is_whole(self) -> bool:
        """Whether every step is known: the orbit ends in a cycle, or in a stretch with no end."""
        return self.cycle is not None or self.pieces[-1].stop == math.inf

    def follow(self, most_work: int, until: float = math.inf) -> None:
        """Go on until the orbit is whole, or is known at the step `until`, or the work is done."""
        while not self.is_whole and self.pieces[-1].stop <= until and self.work < most_work:
            self._extend()

    def state_at(self, step: int, most_work: int = MAX_WORK) -> State:
        """The exact state at a step, however distant."""
        self.follow(most_work, until=step)
        if self.cycle is not None and step >= self.cycle.first:
            step = self.cycle.first + (step - self.cycle.first) % self.cycle.length
        if step >= self.pieces[-1].stop:
            reached = self.automaton.step_after(int(self.pieces[-1].stop) - 1)
            raise InputError(
                f"{self.automaton.model.name}: no jump or cycle is known beyond step {reached:,}, "
                f"and at most {most_work:,} steps are taken one by one."
            )
        piece = self.pieces[bisect_right(self.pieces, step, key=lambda each: each.first) - 1]
        return self.automaton.checked(piece.at(step), step)

    def least_period(self) -> int:
        """The least period of the pattern in which a whole orbit ends."""
        if self.cycle is None:
            last = self.pieces[-1]
            assert isinstance(last, Stretch)
            return least_lap(self.automaton, last)
        # A jump can pass over a state's return, so the cycle that was seen may be several laps.
        # Each lap took some work, which bounds their number.
        first, length = self.cycle
        for laps in range(2, min(length, max(self.work, _FEWEST_DIVISORS_TRIED)) + 1):
            while length % laps == 0 and self.state_at(first + length // laps) == self.state_at(
                first
            ):
                length //= laps
        return length

    def _extend(self) -> None:
        """Jump if that can be proved, or else take one step."""
        states, step = self._walk.states, self._walk.stop - 1
        # Looking only when the walk has doubled costs no more than stepping does. Short jumps are
        # declined as the work mounts, so that a long period gets the chance to show.
        is_due = len(states) >= 4 and len(states).bit_count() == 1
        stretch = find_stretch(self.automaton, states, step, self.work) if is_due else None
        if stretch is None:
            self.work += 1
            self._arrive(step + 1, self.automaton.advance(states[-1], step + 1))
            return
        self.work += _WORK_OF_A_JUMP
        states.pop()  # it is the stretch's first
        self.pieces.append(stretch)
        if stretch.stop < math.inf:
            self._walk = Walk(int(stretch.stop), [])
            self.pieces.append(self._walk)
            self._arrive(self._walk.first, stretch.at(self._walk.first))

    def _arrive(self, step: int, state: State) -> None:
        self._walk.states.append(state)
        earlier = self._step_of.setdefault(state, step)
        if earlier != step:
            self.cycle = Cycle(earlier, step - earlier)
