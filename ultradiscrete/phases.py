"""A whole orbit in a few facts: where each variable peaks, where it stops, how it drifts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from equations.base.errors import InputError
from equations.model.semiring import EMPTY, Value, divided
from ultradiscrete.jump import Stretch
from ultradiscrete.polynomial import Polynomial
from ultradiscrete.trace import MAX_WORK, Trace, Walk

_OPERATIONS = 3_000_000
"""What is spent on seeking a pattern that nobody has asked for: a second or two."""
_COST_OF_A_STEP = 5
"""Beside its operations."""
_FEWEST_STEPS = 4000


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
    """The fate of each variable, and the least `period` of the pattern in which the orbit ends."""

    period: int
    fates: dict[str, Fate]


def phases(trace: Trace, steps: int = 0) -> Phases | None:
    """A summary of the whole orbit. None if it reaches no pattern that can be proved to last.

    It looks at least as far as so many plain `steps` would.
    """
    automaton = trace.automaton
    affordable = _OPERATIONS // (len(automaton.program.instructions) + _COST_OF_A_STEP)
    try:
        trace.follow(max(min(max(affordable, _FEWEST_STEPS), MAX_WORK), steps + _FEWEST_STEPS))
        if not trace.is_whole:
            return None
        period = trace.least_period()
    except InputError:  # a later step is undefined, or too large
        return None
    return Phases(period, {name: _fate(trace, i) for i, name in enumerate(automaton.model.initial)})


def _fate(trace: Trace, i: int) -> Fate:
    """The fate of variable i, in an orbit that ends in a cycle or else in its last stretch."""
    automaton, tail = trace.automaton, trace.pieces[-1]
    drift: Fraction | None = Fraction(0)
    if isinstance(tail, Stretch):
        # The change from one lap to the next, at each phase of the final pattern.
        paths = (each[i] for each in tail.paths)
        changes = {Polynomial(()) if path is None else path.slope for path in paths}
        change, *others = changes
        is_steady = not others and change.degree == 0
        drift = Fraction(change(0), tail.period * automaton.unit) if is_steady else None
        # In the end a polynomial has the sign of its highest difference.
        if any(each.differences and each.differences[-1] > 0 for each in changes):
            return Fate(math.inf, None, None, drift)

    candidates = [point for piece in trace.pieces for point in _turning_points(piece, i)]
    peak = max(value for value, _ in candidates)
    peak_step = min(step for value, step in candidates if value == peak)
    last_change = _last_change(trace, i)
    pattern_begins = trace.cycle.first if trace.cycle else tail.first
    has_stopped = drift == 0 and last_change <= pattern_begins
    stops = automaton.step_after(last_change) if has_stopped else None
    return Fate(divided(peak, automaton.unit), automaton.step_after(peak_step), stops, drift)


def _turning_points(piece: Walk | Stretch, i: int) -> Iterator[tuple[Value, int]]:
    """The value and step wherever variable i could peak: in a stretch, its ends and its turns."""
    if isinstance(piece, Walk):
        values = [state[i] for state in piece.states]
        yield max(values), piece.first + values.index(max(values))
        return
    ends = [0] if piece.laps == math.inf else [0, int(piece.laps) - 1]
    for phase, paths in enumerate(piece.paths):
        path = paths[i]
        turns = [] if path is None else (path.slope * -1).crossings()
        for lap in ends + [turn for turn in turns if turn < piece.laps]:
            yield EMPTY if path is None else path(lap), piece.first + lap * piece.period + phase


def _last_change(trace: Trace, i: int) -> int:
    """The step after the last one at which the variable differs from its value at the end."""
    tail = trace.pieces[-1]
    end = tail.first + tail.period if isinstance(tail, Stretch) else tail.stop
    final = tail.at(end - 1)[i]
    for piece in reversed(trace.pieces):
        start, stop = piece.first, int(min(piece.stop, end))
        if isinstance(piece, Stretch):
            # A polynomial that is not constant takes one value at most as often as its degree.
            degree = max(0 if (path := each[i]) is None else path.degree for each in piece.paths)
            start = max(start, stop - (1 + degree) * piece.period)
        for step in reversed(range(start, stop)):
            if piece.at(step)[i] != final:
                return step + 1
    return 0
