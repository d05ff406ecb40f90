"""All the equilibria of a rational system, by Gröbner bases that are split wherever they factor."""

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

_MOST_POWER = 12
_DIGITS = 50


class _GiveUp(BaseException):
    """Not an Exception, which SymPy's own handlers might catch."""


def all_equilibria(system: System) -> list[Point] | None:
    """The equilibria. None if the system is not rational, or takes too long."""
    unknowns = sympy.symbols(f"x:{system.size}")
    try:
        with _deadline(SECONDS):
            bases = list(_cases(system, unknowns))
            found = [
                (point, basis) for basis in bases for point in _points(basis, unknowns, system)
            ]
            kept: list[tuple[Point, Any]] = []
            for point, basis in sorted(found, key=lambda pair: -len(pair[0].free)):
                if not _is_zero(system, point):
                    if point.free:
                        raise _GiveUp  # other points of this line may do
                elif not any(_includes(*known, point, unknowns) for known in kept):
                    kept.append((point, basis))
    except _GiveUp:
        return None
    return [point for point, _ in kept]


def _cases(system: System, unknowns: Any) -> Iterator[Any]:
    """A share of nobody is 0. So each group is taken once as empty, and once as not."""
    groups: set[Any] = set()
    _fractions(system, unknowns, groups)
    for count in range(len(groups) + 1):
        for empty in combinations(sorted(groups, key=str), count):
            zeros = sorted({x for group in empty for x in group.free_symbols}, key=str)
            fractions = _fractions(
                system, [sympy.S.Zero if x in zeros else x for x in unknowns], set()
            )
            above, below = zip(*fractions, strict=True)
            divisors = [*below, *(group for group in groups if group not in empty)]
            for basis in _components([*above, *zeros], unknowns, system.is_signed, set()):
                if not any(basis.contains(divisor) for divisor in divisors):
                    yield basis


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """SymPy has no time limit of its own.

    Python's profiling hook looks at the clock at each call.
    """
    end, before = time.thread_time() + seconds, sys.getprofile()
    calls = 0

    def look(*_: object) -> None:
        nonlocal calls
        calls += 1
        if not calls % 64 and time.thread_time() > end:
            raise _GiveUp

    sys.setprofile(look)
    try:
        yield
    finally:
        sys.setprofile(before if callable(before) else None)


def _rational(value: float) -> Any:
    return sympy.Rational(*Fraction(repr(float(value))).as_integer_ratio())


def _operations(groups: set[Any]) -> Operations:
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

    rounded = {name: of_numbers(name) for name in ("exp", "log", "sqrt", "min", "max", "exprel")}
    return {**NUMERIC, **rounded, "number": _rational, "share": share, "^": power}


def _fractions(system: System, unknowns: Any, groups: set[Any]) -> list[tuple[Any, Any]]:
    constants = map(_rational, system.model.values_at(system.home)[system.size :])
    results = system.model.program.evaluate([*unknowns, *constants], _operations(groups))
    changes = [result - x * int(system.is_map) for result, x in zip(results, unknowns, strict=True)]
    if any(change.has(sympy.zoo, sympy.nan) for change in changes):
        raise _GiveUp
    for weights in system.conserved:
        exact = [sympy.Rational(weight).limit_denominator(10**6) for weight in weights]
        start = map(_rational, system.model.initial.values())
        changes.append(sum(w * (x - x0) for w, x, x0 in zip(exact, unknowns, start, strict=True)))
    return [sympy.together(change).as_numer_denom() for change in changes]


