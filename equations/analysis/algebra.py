"""All the equilibria of a rational system, by Gröbner bases that are split wherever they factor.

With each equation over a common denominator, the equilibria are the common zeros of the numerators.
A Gröbner basis in lexicographic order has the same zeros and is triangular: its last polynomial
holds only the last unknown, so the unknowns can be found one at a time.

Such a basis can be slow to compute, but an epidemic's equations often factor, as I·(βS − γ) does.
Each factor is then a smaller problem of its own. The arithmetic is in exact fractions.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
import sympy

from equations.analysis.system import Point, System
from equations.model.program import NUMERIC, Operations

SECONDS = 4.0
"""The processor time after which the algebra is given up."""

_MOST_POWER = 12
_DIGITS = 50
_TRIAL_DECADES = (-1, -2, -4, -8, 0, 1, 2, 4)
"""The sizes to try for a free unknown, as powers of 10 times the system's scale."""


class _GiveUp(BaseException):
    """The algebra cannot answer. It is not an Exception, which SymPy's handlers might catch."""


def all_equilibria(system: System) -> list[Point] | None:
    """Every equilibrium of a system. None if it is not rational, or takes too long."""
    unknowns = sympy.symbols(f"x:{system.size}")
    try:
        with _deadline(SECONDS):
            bases = list(_cases(system, unknowns))
            found = [
                (point, basis) for basis in bases for point in _points(basis, unknowns, system)
            ]
            # Planes come before lines, and lines before points, so each can absorb what lies in it.
            found.sort(key=lambda pair: -len(pair[0].free))
            kept: list[tuple[Point, Any]] = []
            for point, basis in found:
                if not _is_zero(system, point):
                    if point.free:
                        raise _GiveUp  # other points of this line may do
                elif not any(_includes(*known, point, unknowns) for known in kept):
                    kept.append((point, basis))
    except _GiveUp:
        return None
    return [point for point, _ in kept]


def _cases(system: System, unknowns: Any) -> Iterator[Any]:
    """Bases that between them hold every equilibrium.

    A share of nobody is 0. So each group of which a share is taken is tried as empty, and as not.
    """
    groups: set[Any] = set()
    _fractions(system, unknowns, groups)  # run only to collect the groups
    for count in range(len(groups) + 1):
        for empty in combinations(sorted(groups, key=str), count):
            zeros = sorted({x for group in empty for x in group.free_symbols}, key=str)
            states = [sympy.S.Zero if x in zeros else x for x in unknowns]
            numerators, denominators = zip(*_fractions(system, states, set()), strict=True)
            divisors = [*denominators, *(group for group in groups if group not in empty)]
            for basis in _components([*numerators, *zeros], unknowns, system.is_signed, set()):
                # A basis that contains a divisor makes it 0 at each of its solutions.
                if not any(basis.contains(divisor) for divisor in divisors):
                    yield basis


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """Give up once this thread has worked for so many seconds.

    SymPy has no time limit of its own, so Python's profiling hook checks the clock as it runs.
    """
    end, earlier_hook = time.thread_time() + seconds, sys.getprofile()
    calls = 0

    def check_clock(*_: object) -> None:
        nonlocal calls
        calls += 1
        if calls % 64 == 0 and time.thread_time() > end:
            raise _GiveUp

    sys.setprofile(check_clock)
    try:
        yield
    finally:
        sys.setprofile(earlier_hook if callable(earlier_hook) else None)


def _rational(value: float) -> Any:
    """A float as the fraction that its decimal digits spell, so that 0.1 is exactly 1/10."""
    return sympy.Rational(*Fraction(repr(float(value))).as_integer_ratio())


def _operations(groups: set[Any]) -> Operations:
    """Arithmetic on SymPy's rational functions. Each share adds its denominator to `groups`.

    A function such as exp is not rational, so it can be taken only of a number, and is rounded.
    """

    def share(part: Any, whole: Any) -> Any:
        groups.add(whole)
        return part / whole if whole != 0 else whole

    def power(base: Any, exponent: Any) -> Any:
        if exponent.is_Integer and abs(exponent) <= _MOST_POWER:
            return base**exponent
        return of_numbers("^")(base, exponent)

    def of_numbers(name: str) -> Callable[..., Any]:
        def operation(*arguments: Any) -> Any:
            if not all(argument.is_Rational for argument in arguments):
                raise _GiveUp
            with np.errstate(all="ignore"):
                value = NUMERIC[name](*map(np.float64, arguments))
            if not np.isfinite(value):
                raise _GiveUp
            return _rational(value)

        return operation

    functions = ("exp", "log", "sqrt", "sin", "cos", "min", "max", "exprel")
    rounded = {name: of_numbers(name) for name in functions}
    return {**NUMERIC, **rounded, "number": _rational, "share": share, "^": power}


def _fractions(system: System, unknowns: Any, groups: set[Any]) -> list[tuple[Any, Any]]:
    """The numerator and denominator of each equation that is 0 at an equilibrium."""
    constants = map(_rational, system.model.values_at(system.home)[system.size :])
    results = system.model.program.evaluate([*unknowns, *constants], _operations(groups))
    changes = results
    if system.is_map:
        changes = [result - x for result, x in zip(results, unknowns, strict=True)]
    if any(change.has(sympy.zoo, sympy.nan) for change in changes):
        raise _GiveUp
    for weights in system.conserved:
        exact = [sympy.Rational(weight).limit_denominator(10**6) for weight in weights]
        start = map(_rational, system.model.initial.values())
        terms = zip(exact, unknowns, start, strict=True)
        changes.append(sum(weight * (x - initial) for weight, x, initial in terms))
    return [sympy.together(change).as_numer_denom() for change in changes]


