"""Jumping along an orbit.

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

Path = Polynomial | None
"""A variable's value in each lap. None is −∞ throughout."""


class NoJump(InputError):
    """The steps that may be taken one by one are used up."""


@dataclass(frozen=True)
class Stretch:
    """At step `first + k·period + phase`, for k below `laps`, the state is `paths[phase]` at k."""

    first: int
    laps: Value
    """A whole number, or infinity."""
    paths: tuple[tuple[Path, ...], ...]

    @property
    def period(self) -> int:
        return len(self.paths)

    @property
    def stop(self) -> Value:
        return math.inf if self.laps == math.inf else self.first + self.laps * self.period

    def at(self, step: int) -> State:
        lap, phase = divmod(step - self.first, self.period)
        return tuple(EMPTY if path is None else path(lap) for path in self.paths[phase])


@dataclass(frozen=True)
class Visit:
    """One state, reached by a plain step."""

    step: int
    state: State


@dataclass(frozen=True)
class Return:
    """The state at `step` was met before, so the orbit repeats for ever."""

    step: int
    earlier: int


def pieces(automaton: Automaton, work_limit: int = MAX_WORK) -> Iterator[Visit | Stretch | Return]:
    """The orbit, in order. It ends with a stretch that has no end, or a return."""
    step, state, work = 0, tuple(automaton.start.values()), 0
    recent: list[State] = []
    landings: dict[State, int] = {}
    while work <= work_limit:
        recent.append(state)
        # Looking only when the history has doubled costs no more than stepping does. Short jumps
        # are declined as the work mounts, so that a long period gets the chance to show.
        looks = len(recent) >= 4 and len(recent).bit_count() == 1
        stretch = _find_stretch(automaton, recent, step, shortest=work) if looks else None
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
        if landings.setdefault(state, step) != step:
            yield Return(step, landings[state])
            return
    raise NoJump(
        f"{automaton.name}: no jump is known beyond step {step:,}, and at most {work_limit:,} "
        "steps are taken one by one."
    )


def state_at(automaton: Automaton, step: int) -> State:
    for piece in pieces(automaton):
        match piece:
            case Visit() if piece.step == step:
                return piece.state
            case Stretch() if step < piece.stop:
                return automaton.checked(piece.at(step), step)
            case Return(again, earlier):
                return state_at(automaton, earlier + (step - earlier) % (again - earlier))
    raise AssertionError("the pieces cover every step")


def _find_stretch(
    automaton: Automaton, recent: list[State], step: int, shortest: int
) -> Stretch | None:
    proofs = 0
    for period in range(1, len(recent) // 3 + 1):
        guess = _guess(recent, period)
        if guess is not None:
            stretch = _prove(automaton, guess, period, step)
            if stretch is not None and stretch.stop > step + shortest:
                return stretch
            proofs += period
            if proofs > 2 * len(recent):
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
        fits = (Polynomial.through(finite[:size][::-1]) for size in range(2, len(finite) + 1))
        fit = next(
            (p.shifted(size - 1) for size, p in enumerate(fits, 2) if p.degree < size - 1), None
        )
        if fit is None:
            return None
        paths.append(fit)
    return tuple(paths)


def _prove(automaton: Automaton, guess: tuple[Path, ...], period: int, step: int) -> Stretch | None:
    leads: set[Polynomial] = set()
    operations, paths = _on_polynomials(leads), [guess]
    constants = [operations["number"](value) for value in automaton.constants.values()]
    try:
        for _ in range(period):
            paths.append(tuple(automaton.program.evaluate([*paths[-1], *constants], operations)))
    except ZeroDivisionError:
        return None
    if paths.pop() != tuple(path and path.shifted(1) for path in guess):
        return None
    laps = min((k for lead in leads for k in lead.crossings()[:1]), default=math.inf)
    return Stretch(step, laps, tuple(paths))


def _on_polynomials(leads: set[Polynomial]) -> Operations:
    """Max-plus arithmetic in which each max notes by how much its winner leads."""

    def ranked(a: Path, b: Path) -> tuple[Path, Path]:
        if a is None or b is None:
            return None, a or b
        low, high = (a, b) if (a - b).starts_negative else (b, a)
        leads.add(high - low)
        return low, high

    def minus(a: Path, b: Path) -> Path:
        if b is None:
            raise ZeroDivisionError
        return a and a - b

    return {
        "number": lambda value: None if value == EMPTY else Polynomial.of([int(value)]),
        "+": lambda a, b: a and b and a + b,
        "-": minus,
        "neg": lambda b: minus(Polynomial(()), b),
        "*": lambda count, a: a and a * count(0),
        "max": lambda a, b: ranked(a, b)[1],
        "min": lambda a, b: ranked(a, b)[0],
    }
