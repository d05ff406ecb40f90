"""Distributions of the number of partners."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from abm.networks.graph import DegreeClasses, DegreeStatistics, Indices
from equations.errors import InputError, number, positive, whole
from equations.timeline import Floats, Ints

MAX_DEGREE = 1_000_000
_NEGLIGIBLE = 1e-16


@dataclass(frozen=True, eq=False)
class DegreeLaw:
    degrees: Ints
    chances: Floats

    @classmethod
    def from_weights(cls, weights: Floats) -> DegreeLaw:
        """The law in which degree k has a chance in proportion to `weights[k]`."""
        degrees = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
        return cls(degrees, weights[degrees] / weights[degrees].sum())

    @property
    def statistics(self) -> DegreeStatistics:
        return DegreeClasses(self.degrees, self.chances[np.newaxis]).statistics

    def draw(self, size: int, rng: Generator) -> Indices:
        drawn = np.repeat(self.degrees.astype(np.int32), rng.multinomial(size, self.chances))
        rng.shuffle(drawn)
        return drawn


def regular(k: float) -> DegreeLaw:
    return DegreeLaw(np.array([whole("k", k, least=0, most=MAX_DEGREE)]), np.ones(1))


def poisson(m: float) -> DegreeLaw:
    return negbin(m, m) if number("m", m, least=0) else regular(0)


def negbin(m: float, var: float) -> DegreeLaw:
    """The negative binomial law with this mean and variance; Poisson when they are equal."""
    if number("var", var) < positive("m", m):
        raise InputError(
            f"var must be at least m, {m:g}, in a negative binomial law. "
            "For equal degrees use regular:k=..."
        )
    reach = m + 12 * math.sqrt(var) + 45 * var / m
    if reach > MAX_DEGREE:
        raise InputError(f"such degrees would pass the limit of {MAX_DEGREE:,}.")
    k = np.arange(math.ceil(reach))
    ratios = (m * m + k * (var - m)) / (var * (k + 1))  # P(k + 1)/P(k)
    with np.errstate(divide="ignore"):
        logs = np.append(0.0, np.cumsum(np.log(ratios)))
    return DegreeLaw.from_weights(np.exp(logs - logs.max()))
