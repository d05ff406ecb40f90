"""A whole orbit in a few facts: where each variable peaks, where it stops, how it drifts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from equations.base.errors import InputError
from ultradiscrete.automaton import Automaton
from ultradiscrete.jump import Path, Return, Stretch, Visit, pieces
from ultradiscrete.polynomial import Polynomial
from ultradiscrete.semiring import EMPTY, Value

_WORK_LIMIT = 4000


@dataclass(frozen=True)
class Fate:
    """What becomes of one variable. If it rises for ever its peak is infinite, and at no step."""

    peak: Value
    peak_step: int | None
    stops: int | None
    """The step from which it never changes."""
    drift: Fraction | None
    """Its mean change in a step, in the end. None if that never settles."""


@dataclass(frozen=True)
class Phases:
    """The fate of each variable, and the `period` of the pattern in which the orbit ends."""

    period: int
    fates: dict[str, Fate]


def phases(automaton: Automaton) -> Phases | None:
    """A summary of the whole orbit. None if it reaches no pattern that can be proved to last."""
    stretches = []
    cycle = None
    try:
        for piece in pieces(automaton, _WORK_LIMIT):
            if isinstance(piece, Return):
                cycle = piece
            else:
                stretches.append(_as_stretch(piece))
    except InputError:
        return None
    period = cycle.step - cycle.earlier if cycle else stretches[-1].period
    fates = {name: _fate(stretches, i, cycle) for i, name in enumerate(automaton.start)}
    return Phases(period, fates)


def _as_stretch(piece: Visit | Stretch) -> Stretch:
    """A piece as a stretch. A single step is one lap of constant polynomials."""
    if isinstance(piece, Stretch):
        return piece
    paths = tuple(None if value == EMPTY else Polynomial.of([int(value)]) for value in piece.state)
    return Stretch(piece.step, 1, (paths,))


def _fate(stretches: list[Stretch], i: int, cycle: Return | None) -> Fate:
    """The fate of variable i, in an orbit that ends in a `cycle` or else in its last stretch."""
    candidates = [point for stretch in stretches for point in _turning_points(stretch, i)]
    peak = max(value for value, _ in candidates)
    peak_step = min(step for value, step in candidates if value == peak)

    # The change from one lap to the next, at each phase of the final pattern.
    tail = stretches[-1]
    changes = set()
    for paths in tail.paths:
        path = paths[i]
        changes.add(Polynomial(()) if cycle or path is None else path.slope)
    drift = None
    if len(changes) == 1:
        (change,) = changes
        if change.degree == 0:
            drift = Fraction(change(0), tail.period)
    # In the end a polynomial has the sign of its highest difference.
    if any(change.differences and change.differences[-1] > 0 for change in changes):
        return Fate(math.inf, None, None, drift)

    last_change = _last_change(stretches, i)
    pattern_begins = cycle.earlier if cycle else tail.first
    has_stopped = drift == 0 and last_change <= pattern_begins
    return Fate(peak, peak_step, last_change if has_stopped else None, drift)


def _turning_points(stretch: Stretch, i: int) -> list[tuple[Value, int]]:
    """The value and step wherever variable i could peak: at a stretch's ends, or where it turns."""
    ends = [0] if stretch.laps == math.inf else [0, int(stretch.laps) - 1]
    points = []
    for phase, paths in enumerate(stretch.paths):
        path = paths[i]
        turns = [] if path is None else (path.slope * -1).crossings()
        for lap in ends + [turn for turn in turns if turn < stretch.laps]:
            value = EMPTY if path is None else path(lap)
            points.append((value, stretch.first + lap * stretch.period + phase))
    return points


def _last_change(stretches: list[Stretch], i: int) -> int:
    """The step after the last one at which the variable differs from its value at the end."""
    tail = stretches[-1]
    end = tail.first + tail.period if tail.laps == math.inf else int(tail.stop)
    final = tail.at(end - 1)[i]
    for stretch in reversed(stretches):
        # A polynomial that is not constant takes one value at most as often as its degree.
        laps = 1 + max(_degree(paths[i]) for paths in stretch.paths)
        stop = int(min(stretch.stop, end))
        start = max(stretch.first, stop - laps * stretch.period)
        for step in reversed(range(start, stop)):
            if stretch.at(step)[i] != final:
                return step + 1
    return 0


def _degree(path: Path) -> int:
    return path.degree if path else 0
