"""Exact arithmetic on polynomials, within a budget of work.

No formula tells from a system's size how hard its Gröbner basis is: two systems of five quadratics
can take a millisecond and an hour. But each single operation has a cost that follows from the sizes
of its operands. So each is paid for before it is done, and the work is given up when the budget is
spent. That happens at the same point on every machine, however slow or busy.

A polynomial here is an element of a SymPy ring over the integers, in lexicographic order. It is a
mapping from each term's powers to its coefficient. SymPy's own `groebner` cannot be stopped, so the
bases come from Buchberger's algorithm, with his two criteria for pairs that can be passed over.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import le, sub
from typing import Any, NamedTuple

import sympy

Polynomial = Any
Powers = tuple[int, ...]
Order = Callable[[Powers], Any]
"""A key that sorts terms, so that the leading one is the largest."""

_FOR_AN_OPERATION = 10
_BITS_IN_A_UNIT = 600
"""To multiply two integers of this length costs about as much as the rest of handling a term."""
_UNKNOWNS_IN_A_UNIT = 16


class GiveUp(Exception):
    """The algebra cannot answer, or not within its budget."""


@dataclass
class Budget:
    """The work that may still be done. The unit is one operation on a term with small numbers."""

    left: float

    def spend(self, terms: float, one: Polynomial, other: Polynomial) -> None:
        """Pay for so many operations, each on a term like those of `one` and of `other`."""
        each = 1 + one.ring.ngens / _UNKNOWNS_IN_A_UNIT + length(one) * length(other)
        self.left -= (_FOR_AN_OPERATION + terms) * each
        if self.left < 0:
            raise GiveUp

    def product(self, one: Polynomial, other: Polynomial) -> Polynomial:
        """The product of two polynomials, paid for."""
        self.spend(len(one) * len(other), one, other)
        return one * other


def length(polynomial: Polynomial) -> float:
    """The length of the longest coefficient, in the budget's units."""
    return int(max(map(abs, polynomial.values()), default=0)).bit_length() / _BITS_IN_A_UNIT


def lexicographic(powers: Powers) -> Powers:
    """The order of a dictionary, in which a basis is triangular."""
    return powers


@lru_cache(maxsize=4096)
def graded(powers: Powers) -> tuple[int, ...]:
    """The graded reverse lexicographic order, in which a basis is usually quickest to find."""
    return (sum(powers), *(-power for power in reversed(powers)))


class Member(NamedTuple):
    """A polynomial of a basis, with the powers of its leading term."""

    lead: Powers
    polynomial: Polynomial


def _member(polynomial: Polynomial, order: Order) -> Member:
    """The smallest integer multiple or part of a polynomial that has a positive leading term."""
    lead = max(polynomial, key=order)
    _, primitive = polynomial.primitive()
    return Member(lead, primitive if primitive[lead] > 0 else -primitive)


def _divides(one: Powers, other: Powers) -> bool:
    return all(map(le, one, other))


def _lcm(one: Member, other: Member) -> Powers:
    return tuple(map(max, one.lead, other.lead))


