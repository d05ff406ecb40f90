"""The ultradiscrete limit made visible: the map, in logarithms, closing on the integer orbit.

The map runs on ε·log x, in fixed point, so nothing overflows and a huge value keeps its fraction.
It runs the map's own sums and products, and shares no step with the max-plus rule.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from equations.base.arrays import Floats
from equations.model.program import Operations, flatten
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.semiring import EMPTY, Value, multiple, over, times

MAX_STEPS = 10_000

_UNIT = 2**128
_USUAL_EPSILONS = (3, 1, 0.3, 0.1, 0.01, 0.001)
_SMALLEST_EPSILON = 1e-15


@dataclass(frozen=True, eq=False)
class Limit:
    automaton: Automaton
    orbit: list[State]
    gaps: dict[float, Floats]
    """For each ε, falling: ε·log x − X, by step and variable."""

    @property
    def largest(self) -> dict[float, float]:
        return {epsilon: float(np.abs(gap).max()) for epsilon, gap in self.gaps.items()}

    @property
    def closes(self) -> bool:
        """Whether the gap ends by falling in proportion to ε, or faster."""
        (coarse, wide), (fine, narrow) = list(self.largest.items())[-2:]
        return narrow < 0.5 and narrow / fine <= 1.05 * wide / coarse


def limit(automaton: Automaton, steps: int) -> Limit:
    """ε falls until the gap is seen to close. A long or sensitive orbit needs a smaller one."""
    orbit = list(islice(automaton.orbit(), steps + 1))
    found = Limit(automaton, orbit, {e: _gaps(automaton, orbit, e) for e in _USUAL_EPSILONS})
    while not found.closes and (epsilon := min(found.gaps) / 10) >= _SMALLEST_EPSILON:
        found.gaps[epsilon] = _gaps(automaton, orbit, epsilon)
    return found


def _gaps(automaton: Automaton, orbit: list[State], epsilon: float) -> Floats:
    program = flatten(list(automaton.positive.values()), automaton.symbols)
    operations = _in_logarithms(epsilon)
    constants = [multiple(_UNIT, value) for value in automaton.constants.values()]
    path = [[multiple(_UNIT, value) for value in orbit[0]]]
    for _ in orbit[1:]:
        path.append(program.evaluate([*path[-1], *constants], operations))
    return np.array([list(map(_gap, *pair)) for pair in zip(path, orbit, strict=True)])


def _gap(scaled: Value, exact: Value) -> float:
    if EMPTY in (scaled, exact):
        return 0 if scaled == exact else math.inf
    return max(-(10**300), min(10**300, scaled - exact * _UNIT)) / _UNIT


class _Literal(int):
    """A number in the map. As a factor it is its logarithm, and as an exponent its `value`."""

    value: float


def _in_logarithms(epsilon: float) -> Operations:
    def fixed(value: float) -> int:
        return round(epsilon * value * _UNIT)

    def number(value: float) -> Value:
        if not value:
            return EMPTY
        literal = _Literal(fixed(math.log(abs(value))))
        literal.value = value
        return literal

    def add(a: Value, b: Value) -> Value:
        low, high = sorted((a, b))
        if low == EMPTY or high - low > fixed(800):
            return high
        return high + fixed(math.log1p(math.exp((low - high) / fixed(1))))

    def power(base: Value, exponent: _Literal) -> Value:
        raised = multiple(abs(int(exponent.value)), base)
        return raised if exponent.value > 0 else over(0, raised)

    return {"number": number, "+": add, "*": times, "/": over, "^": power, "max": max, "min": min}
