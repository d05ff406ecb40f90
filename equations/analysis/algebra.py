"""All the equilibria of a rational system, by Gröbner bases that are split wherever they factor.

With each equation over a common denominator, the equilibria are the common zeros of the numerators.
A Gröbner basis in lexicographic order has the same zeros and is triangular: its last polynomial
holds only the last unknown, so the unknowns can be found one at a time.

Such a basis can be slow to compute, but an epidemic's equations often factor, as I·(βS − γ) does.
Each factor is then a smaller problem of its own. The arithmetic is in exact fractions.

The work has a budget, which `equations.analysis.polynomials` explains. No clock is read.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from equations.analysis.factors import factors_of
from equations.analysis.polynomials import (
    Budget,
    GiveUp,
    Member,
    Polynomial,
    graded,
    groebner,
    in_lexicographic_order,
    remainder,
)
from equations.analysis.ratios import Arithmetic, Ratio, as_written
from equations.analysis.system import Point, System

MOST_WORK = 1_000_000
"""The operations on terms after which the algebra is given up."""

_FOR_A_ROOT = 100
_DIGITS = 50
_TRIAL_DECADES = (-1, -2, -4, -8, 0, 1, 2, 4)
"""The sizes to try for a free unknown, as powers of 10 times the system's scale."""

Basis = list[Member]


def all_equilibria(system: System) -> list[Point] | None:
    """Every equilibrium of a system. None if it is not rational, or is too much work."""
    ring, *_ = sympy.ring(sympy.symbols(f"x:{system.size}"), sympy.ZZ)
    budget = Budget(MOST_WORK)
    try:
        bases = list(_cases(system, ring, budget))
        found = [
            (point, basis)
            for basis in bases
            for point in _points(basis, ring.symbols, system, budget)
        ]
        # Planes come before lines, and lines before points, so each can absorb what lies in it.
        found.sort(key=lambda pair: -len(pair[0].free))
        kept: list[tuple[Point, Basis]] = []
        for point, basis in found:
            if not _is_zero(system, point):
                if point.free:
                    raise GiveUp  # other points of this line may do
            elif not any(_includes(*known, point, ring.symbols) for known in kept):
                kept.append((point, basis))
    except GiveUp:
        return None
    return [point for point, _ in kept]


def _cases(system: System, ring: Any, budget: Budget) -> Iterator[Basis]:
    """Bases that between them hold every equilibrium.

    A share of nobody is 0. So each group of which a share is taken is tried as empty, and as not.
    """
    first = Arithmetic(ring, budget)
    with_none_empty = _changes(system, [], first)
    for count in range(len(first.groups) + 1):
        for empty in combinations(first.groups, count):
            zeros = [x for x in ring.gens if any(group.degree(x) for group in empty)]
            changes = with_none_empty
            if empty:
                changes = _changes(system, zeros, Arithmetic(ring, budget))
            divisors = [divisor for change in changes for divisor in change.divisors]
            divisors += [group for group in first.groups if group not in empty]
            equations = [*(change.numerator for change in changes), *zeros]
            splitter = _Splitter(list(dict.fromkeys(divisors)), system.is_signed, budget)
            yield from splitter.components(equations)


def _changes(system: System, zeros: Sequence[Polynomial], arithmetic: Arithmetic) -> list[Ratio]:
    """The formulas that are 0 at an equilibrium, when the unknowns in `zeros` are 0."""
    model, number = system.model, arithmetic.number
    states = [number(0) if x in zeros else Ratio(Fraction(1), x) for x in arithmetic.ring.gens]
    constants = map(number, model.values_at(system.home)[system.size :])
    changes = model.program.evaluate([*states, *constants], arithmetic.operations)
    if system.is_map:
        changes = list(map(arithmetic.subtract, changes, states))
    for weights in system.conserved:
        excess = number(0)
        for weight, state, initial in zip(weights, states, model.initial.values(), strict=True):
            exact = Ratio(Fraction(weight).limit_denominator(10**6), arithmetic.ring.one)
            gain = arithmetic.subtract(state, number(initial))
            excess = arithmetic.add(excess, arithmetic.multiply(exact, gain))
        changes.append(excess)
    return changes