def _cancelled(polynomial: Polynomial, term: Powers, by: Member, budget: Budget) -> Polynomial:
    """A multiple of the polynomial, less the multiple of `by` that removes one of its terms."""
    budget.spend(len(polynomial) + len(by.polynomial), polynomial, by.polynomial)
    ours, theirs = polynomial[term], by.polynomial[by.lead]
    common, shift = math.gcd(ours, theirs), tuple(map(sub, term, by.lead))
    return polynomial.mul_ground(theirs // common) - by.polynomial.mul_term((shift, ours // common))


def remainder(
    polynomial: Polynomial, divisors: Sequence[Member], order: Order, budget: Budget
) -> Polynomial:
    """What is left of a polynomial after division, up to a constant factor."""
    staying: set[Powers] = set()
    while rest := polynomial.keys() - staying:
        for term in sorted(rest, key=order, reverse=True):
            if divisor := next((each for each in divisors if _divides(each.lead, term)), None):
                polynomial = _cancelled(polynomial, term, divisor, budget)
                break
            staying.add(term)
    budget.spend(len(polynomial) * (1 + len(divisors) / 2), polynomial, polynomial)
    return polynomial


def groebner(equations: Iterable[Polynomial], order: Order, budget: Budget) -> list[Member]:
    """The reduced Gröbner basis, with the largest leading term first."""
    members: list[Member] = []
    divisors: list[Member] = []  # those whose leading term no other divides, the smallest first
    queue: list[tuple[Any, int, int]] = []  # pairs, by the common multiple of their leading terms
    done: set[frozenset[int]] = set()

    def add(polynomial: Polynomial) -> None:
        if not (polynomial := remainder(polynomial, divisors, order, budget)):
            return
        new = _member(polynomial, order)
        for place, old in enumerate(members):
            heapq.heappush(queue, (order(_lcm(old, new)), place, len(members)))
        members.append(new)
        kept = [each for each in divisors if not _divides(new.lead, each.lead)]
        divisors[:] = sorted([*kept, new], key=lambda each: order(each.lead))

    for equation in sorted(filter(None, equations), key=lambda each: max(map(order, each))):
        add(equation)
    while queue and any(divisors[0].lead):  # a constant divides all, and ends the work
        _, i, j = heapq.heappop(queue)
        one, other, lcm = members[i], members[j], _lcm(members[i], members[j])
        done.add(frozenset((i, j)))
        if not any(map(min, one.lead, other.lead)):
            continue  # the leading terms have no unknown in common
        budget.spend(len(members), one.polynomial.ring.one, other.polynomial.ring.one)
        thirds = (k for k, third in enumerate(members) if _divides(third.lead, lcm))
        if any({frozenset((i, k)), frozenset((j, k))} <= done for k in thirds):
            continue  # it follows from two pairs that are done
        raised = one.polynomial.mul_monom(tuple(map(sub, lcm, one.lead)))
        add(_cancelled(raised, lcm, other, budget))

    basis: list[Member] = []
    for each in divisors:  # only a smaller leading term can divide one of its other terms
        basis.append(_member(remainder(each.polynomial, basis, order, budget), order))
    return basis[::-1]


def in_lexicographic_order(basis: Sequence[Member], budget: Budget) -> list[Member]:
    """The lexicographic basis that has the solutions of a `graded` one."""
    polynomials = [each.polynomial for each in basis]
    is_one_already = all(each.lead == max(each.polynomial) for each in basis)
    if is_one_already or not _has_finitely_many_solutions(basis):
        return groebner(polynomials, lexicographic, budget)
    return _fglm(basis, budget)


def _has_finitely_many_solutions(basis: Sequence[Member]) -> bool:
    """It has if each unknown has a pure power among the leading terms."""
    pure = [each.lead for each in basis if max(each.lead) == sum(each.lead)]
    return len(pure) == len(basis[0].lead)


def _fglm(basis: Sequence[Member], budget: Budget) -> list[Member]:
    """The change of order of Faugère, Gianni, Lazard and Mora, which is linear algebra.

    Terms are taken in rising lexicographic order, and each is divided by the graded basis. If its
    remainder is a sum of multiples of earlier ones, that relation belongs to the new basis.

    One polynomial holds both r and p, where r is the remainder of p. It is p + t·r, in a ring with
    a further unknown t. So whatever scales or combines remainders does the same to their p.
    """
    ring = basis[0].polynomial.ring
    wide, *_ = sympy.ring([sympy.Dummy("t"), *ring.symbols], sympy.ZZ)
    divisors = []
    for lead, polynomial in reversed(basis):
        times_t = wide({(1, *powers): value for powers, value in polynomial.items()})
        divisors.append(Member((1, *lead), times_t))

    found: list[Member] = []
    rows: list[Member] = []  # independent remainders, each free of the earlier ones' leading terms
    waiting = {(0,) * ring.ngens: wide.one + wide.gens[0]}
    while waiting:
        term = min(waiting)
        both = waiting.pop(term)
        if any(_divides(each.lead, term) for each in found):
            continue
        both = row = _member(remainder(both, divisors, graded, budget), lexicographic).polynomial
        for earlier in rows:
            if earlier.lead in row:
                row = _cancelled(row, earlier.lead, earlier, budget)
                budget.spend(len(row), row, row)
                _, row = row.primitive()
        if max(row)[0] == 0:  # no remainder is left
            relation = ring({powers[1:]: value for powers, value in row.items()})
            found.append(_member(relation, lexicographic))
            continue
        rows.append(_member(row, lexicographic))
        for place, unknown in enumerate(wide.gens[1:]):
            higher = (*term[:place], term[place] + 1, *term[place + 1 :])
            waiting[higher] = budget.product(both, unknown)
    return found[::-1]