def _components(equations: list[Any], unknowns: Any, is_signed: bool, seen: set[Any]) -> list[Any]:
    """Lexicographic bases that do not factor, and together have the equations' solutions.

    A split is tried before each costlier step: on the equations, on their basis in the graded
    order, which is quick to find, and on the lexicographic basis. `seen` spares repeated work.
    """
    split = _split(equations, unknowns, is_signed)
    if split is None:
        basis = sympy.groebner(equations, *unknowns, order="grevlex", domain="QQ")
        if basis.exprs == [1] or tuple(basis.exprs) in seen:
            return []
        seen.add(tuple(basis.exprs))
        split = _split(basis.exprs, unknowns, is_signed)
    if split is None:
        if basis.is_zero_dimensional:  # with finitely many solutions, FGLM converts it quickly
            basis = basis.fglm("lex")
        else:
            basis = sympy.groebner(basis.exprs, *unknowns, order="lex", domain="QQ")
        split = _split(basis.exprs, unknowns, is_signed)
    if split is None:
        return [basis]
    return [part for branch in split for part in _components(branch, unknowns, is_signed, seen)]


def _split(equations: list[Any], unknowns: Any, is_signed: bool) -> list[list[Any]] | None:
    """Simpler systems to solve instead, if there are any."""
    for i, equation in enumerate(equations):
        polynomial = sympy.Poly(equation, *unknowns)
        rest = [*equations[:i], *equations[i + 1 :]]
        if polynomial.is_zero:
            continue
        _, factors = polynomial.factor_list()
        is_irreducible = [power for _, power in factors] == [1]
        if not is_irreducible:
            return [[factor.as_expr(), *rest] for factor, _ in factors]
        # With no state negative, terms of one sign cancel only if each is 0. That also rids a line
        # N = 0 of its negative parts.
        one_sign = len({coefficient > 0 for coefficient in polynomial.coeffs()}) == 1
        if one_sign and len(polynomial.terms()) > 1 and not is_signed:
            terms = [sympy.Monomial(powers, unknowns).as_expr() for powers in polynomial.monoms()]
            return [[*terms, *rest]]
    return None


def _points(basis: Any, unknowns: Any, system: System) -> list[Point]:
    """The solutions of a lexicographic basis.

    An unknown that leads no polynomial is free. It takes its home value, or if that gives no
    solution, the first of some trial sizes that does.
    """
    leads = [_leading_unknown(polynomial) for polynomial in basis.polys]
    free = tuple(i for i in range(system.size) if i not in leads)
    trials = [system.home]
    if free:
        trials += [np.full(system.size, 10.0**decade * system.scale) for decade in _TRIAL_DECADES]
    for trial in trials:
        solutions = [{unknowns[i]: _rational(trial[i]) for i in free}]
        for i in sorted(set(leads), reverse=True):  # back-substitution, from the last unknown up
            equations = [
                polynomial.as_expr()
                for polynomial, lead in zip(basis.polys, leads, strict=True)
                if lead == i
            ]
            solutions = [
                known | {unknowns[i]: root}
                for known in solutions
                for root in _roots(equations, unknowns[i], known)
                if root >= 0 or system.is_signed
            ]
        if solutions:
            states = [np.array([float(known[x]) for x in unknowns]) for known in solutions]
            return [Point(state, free) for state in states]
    if free:
        raise _GiveUp  # the line may or may not reach the states that are not negative
    return []


def _leading_unknown(polynomial: Any) -> int:
    """The place of the first unknown in a polynomial's leading term."""
    powers = polynomial.monoms()[0]
    return next(i for i, power in enumerate(powers) if power)


def _roots(equations: list[Any], unknown: Any, known: dict[Any, Any]) -> list[Any]:
    """The real values of one unknown, given the `known` ones. It must have just one equation."""
    if len(equations) != 1:
        raise _GiveUp
    polynomial = sympy.Poly(equations[0].subs(known), unknown)
    if polynomial.is_zero:
        raise _GiveUp
    roots = polynomial.real_roots()
    return [root if root.is_Rational else sympy.Rational(root.evalf(_DIGITS)) for root in roots]


def _includes(known: Point, basis: Any, point: Point, unknowns: Any) -> bool:
    """Whether a point is the `known` one again, or lies among the solutions of its `basis`."""
    if len(known.free) == len(point.free):
        is_close = np.allclose(known.state, point.state, rtol=1e-9, atol=0)
        return known.free == point.free and bool(is_close)
    values = dict(zip(unknowns, point.state.tolist(), strict=True))
    slack = 1e-12 * (np.abs(point.state).max() or 1)
    solves_basis = all(abs(equation.subs(values)) <= slack for equation in basis.exprs)
    return solves_basis and set(point.free) <= set(known.free)


def _is_zero(system: System, point: Point) -> bool:
    """Whether the model itself is at rest there. A numerator can be 0 where its fraction is not."""
    change, jacobian = system.change(point.state, {})  # NaN, if it is undefined, fails below
    sizes = np.abs(point.state)
    terms = np.abs(np.nan_to_num(jacobian, posinf=0, neginf=0)) @ sizes
    if system.is_map:  # what a step adds is known only to the rounding of the state
        terms = terms + sizes
    return bool((np.abs(change) <= 1e-7 * terms).all())