@dataclass
class _Splitter:
    """Splits a system into parts. `seen` and `factors` spare repeated work.

    Attributes:
        divisors: What may not be 0 at a solution.
        is_signed: Whether an unknown may be negative.
        budget: What may still be spent.
    """

    divisors: list[Polynomial]
    is_signed: bool
    budget: Budget
    seen: set[tuple[Member, ...]] = field(default_factory=set)
    factors: dict[Polynomial, list[Polynomial]] = field(default_factory=dict)

    def components(self, equations: list[Polynomial]) -> list[Basis]:
        """Lexicographic bases that do not factor, and together have the equations' solutions.

        A split is tried before each costlier step: on the equations, on their basis in the graded
        order, which is quick to find, and on the lexicographic basis.
        """
        split = self._split(equations)
        if split is None:
            basis = groebner(equations, graded, self.budget)
            if tuple(basis) in self.seen or self._is_undefined(basis):
                return []
            self.seen.add(tuple(basis))
            split = self._split([each.polynomial for each in basis])
        if split is None:
            basis = in_lexicographic_order(basis, self.budget)
            split = self._split([each.polynomial for each in basis])
        if split is None:
            return [basis]
        return [part for branch in split for part in self.components(branch)]

    def _is_undefined(self, basis: Basis) -> bool:
        """Whether a graded basis divides a divisor, which is then 0 at each of its solutions."""
        return not all(remainder(each, basis, graded, self.budget) for each in self.divisors)

    def _split(self, equations: list[Polynomial]) -> list[list[Polynomial]] | None:
        """Simpler systems to solve instead, if there are any."""
        for i, equation in enumerate(equations):
            if not equation:
                continue
            rest, factors = [*equations[:i], *equations[i + 1 :]], self._factors(equation)
            if factors != [equation]:
                return [[factor, *rest] for factor in factors]
            # With no state negative, terms of one sign cancel only if each is 0. That also rids a
            # line N = 0 of its negative parts.
            one_sign = len({coefficient > 0 for coefficient in equation.values()}) == 1
            if one_sign and len(equation) > 1 and not self.is_signed:
                return [[*(equation.ring({powers: 1}) for powers in equation.monoms()), *rest]]
        return None

    def _factors(self, polynomial: Polynomial) -> list[Polynomial]:
        if polynomial not in self.factors:
            self.factors[polynomial] = factors_of(polynomial, self.budget)
        return self.factors[polynomial]


def _rational(value: float) -> Any:
    return sympy.Rational(*as_written(value).as_integer_ratio())


def _points(basis: Basis, unknowns: Any, system: System, budget: Budget) -> list[Point]:
    """The solutions of a lexicographic basis.

    An unknown that leads no polynomial is free. It takes its home value, or if that gives no
    solution, the first of some trial sizes that does.
    """
    leads = [next(i for i, power in enumerate(each.lead) if power) for each in basis]
    free = tuple(i for i in range(system.size) if i not in leads)
    trials = [system.home]
    if free:
        trials += [np.full(system.size, 10.0**decade * system.scale) for decade in _TRIAL_DECADES]
    for trial in trials:
        solutions = [{unknowns[i]: _rational(trial[i]) for i in free}]
        for i in sorted(set(leads), reverse=True):  # back-substitution, from the last unknown up
            equations = [
                each.polynomial for each, lead in zip(basis, leads, strict=True) if lead == i
            ]
            solutions = [
                known | {unknowns[i]: root}
                for known in solutions
                for root in _roots(equations, unknowns[i], known, budget)
                if root >= 0 or system.is_signed
            ]
        if solutions:
            states = [np.array([float(known[x]) for x in unknowns]) for known in solutions]
            return [Point(state, free) for state in states]
    if free:
        raise GiveUp  # the line may or may not reach the states that are not negative
    return []


def _roots(
    equations: list[Polynomial], unknown: Any, known: dict[Any, Any], budget: Budget
) -> list[Any]:
    """The real values of one unknown, given the `known` ones. It must have just one equation."""
    if len(equations) != 1:
        raise GiveUp
    (equation,) = equations
    budget.spend(_FOR_A_ROOT * len(equation), equation, equation.ring.one)
    polynomial = sympy.Poly(equation.as_expr().xreplace(known), unknown)
    if polynomial.is_zero:
        raise GiveUp
    budget.spend(_FOR_A_ROOT * polynomial.degree() ** 2, equation, equation.ring.one)
    roots = polynomial.real_roots()
    return [root if root.is_Rational else sympy.Rational(root.evalf(_DIGITS)) for root in roots]


def _includes(known: Point, basis: Basis, point: Point, unknowns: Any) -> bool:
    """Whether a point is the `known` one again, or lies among the solutions of its `basis`."""
    if len(known.free) == len(point.free):
        is_close = np.allclose(known.state, point.state, rtol=1e-9, atol=0)
        return known.free == point.free and bool(is_close)
    values = dict(zip(unknowns, point.state.tolist(), strict=True))
    slack = 1e-12 * (np.abs(point.state).max() or 1)
    monic = (polynomial.as_expr() / polynomial[lead] for lead, polynomial in basis)
    solves_basis = all(abs(equation.subs(values)) <= slack for equation in monic)
    return solves_basis and set(point.free) <= set(known.free)


def _is_zero(system: System, point: Point) -> bool:
    """Whether the model itself is at rest there. A numerator can be 0 where its fraction is not."""
    change, jacobian = system.change(point.state, {})  # NaN, if it is undefined, fails below
    sizes = np.abs(point.state)
    terms = np.abs(np.nan_to_num(jacobian, posinf=0, neginf=0)) @ sizes
    if system.is_map:  # what a step adds is known only to the rounding of the state
        terms = terms + sizes
    return bool((np.abs(change) <= 1e-7 * terms).all())
