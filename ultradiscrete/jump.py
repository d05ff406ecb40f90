"""Jumping along an orbit, to reach a step such as 10¹⁸ without taking those before it.

While the same arguments win each max, the rule is affine. Often the orbit is then a polynomial in
the step, or in the number of laps of some period. Such a stretch is first guessed from the states
just passed, and then proved: the rule is run on the polynomials themselves, and must give them back
one lap on. Each max adds a condition, that its winner stays ahead, and the stretch ends exactly
where the first condition fails.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import cast

from equations.model.program import Operations
from equations.model.semiring import EMPTY, Value
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.polynomial import Polynomial

_MOST_DEGREE = 6
_PHASES_TESTED = 8
_STEPS_FOR_PROOFS = 4000

Path = Polynomial | None
"""A variable's value in each lap. None is −∞ throughout."""


@dataclass(frozen=True)
class Stretch:
    """A part of an orbit in which each variable is proved to follow polynomials.

    A lap is `period` steps, and a step's phase is its place in the lap. At the step `first +
    k·period + phase`, for k below `laps`, the state is `paths[phase]` at k.
    """

    first: int
    laps: float
    """A whole number, or infinity."""
    paths: tuple[tuple[Path, ...], ...]

    @property
    def period(self) -> int:
        """The number of steps in a lap."""
        return len(self.paths)

    @property
    def stop(self) -> float:
        """The first step after the stretch, or infinity."""
        return math.inf if self.laps == math.inf else self.first + self.laps * self.period

    def at(self, step: int) -> State:
        """The state at a step from `first` to `stop`, both included."""
        lap, phase = divmod(step - self.first, self.period)
        return tuple(EMPTY if path is None else path(lap) for path in self.paths[phase])


def find_stretch(
    automaton: Automaton, recent: list[State], step: int, shortest: int
) -> Stretch | None:
    """A stretch of more than `shortest` steps from `step`, whose state is the last of `recent`.

    The shortest periods are tried first.
    """
    too_short: list[int] = []
    steps_in_proofs = 0
    for period in range(1, len(recent) // 3 + 1):
        # A multiple of a period that holds for only a little while would end as soon.
        if any(period % each == 0 for each in too_short) or not _fits(recent, period):
            continue
        guess = _guess(recent, period)
        stretch = None if guess is None else _prove(automaton, guess, period, step)
        if stretch is not None and stretch.stop > step + shortest:
            return stretch
        if stretch is not None and stretch.laps > 2:
            too_short.append(period)
        steps_in_proofs += period
        if steps_in_proofs > _steps_for_proofs(len(recent)):
            break
    return None


def least_lap(automaton: Automaton, stretch: Stretch) -> int:
    """The shortest period with which a stretch that has no end could have been written."""
    for period in (p for p in range(1, stretch.period) if stretch.period % p == 0):
        last = stretch.first + period * (_MOST_DEGREE + 2)
        guess = _guess([stretch.at(step) for step in range(stretch.first, last + 1, period)], 1)
        shorter = None if guess is None else _prove(automaton, guess, period, last)
        if shorter is not None and shorter.stop == math.inf:
            return period
    return stretch.period


def _steps_for_proofs(walked: int) -> int:
    """A step on polynomials costs some twenty plain ones, so after a long walk few are tried."""
    return min(2 * walked, _STEPS_FOR_PROOFS + walked // 20)


def _fits(recent: list[State], period: int) -> bool:
    """A quick test that comes before any guess: that the newest values could be on polynomials.

    A long period must pass it at some other phases too, if the walk has laps enough for that.
    """
    phases = _PHASES_TESTED if period > _PHASES_TESTED and len(recent) > 4 * period else 1
    for back in range(0, phases * (period // phases), period // phases):
        samples = recent[-1 - back : -1 - back - period * (_MOST_DEGREE + 2) : -period]
        if not all(map(_has_a_pattern, zip(*samples, strict=True))):
            return False
    return True


def _has_a_pattern(newest_first: Sequence[Value]) -> bool:
    """Whether the newest value is −∞, or some difference of the newest values is 0."""
    if newest_first[0] == EMPTY:
        return True
    differences = list(takewhile(lambda value: value != EMPTY, newest_first))
    while len(differences) > 1:
        differences = list(map(operator.sub, differences, differences[1:]))
        if not differences[0]:
            return True
    return False


def _guess(recent: list[State], period: int) -> tuple[Path, ...] | None:
    """Polynomials that fit the last laps with a sample to spare, and that count laps from now."""
    samples = recent[-1 : -1 - period * (_MOST_DEGREE + 2) : -period]
    paths: list[Path] = []
    for values in zip(*samples, strict=True):
        if values[0] == EMPTY:
            paths.append(None)
            continue
        finite = cast(list[int], list(takewhile(lambda value: value != EMPTY, values)))
        fit = _simplest_fit(finite)
        if fit is None:
            return None
        paths.append(fit)
    return tuple(paths)


def _simplest_fit(newest_first: list[int]) -> Polynomial | None:
    """The polynomial of least degree that the newest values confirm, with k = 0 at the newest."""
    for size in range(2, len(newest_first) + 1):
        fit = Polynomial.through(newest_first[:size][::-1])
        # Any n values fit a degree of n − 1, so only a lower degree is evidence.
        if fit.degree < size - 1:
            return fit.shifted(size - 1)
    return None


def _prove(automaton: Automaton, guess: tuple[Path, ...], period: int, step: int) -> Stretch | None:
    """The stretch over which a guess holds, by induction on the lap. None if the guess is wrong."""
    leads: set[Polynomial] = set()
    operations = _on_polynomials(leads)
    constants = [operations["number"](value) for value in automaton.constants]
    paths = [guess]
    try:
        for _ in range(period):
            paths.append(tuple(automaton.program.evaluate([*paths[-1], *constants], operations)))
    except ZeroDivisionError:
        return None
    after_one_lap = paths.pop()
    expected = tuple(None if path is None else path.shifted(1) for path in guess)
    if after_one_lap != expected:
        return None
    # The stretch ends in the first lap in which any winner's lead turns negative.
    laps = min((lap for lead in leads for lap in lead.crossings()), default=math.inf)
    return Stretch(step, laps, tuple(paths))


def _on_polynomials(leads: set[Polynomial]) -> Operations:
    """Max-plus arithmetic on paths, in which each max or min adds its winner's lead to `leads`."""

    def ranked(a: Path, b: Path) -> tuple[Path, Path]:
        """The lower and the higher, in the first lap in which they differ."""
        if a is None:
            return None, b
        if b is None:
            return None, a
        low, high = (a, b) if (a - b).starts_negative else (b, a)
        leads.add(high - low)
        return low, high

    def plus(a: Path, b: Path) -> Path:
        return None if a is None or b is None else a + b

    def minus(a: Path, b: Path) -> Path:
        if b is None:
            raise ZeroDivisionError
        return None if a is None else a - b

    def multiple(count: Polynomial, a: Path) -> Path:
        """Either the count is a number, or it is n and `a` is a constant."""
        if a is not None:
            return count * a(0) if count.degree else a * count(0)
        if count.degree or count(0) <= 0:  # n·(−∞) changes with n's sign, so leave it to stepping
            raise ZeroDivisionError
        return None

    return {
        "number": lambda value: None if value == EMPTY else Polynomial.of([int(value)]),
        "+": plus,
        "-": minus,
        "neg": lambda b: minus(Polynomial(()), b),
        "*": multiple,
        "max": lambda a, b: ranked(a, b)[1],
        "min": lambda a, b: ranked(a, b)[0],
    }
