"""The laws by which data may scatter about a model.

Each turns a datum into a *residual*: the signed square root of its deviance, which is twice the log
likelihood that is lost by the model's missing it (McCullagh and Nelder, 1989). The likeliest values
then have the least sum of squared residuals, so one search serves every law.

A method's `mean` is the model's value for each datum. It may have a first axis more, for variants.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize_scalar
from scipy.special import betaln, xlog1py, xlogy

from equations.base.arrays import Floats

_TINY = 1e-100
"""A mean of 0 is taken as this, so that a search can still tell which way is better."""
_LEAST_FREEDOM = 0.5
_LEAST_DISPERSION, _MOST_DISPERSION = 1e-12, 1e3
_NEARLY_NORMAL = 1e15
"""NumPy draws no counts with a mean far above this, and their own noise no longer shows."""


class Data(NamedTuple):
    """One quantity's observations, and for a survey the number of people behind each."""

    values: Floats
    sizes: Floats


class Noise(ABC):
    """A law for the noise of one quantity."""

    NAME: ClassVar[str]
    IS_ESTIMATED: ClassVar[bool] = False
    """Whether the amount of noise is found from the data, and so is itself uncertain."""

    @abstractmethod
    def residuals(self, mean: Floats, data: Data) -> Floats:
        """For each datum. It is NaN where the law cannot have that mean."""

    @abstractmethod
    def sample(self, mean: Floats, sizes: Floats, stretch: Floats, rng: Generator) -> Floats:
        """New data. Noise that is estimated has its standard deviation multiplied by `stretch`."""

    def cost(self, mean: Floats, data: Data) -> float:
        """Minus twice the log likelihood, less a constant that only the data fix."""
        return float(np.sum(self.residuals(mean, data) ** 2))

    def guessed(self, values: Floats) -> Self:
        """The law with a first guess at its amount of noise, from the size of the observations."""
        return self

    def estimated(self, mean: Floats, data: Data, leverage: Floats) -> Self:
        """The law with the amount of noise that the data show.

        A fit follows a share of each datum's error, its `leverage`, and so hides that much noise.
        """
        return self

    def residual_sd(self, mean: Floats) -> Floats:
        """How far noise moves each residual."""
        return np.ones_like(mean)

    def facts(self) -> dict[str, str | float]:
        """The law's name, and whatever was estimated of it."""
        return {"kind": self.NAME}


@dataclass(frozen=True)
class LeastSquares(Noise):
    """No law is stated. An error is measured against the quantity's `size`.

    After the fit, `equations.fitting.sandwich` finds a normal law for the residuals, whose variance
    is `scale` times a `power` of the mean. Only draws and bands use it.
    """

    NAME = "least squares"
    IS_ESTIMATED = True

    size: float = 1.0
    scale: float = 0.0
    power: int = 0

    def guessed(self, values: Floats) -> Self:
        return replace(self, size=typical_size(values))

    def residuals(self, mean: Floats, data: Data) -> Floats:
        return (mean - data.values) / self.size

    def residual_sd(self, mean: Floats) -> Floats:
        return np.asarray(np.sqrt(self.scale * np.hypot(mean / self.size, 1e-6) ** self.power))

    def sample(self, mean: Floats, sizes: Floats, stretch: Floats, rng: Generator) -> Floats:
        return mean + stretch * self.size * self.residual_sd(mean) * rng.normal(size=mean.shape)


@dataclass(frozen=True)
class Normal(Noise):
    """Normal errors, with one standard deviation `sd` at all times. It stays above `least_sd`."""

    NAME = "normal"
    IS_ESTIMATED = True

    sd: float = 1.0
    least_sd: float = 0.0

    def guessed(self, values: Floats) -> Self:
        return replace(self, sd=typical_size(values) / 10, least_sd=typical_size(values) / 1e7)

    def residuals(self, mean: Floats, data: Data) -> Floats:
        return (mean - data.values) / self.sd

    def sample(self, mean: Floats, sizes: Floats, stretch: Floats, rng: Generator) -> Floats:
        return mean + stretch * self.sd * rng.normal(size=mean.shape)

    def cost(self, mean: Floats, data: Data) -> float:
        return super().cost(mean, data) + 2 * len(data.values) * math.log(self.sd)

    def estimated(self, mean: Floats, data: Data, leverage: Floats) -> Self:
        variance = np.sum((mean - data.values) ** 2) / freedom_of(leverage)
        return replace(self, sd=max(math.sqrt(variance), self.least_sd))

    def facts(self) -> dict[str, str | float]:
        return super().facts() | {"sd": self.sd}


