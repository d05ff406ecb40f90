"""Factors of polynomials, within a budget of work.

SymPy factors in several unknowns by Wang's method, which tries values at random. On one polynomial
it can take milliseconds or minutes. So it is the last resort, and has the price of its bad luck.
Nearly every polynomial of an epidemic model is settled before, by the tests in `factors_of`.
"""

from __future__ import annotations

import math

from sympy.polys.polyerrors import HeuristicGCDFailed

from equations.analysis.polynomials import (
    Budget,
    GiveUp,
    Member,
    Polynomial,
    length,
    lexicographic,
    remainder,
)

_TRIAL_VALUES = (2, 11, 37)
_FOR_ONE_UNKNOWN = 4
_FOR_SEVERAL_UNKNOWNS = 10
_FOR_A_PRIME = 200_000
"""What it costs to find a prime of unit `length`. The cost grows as the length's cube."""


def factors_of(polynomial: Polynomial, budget: Budget) -> list[Polynomial]:
    """Factors that between them have the polynomial's zeros, and may have factors of their own.

    A constant has none. An irreducible polynomial is its own only factor.
    """
    ring = polynomial.ring
    budget.spend(len(polynomial), polynomial, ring.one)
    if polynomial.is_ground:
        return []
    in_every_term = tuple(map(min, zip(*polynomial, strict=True)))
    if any(in_every_term):
        unknowns = [x for x, power in zip(ring.gens, in_every_term, strict=True) if power]
        rest = polynomial.quo_term((in_every_term, ring.domain.one))
        return unknowns if rest.is_ground else [*unknowns, rest]

    degrees = {place: degree for place, degree in enumerate(polynomial.degrees()) if degree}
    if len(degrees) == 1:
        return _in_one_unknown(polynomial, budget)
    for place in sorted(degrees, key=degrees.__getitem__):
        # Take it as a polynomial in this unknown, with coefficients in the others.
        content = _content(polynomial, place, budget)
        if not content.is_ground:
            budget.spend(len(polynomial) * len(content), polynomial, content)
            # SymPy's quotient keeps a hash from before it was filled in, and a copy does not.
            return [content, polynomial.exquo(content).copy()]
        # Now every factor holds the unknown, so it stays a factor when the others have values.
        if degrees[place] == 1 or _is_irreducible_at_some_values(polynomial, place, budget):
            return [polynomial]

    possible_terms = math.prod(degree + 1 for degree in degrees.values())
    budget.spend(_FOR_SEVERAL_UNKNOWNS * possible_terms**2, polynomial, polynomial)
    budget.spend(_FOR_A_PRIME * length(polynomial) ** 3, ring.one, ring.one)
    return _by_sympy(polynomial)


def _by_sympy(polynomial: Polynomial) -> list[Polynomial]:
    _, factors = polynomial.factor_list()
    if [power for _, power in factors] == [1]:
        return [polynomial]
    return [factor for factor, _ in factors]


def _in_one_unknown(polynomial: Polynomial, budget: Budget) -> list[Polynomial]:
    degree = max(polynomial.degrees())
    if degree == 1:
        return [polynomial]
    budget.spend(_FOR_ONE_UNKNOWN * degree**3, polynomial, polynomial)
    return _by_sympy(polynomial)


def _content(polynomial: Polynomial, place: int, budget: Budget) -> Polynomial:
    """The greatest common divisor of the coefficients of one unknown's powers.

    No unknown may be in every term.
    """
    one, powers = polynomial.ring.one, {term[place] for term in polynomial}
    common, *others = sorted((polynomial.coeff_wrt(place, power) for power in powers), key=len)
    for other in others:
        if len(common) == 1:
            return one
        if not remainder(other, [Member(common.LM, common)], lexicographic, budget):
            continue
        if common.is_linear:
            return one
        # SymPy packs each polynomial into one integer, which grows with each unknown's degree.
        growth = math.prod(1 + degree / 2 for degree in polynomial.degrees())
        budget.spend(len(polynomial) * growth, polynomial, one)
        budget.spend((growth * length(polynomial)) ** 2, one, one)
        try:
            common = common.gcd(other)
        except HeuristicGCDFailed:
            raise GiveUp from None
    return common.primitive()[1]


def _is_irreducible_at_some_values(polynomial: Polynomial, place: int, budget: Budget) -> bool:
    """Whether values for all unknowns but one leave it irreducible, and of the same degree."""
    ring = polynomial.ring
    for first in _TRIAL_VALUES:
        budget.spend(len(polynomial) * ring.ngens, polynomial, ring.one)
        values = [(x, first + i) for i, x in enumerate(ring.gens) if i != place]
        rest = polynomial.subs(values)
        keeps_degree = rest.degree(place) == polynomial.degree(place)
        if keeps_degree and _in_one_unknown(rest, budget) == [rest]:
            return True
    return False
