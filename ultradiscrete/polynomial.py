"""Integer-valued polynomials in k = 0, 1, 2, …, held as their forward differences at 0.

By Newton's forward-difference formula, the polynomial with the differences (c₀, c₁, …) is c₀ +
c₁·C(k, 1) + c₂·C(k, 2) + …, where C is the binomial coefficient. Unlike the coefficients of powers
of k, these are always integers, so the arithmetic is exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest


@dataclass(frozen=True)
class Polynomial:
    """A polynomial p(k), which is called to give its value.

    >>> squares = Polynomial.through([0, 1, 4])
    >>> squares.differences, squares(10)
    ((0, 1, 2), 100)
    """

    differences: tuple[int, ...]
    """They never end in 0, so that equal polynomials compare as equal."""

    @classmethod
    def of(cls, differences: Sequence[int]) -> Polynomial:
        """The polynomial with these differences, of which any zeros at the end are dropped."""
        size = len(differences)
        while size and differences[size - 1] == 0:
            size -= 1
        return cls(tuple(differences[:size]))

    @classmethod
    def through(cls, values: Sequence[int]) -> Polynomial:
        """The one of least degree that has these values at 0, 1, 2, …"""
        differences = []
        while values:
            differences.append(values[0])
            values = [b - a for a, b in pairwise(values)]
        return cls.of(differences)

    def __call__(self, k: int) -> int:
        return sum(c * math.comb(k, i) for i, c in enumerate(self.differences))

    def __add__(self, other: Polynomial) -> Polynomial:
        pairs = zip_longest(self.differences, other.differences, fillvalue=0)
        return Polynomial.of([a + b for a, b in pairs])

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + other * -1

    def __mul__(self, factor: int) -> Polynomial:
        return Polynomial.of([c * factor for c in self.differences])

    @property
    def degree(self) -> int:
        """The highest power of k. It is 0 for every constant, even 0."""
        return max(len(self.differences) - 1, 0)

    @property
    def slope(self) -> Polynomial:
        """The forward difference, p(k + 1) − p(k)."""
        return Polynomial(self.differences[1:])

    @property
    def starts_negative(self) -> bool:
        """Whether its first value other than 0 is negative."""
        return next((c < 0 for c in self.differences if c), False)

    def shifted(self, by: int) -> Polynomial:
        """The polynomial p(k + by), whose differences at 0 are those of p at `by`."""
        orders = range(len(self.differences))
        return Polynomial(tuple(Polynomial(self.differences[order:])(by) for order in orders))

    def crossings(self) -> list[int]:
        """Each k, in order, at which it is negative and was not at k − 1, or the reverse.

        Between the crossings of its slope it is monotonic, so each such span holds at most one.
        """
        if self.degree == 0:
            return []
        turns = [0, *self.slope.crossings()]
        # The last span has no end, so it is closed at a k where the sign is already the final one.
        ends_negative = self.differences[-1] < 0
        far = turns[-1] + 1
        while (self(far) < 0) != ends_negative:
            far = far * far + 1
        found = []
        for low, high in pairwise([*turns, far]):
            is_negative = self(low) < 0
            if (self(high) < 0) == is_negative:
                continue
            while high - low > 1:  # bisection
                middle = (low + high) // 2
                if (self(middle) < 0) == is_negative:
                    low = middle
                else:
                    high = middle
            found.append(high)
        return found