@dataclass(frozen=True)
class Poisson(Noise):
    """Counts of independent events, whose variance is their mean."""

    NAME = "poisson"

    def residuals(self, mean: Floats, data: Data) -> Floats:
        return _signed_root(_poisson_deviance(_as_count(mean), data.values), mean - data.values)

    def sample(self, mean: Floats, sizes: Floats, stretch: Floats, rng: Generator) -> Floats:
        return _poisson_counts(mean, rng)


@dataclass(frozen=True)
class NegativeBinomial(Noise):
    """Counts whose variance is mean + `dispersion`·mean². The dispersion is often written 1/k."""

    NAME = "negbin"
    IS_ESTIMATED = True

    dispersion: float = 0.1

    def residuals(self, mean: Floats, data: Data) -> Floats:
        count, k, expected = data.values, 1 / self.dispersion, _as_count(mean)
        deviance = _poisson_deviance(expected, count) - _poisson_deviance(expected + k, count + k)
        return _signed_root(deviance, mean - count)

    def sample(self, mean: Floats, sizes: Floats, stretch: Floats, rng: Generator) -> Floats:
        dispersion = self.dispersion * stretch**2
        return _poisson_counts(mean * rng.gamma(1 / dispersion, dispersion, mean.shape), rng)

    def cost(self, mean: Floats, data: Data) -> float:
        count, k, mean = data.values, 1 / self.dispersion, _as_count(mean)
        ways = -betaln(count + 1, k) - np.log(count + k)
        return -2 * float(np.sum(ways - xlog1py(count, k / mean) - k * np.log1p(mean / k)))

    def estimated(self, mean: Floats, data: Data, leverage: Floats) -> Self:
        """By the likelihood with the adjustment of Cox and Reid (1987) for the fitted values."""

        def adjusted_cost(log_dispersion: float) -> float:
            law = replace(self, dispersion=math.exp(log_dispersion))
            return law.cost(mean, data) - float(leverage @ np.log1p(law.dispersion * abs(mean)))

        # The cost is level over a wide range of tiny dispersions, so a grid finds the valley first.
        grid = np.linspace(math.log(_LEAST_DISPERSION), math.log(_MOST_DISPERSION), 24)
        best = int(np.argmin([adjusted_cost(each) for each in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(adjusted_cost, bounds=bounds, method="bounded")
        return replace(self, dispersion=math.exp(found.x))

    def facts(self) -> dict[str, str | float]:
        return super().facts() | {"dispersion": self.dispersion}


@dataclass(frozen=True)
class Binomial(Noise):
    """The share of a sample that is positive. `whole` is all of it: 1, or 100 in percent."""

    NAME = "binomial"

    whole: float = 1.0

    def residuals(self, mean: Floats, data: Data) -> Floats:
        chance, share = mean / self.whole, data.values / self.whole
        positive = _poisson_deviance(_as_count(chance), share)
        negative = _poisson_deviance(_as_count(1 - chance), 1 - share)
        return _signed_root(data.sizes * (positive + negative), chance - share)

    def sample(self, mean: Floats, sizes: Floats, stretch: Floats, rng: Generator) -> Floats:
        people = np.maximum(np.round(sizes), 1).astype(np.int64)
        positive = rng.binomial(people, np.nan_to_num(mean / self.whole).clip(0, 1))
        return np.where(np.isnan(mean), np.nan, self.whole * positive / people)


def typical_size(values: Floats) -> float:
    """The root mean square of a quantity's observations, or 1 if they are all 0."""
    known = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(known**2))) if known.any() else 1.0


def freedom_of(leverage: Floats) -> float:
    """The degrees of freedom that some observations have left for judging their noise."""
    return max(float(len(leverage) - leverage.sum()), _LEAST_FREEDOM)


def _as_count(mean: Floats) -> Floats:
    """A mean that must not be negative. One that is so by more than rounding is NaN."""
    return np.where(mean < -1e-9, np.nan, np.maximum(mean, _TINY))


def _poisson_deviance(mean: Floats, count: Floats) -> Floats:
    """2·(count·log(count/mean) − count + mean), in a form that keeps its digits near a match."""
    excess = (count - mean) / mean
    is_near = np.abs(excess) < 1e-4
    near = np.where(is_near, excess, 0)
    series = mean * near**2 * (1 - near / 3 + near**2 / 6)
    with np.errstate(all="ignore"):
        by_log1p = xlog1py(count, np.maximum(excess, -0.5))
        logs = np.where(excess > -0.5, by_log1p, xlogy(count, count / mean))
    return np.where(is_near, series, 2 * (logs - (count - mean)))


def _signed_root(deviance: Floats, sign: Floats) -> Floats:
    return np.copysign(np.sqrt(np.maximum(deviance, 0)), sign)


def _poisson_counts(mean: Floats, rng: Generator) -> Floats:
    is_drawn = mean < _NEARLY_NORMAL
    return np.where(is_drawn, rng.poisson(np.where(is_drawn, np.maximum(mean, 0), 0)), mean)
