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

_WORK = 4000


@dataclass(frozen=True)
class Fate:
    """One variable's. A variable that rises for ever has an infinite peak, at no step."""

    peak: Value
    peak_step: int | None
    stops: int | None
    """The step from which it never changes."""
    drift: Fraction | None
    """Its mean change in a step, in the end. None if that never settles."""


@dataclass(frozen=True)
class Phases:
    period: int
    """Of the pattern in which the orbit ends."""
    fates: dict[str, Fate]


def phases(automaton: Automaton) -> Phases | None:
    """None if the orbit reaches no pattern that can be proved to last."""
    stretches, again = [], None
    try:
        for piece in pieces(automaton, _WORK):
            if isinstance(piece, Return):
                again = piece
            else:
                stretches.append(_as_stretch(piece))
    except InputError:
        return None
    period = again.step - again.earlier if again else stretches[-1].period
    return Phases(
        period, {name: _fate(stretches, i, again) for i, name in enumerate(automaton.start)}
    )


def _as_stretch(piece: Visit | Stretch) -> Stretch:
    if isinstance(piece, Stretch):
        return piece
    paths = tuple(None if value == EMPTY else Polynomial.of([int(value)]) for value in piece.state)
    return Stretch(piece.step, 1, (paths,))


def _fate(stretches: list[Stretch], i: int, again: Return | None) -> Fate:
    marks = [mark for stretch in stretches for mark in _turning_points(stretch, i)]
    peak, peak_step = max(marks, key=lambda mark: (mark[0], -mark[1]))
    last = [paths[i] for paths in stretches[-1].paths]
    slopes = {Polynomial(()) if again or path is None else path.slope for path in last}
    steady = len(slopes) == 1 and not max(slope.degree for slope in slopes)
    drift = Fraction(next(iter(slopes))(0), len(last)) if steady else None
    if any(slope.differences and slope.differences[-1] > 0 for slope in slopes):
        return Fate(math.inf, None, None, drift)
    stops = _stop(stretches, i)
    lasts = drift == 0 and stops <= (again.earlier if again else stretches[-1].first)
    return Fate(peak, peak_step, stops if lasts else None, drift)


def _turning_points(stretch: Stretch, i: int) -> list[tuple[Value, int]]:
    """Values and their steps, among which is the stretch's first highest."""
    marks = []
    for phase, paths in enumerate(stretch.paths):
        path = paths[i]
        turns = (path.slope * -1).crossings() if path else []
        ends = [0] if stretch.laps == math.inf else [0, int(stretch.laps) - 1]
        for lap in ends + [k for k in turns if k < stretch.laps]:
            marks.append(
                (path(lap) if path else EMPTY, stretch.first + lap * stretch.period + phase)
            )
    return marks


def _stop(stretches: list[Stretch], i: int) -> int:
    """The step after the last one at which the variable differs from its value at the end."""
    tail = stretches[-1]
    end = tail.first + tail.period if tail.laps == math.inf else int(tail.stop)
    final = tail.at(end - 1)[i]
    for stretch in reversed(stretches):
        # A polynomial that is not constant takes one value at most as often as its degree.
        laps = 1 + max(_degree(paths[i]) for paths in stretch.paths)
        stop = int(min(stretch.stop, end))
        for step in range(stop - 1, max(stretch.first, stop - laps * stretch.period) - 1, -1):
            if stretch.at(step)[i] != final:
                return step + 1
    return 0


def _degree(path: Path) -> int:
    return path.degree if path else 0
