"""Distributions of the number of partners."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from abm.networks.graph import DegreeClasses, DegreeStatistics, Indices
from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError, number, positive, whole

MAX_DEGREE = 1_000_000
_NEGLIGIBLE = 1e-16


@dataclass(frozen=True, eq=False)
class DegreeLaw:
    """A distribution of degrees: those that can occur, rising, and the chance of each."""

    degrees: Ints
    chances: Floats

    @classmethod
    def from_weights(cls, weights: Floats) -> DegreeLaw:
        """The law in which degree k has a chance in proportion to `weights[k]`."""
        degrees = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
        return cls(degrees, weights[degrees] / weights[degrees].sum())

    @property
    def statistics(self) -> DegreeStatistics:
        """The mean and variance."""
        return DegreeClasses(self.degrees, self.chances[np.newaxis]).statistics

    def chances_of(self, degrees: Ints) -> Floats:
        """The chance of each of `degrees`, which rise and include all of this law's."""
        chances = np.zeros(len(degrees))
        chances[np.searchsorted(degrees, self.degrees)] = self.chances
        return chances

    def draw(self, size: int, rng: Generator) -> Indices:
        """Degrees at evenly spaced quantiles, from a random offset, in a random order.

        Each node's degree has this law, and the whole has as nearly as it can the mean and variance
        that were asked for. Independent draws would add their own noise to every outcome.
        """
        cumulative = np.minimum(np.floor(self.chances.cumsum() * size + rng.random()), size)
        cumulative[-1] = size
        counts = np.diff(cumulative, prepend=0).astype(np.int64)
        drawn = np.repeat(self.degrees.astype(np.int32), counts)
        rng.shuffle(drawn)
        return drawn


def regular(k: float) -> DegreeLaw:
    """The law in which everyone has k partners."""
    return DegreeLaw(np.array([whole("k", k, least=0, most=MAX_DEGREE)]), np.ones(1))


def even(m: float) -> DegreeLaw:
    """The law of least variance with this mean: the two whole numbers beside it."""
    low = math.floor(number("m", m, least=0))
    weights = np.zeros(whole("m", low, least=0, most=MAX_DEGREE) + 2)
    weights[low:] = low + 1 - m, m - low
    return DegreeLaw.from_weights(weights)


def with_moments(m: float, var: float) -> DegreeLaw:
    """A law with the mean m and the variance `var`.

    It is `even` at the least variance and Poisson at a variance of m, a blend of the two between
    them, and negative binomial above.
    """
    if number("the variance", var, least=0) >= positive("the mean", m):
        return negbin(m, var)
    narrow, wide = even(m), poisson(m)
    least = narrow.statistics.variance
    if 0 < var < least - 1e-9:
        raise InputError(
            f"whole numbers with the mean {m:g} have a variance of at least {least:.4g}. "
            "Use 0 for that least."
        )
    blend = max(var - least, 0) / (m - least)
    weights = np.zeros(max(wide.degrees[-1], narrow.degrees[-1]) + 1)
    weights[wide.degrees] += blend * wide.chances
    weights[narrow.degrees] += (1 - blend) * narrow.chances
    return DegreeLaw.from_weights(weights)


def powerlaw(exponent: float, min: float, max: float) -> DegreeLaw:
    """The law in which the chance of k is in proportion to k^−exponent, from `min` to `max`."""
    least = whole("min", min, least=1, most=MAX_DEGREE)
    k = np.arange(least, whole("max", max, least=least, most=MAX_DEGREE) + 1)
    weights = (k / least) ** -number("exponent", exponent, least=0)
    return DegreeLaw.from_weights(np.append(np.zeros(least), weights))


def poisson(m: float) -> DegreeLaw:
    """The Poisson law with the mean m."""
    return negbin(m, m) if number("m", m, least=0) else regular(0)


def negbin(m: float, var: float) -> DegreeLaw:
    """The negative binomial law with this mean and variance; Poisson when they are equal."""
    if number("var", var) < positive("m", m):
        raise InputError(
            f"var must be at least m, {m:g}, in a negative binomial law. "
            "For equal degrees use regular:k=..."
        )
    # Past this degree the tail is negligible: 12 standard deviations, and 45 of its own lengths.
    reach = m + 12 * math.sqrt(var) + 45 * var / m
    if reach > MAX_DEGREE:
        raise InputError(f"such degrees would pass the limit of {MAX_DEGREE:,}.")
    k = np.arange(math.ceil(reach))
    ratios = (m * m + k * (var - m)) / (var * (k + 1))  # P(k + 1)/P(k)
    with np.errstate(divide="ignore"):
        logs = np.append(0.0, np.cumsum(np.log(ratios)))
    return DegreeLaw.from_weights(np.exp(logs - logs.max()))
