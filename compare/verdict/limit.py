"""The ultradiscrete limit made visible: the map, in logarithms, closing on the integer orbit.

The automaton's X is the limit of ε·log x as ε falls to 0. So the map is run from x = exp(X/ε) for
ever smaller ε, and the gap ε·log x − X should shrink to nothing.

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
"""In fixed point, the integer that stands for 1."""
_DEFAULT_EPSILONS = (3, 1, 0.3, 0.1, 0.01, 0.001)
_SMALLEST_EPSILON = 1e-15


@dataclass(frozen=True, eq=False)
class Limit:
    """An automaton's orbit, and how far the map is from it at several values of ε."""

    automaton: Automaton
    orbit: list[State]
    gaps: dict[float, Floats]
    """For each ε, from the largest down, the gap ε·log x − X with the axes [step, variable]."""

    @property
    def largest(self) -> dict[float, float]:
        """For each ε, the size of the widest gap at any step, in any variable."""
        return {epsilon: float(np.abs(gap).max()) for epsilon, gap in self.gaps.items()}

    @property
    def closes(self) -> bool:
        """Whether the gap ends by falling in proportion to ε, or faster."""
        largest = self.largest
        coarse, fine = list(largest)[-2:]
        rounds_to_orbit = largest[fine] < 0.5
        return rounds_to_orbit and largest[fine] / fine <= 1.05 * largest[coarse] / coarse


def limit(automaton: Automaton, steps: int) -> Limit:
    """Hold the map against the automaton's first steps, as ε falls.

    A long or sensitive orbit needs a smaller ε, so it goes on falling until the gap closes.
    """
    orbit = list(islice(automaton.orbit(), steps + 1))
    gaps = {epsilon: _gaps(automaton, orbit, epsilon) for epsilon in _DEFAULT_EPSILONS}
    found = Limit(automaton, orbit, gaps)
    while not found.closes:
        epsilon = min(found.gaps) / 10
        if epsilon < _SMALLEST_EPSILON:
            break
        found.gaps[epsilon] = _gaps(automaton, orbit, epsilon)
    return found


def _gaps(automaton: Automaton, orbit: list[State], epsilon: float) -> Floats:
    """The gap ε·log x − X along the orbit, with the axes [step, variable]."""
    program = flatten(list(automaton.positive.values()), automaton.symbols)
    operations = _in_logarithms(epsilon)
    constants = [multiple(_UNIT, value) for value in automaton.constants.values()]
    path = [[multiple(_UNIT, value) for value in orbit[0]]]
    for _ in orbit[1:]:
        path.append(program.evaluate([*path[-1], *constants], operations))
    rows = [list(map(_gap, scaled, exact)) for scaled, exact in zip(path, orbit, strict=True)]
    return np.array(rows)


def _gap(scaled: Value, exact: Value) -> float:
    """The map's value, in fixed point, less the automaton's."""
    if EMPTY in (scaled, exact):
        return 0 if scaled == exact else math.inf
    difference = scaled - exact * _UNIT
    most = 10**300  # a larger integer might not fit in a float
    return max(-most, min(most, difference)) / _UNIT


class _Literal(int):
    """A number in the map. As a factor it is its logarithm, and as an exponent its `value`."""

    value: float


def _in_logarithms(epsilon: float) -> Operations:
    """The map's arithmetic on values that are held as ε·log x, in fixed point.

    A product is then a sum. A sum is the log-sum-exp, which for A ≥ B is

        A + ε·log(1 + exp((B − A)/ε))
    """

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
        if low == EMPTY or high - low > fixed(800):  # exp(−800) is 0 as a float
            return high
        return high + fixed(math.log1p(math.exp((low - high) / fixed(1))))

    def power(base: Value, exponent: _Literal) -> Value:
        raised = multiple(abs(int(exponent.value)), base)
        return raised if exponent.value > 0 else over(0, raised)

    return {"number": number, "+": add, "*": times, "/": over, "^": power, "max": max, "min": min}