def _components(equations: list[Any], unknowns: Any, is_signed: bool, seen: set[Any]) -> list[Any]:
    """Bases whose members do not factor, with together the same solutions that are wanted."""
    split = _split(equations, unknowns, is_signed)
    if split is None:
        basis = sympy.groebner(equations, *unknowns, order="grevlex", domain="QQ")
        if basis.exprs == [1] or tuple(basis.exprs) in seen:
            return []
        seen.add(tuple(basis.exprs))
        split = _split(basis.exprs, unknowns, is_signed)
    if split is None:
        finite = basis.is_zero_dimensional
        basis = (
            basis.fglm("lex")
            if finite
            else sympy.groebner(basis.exprs, *unknowns, order="lex", domain="QQ")
        )
        split = _split(basis.exprs, unknowns, is_signed)
    if split is None:
        return [basis]
    return [part for branch in split for part in _components(branch, unknowns, is_signed, seen)]


def _split(equations: list[Any], unknowns: Any, is_signed: bool) -> list[list[Any]] | None:
    """Simpler systems to solve instead, if there are any."""
    for i, equation in enumerate(equations):
        polynomial, rest = sympy.Poly(equation, *unknowns), [*equations[:i], *equations[i + 1 :]]
        if polynomial.is_zero:
            continue
        factors = polynomial.factor_list()[1]
        if len(factors) != 1 or factors[0][1] > 1:
            return [[factor.as_expr(), *rest] for factor, _ in factors]
        # With no state negative, terms of one sign cancel only if each is 0. That also rids a line
        # N = 0 of its negative parts.
        one_sign = len({coefficient > 0 for coefficient in polynomial.coeffs()}) == 1
        if one_sign and len(polynomial.terms()) > 1 and not is_signed:
            return [[*(sympy.Monomial(m, unknowns).as_expr() for m in polynomial.monoms()), *rest]]
    return None


def _points(basis: Any, unknowns: Any, system: System) -> list[Point]:
    """Solve from the last unknown up. A free one takes its home value, or else some that serves."""
    leads = [next(i for i, power in enumerate(p.monoms()[0]) if power) for p in basis.polys]
    free = tuple(i for i in range(system.size) if i not in leads)
    for scale in (None, *(10.0**k for k in (-1, -2, -4, -8, 0, 1, 2, 4)))[: 1 + 8 * bool(free)]:
        partial = [
            {
                unknowns[i]: _rational(system.home[i] if scale is None else scale * system.scale)
                for i in free
            }
        ]
        for i in sorted(set(leads), reverse=True):
            own = [p.as_expr() for p, lead in zip(basis.polys, leads, strict=True) if lead == i]
            partial = [
                known | {unknowns[i]: root}
                for known in partial
                for root in _roots(own, unknowns[i], known)
                if root >= 0 or system.is_signed
            ]
        if partial:
            return [Point(np.array([float(known[x]) for x in unknowns]), free) for known in partial]
    if free:
        raise _GiveUp  # the line may or may not reach the states that are not negative
    return []


def _roots(equations: list[Any], unknown: Any, known: dict[Any, Any]) -> list[Any]:
    if len(equations) != 1:
        raise _GiveUp
    polynomial = sympy.Poly(equations[0].subs(known), unknown)
    if polynomial.is_zero:
        raise _GiveUp
    roots = polynomial.real_roots()
    return [root if root.is_Rational else sympy.Rational(root.evalf(_DIGITS)) for root in roots]


def _includes(known: Point, basis: Any, point: Point, unknowns: Any) -> bool:
    if len(known.free) == len(point.free):
        return known.free == point.free and bool(np.allclose(known.state, point.state, 1e-9, 0))
    at = dict(zip(unknowns, point.state.tolist(), strict=True))
    slack = 1e-12 * (np.abs(point.state).max() or 1)
    on_it = all(abs(equation.subs(at)) <= slack for equation in basis.exprs)
    return on_it and {*point.free} <= {*known.free}


def _is_zero(system: System, point: Point) -> bool:
    """A numerator can vanish where its fraction does not."""
    change, jacobian = system.change(point.state, {})  # NaN, if it is undefined, fails below
    sizes = np.abs(point.state)
    terms = np.abs(np.nan_to_num(jacobian, posinf=0, neginf=0)) @ sizes + sizes * system.is_map
    return bool((np.abs(change) <= 1e-7 * terms).all())
