"""Jumping along an orbit, to reach a step such as 10¹⁸ without taking those before it.

While the same arguments win each max, the rule is affine. Often the orbit is then a polynomial in
the step, or in the number of laps of some period. Such a stretch is first guessed from the states
just passed, and then proved: the rule is run on the polynomials themselves, and must give them back
one lap on. Each max adds a condition, that its winner stays ahead, and the stretch ends exactly
where the first condition fails.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import cast

from equations.base.errors import InputError
from equations.model.program import Operations
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.polynomial import Polynomial
from ultradiscrete.semiring import EMPTY, Value

MAX_WORK = 1_000_000
"""The most steps that are taken one by one."""

_MOST_DEGREE = 6
_WORK_OF_A_JUMP = 100
"""What a jump counts for against the limit on work, in plain steps."""

Path = Polynomial | None
"""A variable's value in each lap. None is −∞ throughout."""


class NoJump(InputError):
    """The error when no jump is found, and the steps that may be taken one by one are used up."""


@dataclass(frozen=True)
class Stretch:
    """A part of an orbit in which each variable is proved to follow polynomials.

    A lap is `period` steps, and a step's phase is its place in the lap. At the step `first +
    k·period + phase`, for k below `laps`, the state is `paths[phase]` at k.
    """

    first: int
    laps: Value
    """A whole number, or infinity."""
    paths: tuple[tuple[Path, ...], ...]

    @property
    def period(self) -> int:
        """The number of steps in a lap."""
        return len(self.paths)

    @property
    def stop(self) -> Value:
        """The first step after the stretch, or infinity."""
        return math.inf if self.laps == math.inf else self.first + self.laps * self.period

    def at(self, step: int) -> State:
        """The state at a step from `first` to `stop`, both included."""
        lap, phase = divmod(step - self.first, self.period)
        return tuple(EMPTY if path is None else path(lap) for path in self.paths[phase])


@dataclass(frozen=True)
class Visit:
    """One state, reached by a plain step."""

    step: int
    state: State


@dataclass(frozen=True)
class Return:
    """The end of an orbit that cycles: the state at `step` is that of the step `earlier`."""

    step: int
    earlier: int


def pieces(automaton: Automaton, work_limit: int = MAX_WORK) -> Iterator[Visit | Stretch | Return]:
    """The orbit, in order, as single steps and stretches.

    It ends with a stretch that has no end, or with a return. If neither is reached within
    `work_limit`, `NoJump` is raised.
    """
    step, state, work = 0, tuple(automaton.start.values()), 0
    recent: list[State] = []
    landings: dict[State, int] = {}
    while work <= work_limit:
        recent.append(state)
        # Looking only when the history has doubled costs no more than stepping does. Short jumps
        # are declined as the work mounts, so that a long period gets the chance to show.
        is_power_of_two = len(recent).bit_count() == 1
        stretch = None
        if len(recent) >= 4 and is_power_of_two:
            stretch = _find_stretch(automaton, recent, step, shortest=work)
        if stretch is None:
            yield Visit(step, state)
            step, work = step + 1, work + 1
            state = automaton.advance(state, step)
            continue
        yield stretch
        if stretch.stop == math.inf:
            return
        step, work, recent = int(stretch.stop), work + _WORK_OF_A_JUMP, []
        state = stretch.at(step)
        first_landing = landings.setdefault(state, step)
        if first_landing != step:
            yield Return(step, first_landing)
            return
    raise NoJump(
        f"{automaton.name}: no jump is known beyond step {step:,}, and at most {work_limit:,} "
        "steps are taken one by one."
    )


def state_at(automaton: Automaton, step: int) -> State:
    """The exact state at a step, however distant, reached by jumps where there are any."""
    for piece in pieces(automaton):
        match piece:
            case Visit() if piece.step == step:
                return piece.state
            case Stretch() if step < piece.stop:
                return automaton.checked(piece.at(step), step)
            case Return(again, earlier):
                period = again - earlier
                return state_at(automaton, earlier + (step - earlier) % period)
    raise AssertionError("the pieces cover every step")


def _find_stretch(
    automaton: Automaton, recent: list[State], step: int, shortest: int
) -> Stretch | None:
    """A stretch from `step` of more than `shortest` steps, trying the shortest periods first."""
    steps_in_proofs = 0
    for period in range(1, len(recent) // 3 + 1):
        guess = _guess(recent, period)
        if guess is not None:
            stretch = _prove(automaton, guess, period, step)
            if stretch is not None and stretch.stop > step + shortest:
                return stretch
            steps_in_proofs += period
            if steps_in_proofs > 2 * len(recent):  # or looking would cost more than stepping
                break
    return None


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
    constants = [operations["number"](value) for value in automaton.constants.values()]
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
        return None if a is None else a * count(0)  # the count is a constant

    return {
        "number": lambda value: None if value == EMPTY else Polynomial.of([int(value)]),
        "+": plus,
        "-": minus,
        "neg": lambda b: minus(Polynomial(()), b),
        "*": multiple,
        "max": lambda a, b: ranked(a, b)[1],
        "min": lambda a, b: ranked(a, b)[0],
    }
