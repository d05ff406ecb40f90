"""Integer-valued polynomials in k = 0, 1, 2, …, held as their forward differences at 0.

The polynomial with differences (c₀, c₁, …) is c₀ + c₁·C(k, 1) + c₂·C(k, 2) + …
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest


@dataclass(frozen=True)
class Polynomial:
    differences: tuple[int, ...]
    """With no zeros at the end."""

    @classmethod
    def of(cls, differences: Sequence[int]) -> Polynomial:
        size = max((i + 1 for i, c in enumerate(differences) if c), default=0)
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
        return max(len(self.differences) - 1, 0)

    @property
    def slope(self) -> Polynomial:
        """p(k + 1) − p(k)."""
        return Polynomial(self.differences[1:])

    @property
    def starts_negative(self) -> bool:
        """Whether its first value other than 0 is negative."""
        return next((c < 0 for c in self.differences if c), False)

    def shifted(self, by: int) -> Polynomial:
        """p(k + by)."""
        return Polynomial(
            tuple(Polynomial(self.differences[i:])(by) for i in range(len(self.differences)))
        )

    def crossings(self) -> list[int]:
        """Each k at which it is negative and was not at k − 1, or the reverse."""
        if not self.degree:
            return []
        turns = [0, *self.slope.crossings()]
        far, falls = turns[-1] + 1, self.differences[-1] < 0
        while (self(far) < 0) != falls:
            far = far * far + 1
        found = []
        for low, high in pairwise([*turns, far]):  # it is monotonic on each of these
            negative = self(low) < 0
            if (self(high) < 0) != negative:
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (middle, high) if (self(middle) < 0) == negative else (low, middle)
                found.append(high)
        return found
