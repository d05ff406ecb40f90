"""A model's formulas as exact ratios of polynomials."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from equations.analysis.polynomials import Budget, GiveUp, Polynomial
from equations.model.program import NUMERIC, Operations

_MOST_POWER = 12


@dataclass(frozen=True, eq=False)
class Ratio:
    """A fraction, times a polynomial, over a product of polynomials.

    The `divisors` are not multiplied out, so a sum can tell which its two parts have in common.
    """

    scale: Fraction
    numerator: Polynomial
    divisors: Counter[Polynomial] = field(default_factory=Counter)


def as_written(value: float) -> Fraction:
    """A float as the fraction that its decimal digits spell, so that 0.1 is exactly 1/10."""
    return Fraction(repr(float(value)))


@dataclass(frozen=True)
class Arithmetic:
    """Operations on ratios, paid for from a budget.

    Attributes:
        ring: The polynomials in the model's states.
        budget: What may still be spent.
        groups: Collects the wholes of which a share is taken.
    """

    ring: Any
    budget: Budget
    groups: list[Polynomial] = field(default_factory=list)

    @property
    def operations(self) -> Operations:
        """What a `Program` needs."""
        functions = ("exp", "log", "sqrt", "sin", "cos", "min", "max", "exprel")
        return {
            "number": self.number,
            "+": self.add,
            "-": self.subtract,
            "*": self.multiply,
            "/": self.divide,
            "^": self._power,
            "neg": _negative,
            "share": self._share,
            **{name: self._of_numbers(name) for name in functions},
        }

    def number(self, value: float) -> Ratio:
        """A constant."""
        return self._ratio(as_written(value), self.ring.one, Counter())

    def _ratio(self, scale: Fraction, numerator: Polynomial, divisors: Counter[Any]) -> Ratio:
        """With the numerator's constant factor moved to the scale, so equal ones look alike."""
        if not (scale and numerator):
            return Ratio(Fraction(0), self.ring.zero)
        size = self.ring(abs(scale.numerator) + scale.denominator)
        self.budget.spend(1, size, size)
        content, numerator = numerator.primitive()
        if numerator.LC < 0:
            content, numerator = -content, -numerator
        if divisors[numerator]:
            numerator, divisors = self.ring.one, divisors - Counter([numerator])
        return Ratio(scale * int(content), numerator, divisors)

    def add(self, one: Ratio, other: Ratio) -> Ratio:
        """The sum, over the divisors that either has."""
        divisors = one.divisors | other.divisors
        common = one.scale.denominator * other.scale.denominator
        numerator = self.ring.zero
        for part in (one, other):
            lacking = (divisors - part.divisors).elements()
            factors = [self.ring(int(part.scale * common)), *lacking]
            numerator = numerator + reduce(self.budget.product, factors, part.numerator)
        return self._ratio(Fraction(1, common), numerator, divisors)

    def subtract(self, one: Ratio, other: Ratio) -> Ratio:
        """The difference."""
        return self.add(one, _negative(other))

    def multiply(self, one: Ratio, other: Ratio) -> Ratio:
        """The product. A numerator that is one of the other's divisors is cancelled."""
        other = self._ratio(other.scale, other.numerator, one.divisors + other.divisors)
        one = self._ratio(one.scale, one.numerator, other.divisors)
        numerator = self.budget.product(one.numerator, other.numerator)
        return self._ratio(one.scale * other.scale, numerator, one.divisors)

    def divide(self, one: Ratio, other: Ratio) -> Ratio:
        """The quotient. There is none by 0."""
        if not other.numerator:
            raise GiveUp
        lifted = (other.divisors - one.divisors).elements()
        numerator = reduce(self.budget.product, lifted, one.numerator)
        divisors = one.divisors - other.divisors
        if not other.numerator.is_ground:
            divisors[other.numerator] += 1
        return self._ratio(one.scale / other.scale, numerator, divisors)

    def _share(self, part: Ratio, whole: Ratio) -> Ratio:
        if not (whole.numerator.is_ground or whole.numerator in self.groups):
            self.groups.append(whole.numerator)
        return self.divide(part, whole) if whole.numerator else whole

    def _power(self, base: Ratio, exponent: Ratio) -> Ratio:
        times = _value(exponent)
        if times.denominator != 1 or abs(times) > _MOST_POWER:
            return self._of_numbers("^")(base, exponent)
        step = self.multiply if times > 0 else self.divide
        return reduce(step, [base] * abs(int(times)), self.number(1))

    def _of_numbers(self, name: str) -> Callable[..., Ratio]:
        """A function such as exp is not rational, so it is taken only of numbers, and rounded."""

        def operation(*arguments: Ratio) -> Ratio:
            try:
                values = [np.float64(float(_value(argument))) for argument in arguments]
            except OverflowError:
                raise GiveUp from None
            with np.errstate(all="ignore"):
                value = NUMERIC[name](*values)
            if not np.isfinite(value):
                raise GiveUp
            return self.number(value)

        return operation


def _negative(ratio: Ratio) -> Ratio:
    return Ratio(-ratio.scale, ratio.numerator, ratio.divisors)


def _value(ratio: Ratio) -> Fraction:
    """The value of a ratio that must be a constant."""
    if ratio.divisors or not ratio.numerator.is_ground:
        raise GiveUp
    return ratio.scale
