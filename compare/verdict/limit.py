"""The ultradiscrete limit made visible: the map, in logarithms, closing on the integer orbit.

The automaton's X is the limit of ε·log x as ε falls to 0. So the map is run from x = exp(X/ε) for
ever smaller ε, and the gap ε·log x − X should shrink to nothing.

The map runs on ε·log x, in fixed point, so nothing overflows and a huge value keeps its fraction.
It runs the user's own sums and products, and shares no step with the max-plus rule. So a constant
that was set in place of a factor, against the parameters within it, fails the check.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from equations.base.arrays import Floats
from equations.model.expressions import ZERO
from equations.model.maxplus import MaxPlusModel
from equations.model.program import Operations, Program, flatten
from equations.model.semiring import EMPTY, Value, multiple, over, times
from ultradiscrete.automaton import Automaton
from ultradiscrete.derive import Derived
from ultradiscrete.space import Exact, Space, unrolled, unrolled_rule

MAX_STEPS = 10_000
MAX_CELL_STEPS = 100_000

_UNIT = 2**128
"""In fixed point, the integer that stands for 1."""
_DEFAULT_EPSILONS = (3, 1, 0.3, 0.1, 0.01, 0.001)
_SMALLEST_EPSILON = 1e-15


@dataclass(frozen=True, eq=False)
class Limit:
    """A rule's orbit, and how far the map is from it at several values of ε.

    Attributes:
        orbit: By step and variable. In space the variables are each cell's states, cell by cell.
        gaps: For each ε, from the largest down, the gap ε·log x − X: [step, variable].
    """

    model: Derived
    orbit: list[tuple[Value, ...]]
    gaps: dict[float, Floats]

    @property
    def cells(self) -> int:
        return len(self.orbit[0]) // len(self.model.initial)

    @property
    def widest_cell(self) -> slice:
        """The variables of the cell in which the gap is widest, at the smallest ε."""
        states, gap = len(self.model.initial), np.abs(self.gaps[min(self.gaps)])
        first = int(gap.max(axis=0).argmax()) // states * states
        return slice(first, first + states)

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


def limit(model: Derived, steps: int, cells: tuple[Space, Exact] | None = None) -> Limit:
    """Hold the map against the rule's first steps, as ε falls. `cells` are a space and its start.

    A long or sensitive orbit needs a smaller ε, so it goes on falling until the gap closes. So does
    one with fractions, where a wrong rule may be out by as little as the smallest of them.
    """
    rule: MaxPlusModel = model
    positive = model.positive
    if cells is not None:
        nothing = dict.fromkeys(model.initial, ZERO)
        rule, positive = (
            unrolled(model, *cells),
            unrolled_rule(positive, cells[0], nothing, "+", ZERO),
        )
    automaton = Automaton.of(rule)
    orbit = list(map(automaton.values, islice(automaton.orbit(), steps + 1)))
    program = flatten([positive[name] for name in rule.initial], [*rule.initial, *rule.parameters])
    gaps_at = partial(_gaps, program, list(rule.parameters.values()), orbit)
    found = Limit(model, orbit, {e: gaps_at(e) for e in _DEFAULT_EPSILONS})
    small_enough = _DEFAULT_EPSILONS[-1] * (1 / automaton.unit)
    while not found.closes or min(found.gaps) > small_enough:
        epsilon = min(found.gaps) / 10
        if epsilon < _SMALLEST_EPSILON:
            break
        found.gaps[epsilon] = gaps_at(epsilon)
    return found


def _gaps(
    program: Program, constants: list[Value], orbit: list[tuple[Value, ...]], epsilon: float
) -> Floats:
    """The gap ε·log x − X along the orbit, with the axes [step, variable]."""
    operations = _in_logarithms(epsilon)
    fixed_constants = list(map(_in_fixed_point, constants))
    path = [list(map(_in_fixed_point, orbit[0]))]
    for _ in orbit[1:]:
        path.append(program.evaluate([*path[-1], *fixed_constants], operations))
    rows = [list(map(_gap, scaled, exact)) for scaled, exact in zip(path, orbit, strict=True)]
    return np.array(rows)


def _in_fixed_point(value: Value) -> Value:
    return EMPTY if value == EMPTY else round(value * _UNIT)


def _gap(scaled: Value, exact: Value) -> float:
    """The map's value, in fixed point, less the automaton's."""
    if EMPTY in (scaled, exact):
        return 0 if scaled == exact else math.inf
    difference = scaled - _in_fixed_point(exact)
    most = 10**300  # a larger integer might not fit in a float
    return float(max(-most, min(most, difference)) / _UNIT)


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
