"""Estimates from an ensemble, each with its 95% interval."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from abm.moments import Moments
from compare.verdict import CONFIDENCE, critical_value
from equations.timeline import Floats


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def about(cls, value: float, half_width: float) -> Estimate:
        return cls(float(value), float(value - half_width), float(value + half_width))

    def within(self, least: float, most: float) -> Estimate:
        """Without the part of the interval that is impossible."""
        return Estimate(*np.clip(self, least, most).tolist())


def half_width(moments: Moments) -> Floats:
    """Student's, for the mean. One replicate has none."""
    t = critical_value(moments.count, 1) if moments.count > 1 else math.nan
    return t * moments.sd / math.sqrt(moments.count)


def mean_of(moments: Moments) -> Estimate:
    return Estimate.about(float(moments.mean), float(half_width(moments)))


def share_of(count: int, size: int) -> Estimate:
    """With Clopper and Pearson's interval."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(count, size - count + 1, tail) if count else 0
    high = betaincinv(count + 1, size - count, 1 - tail) if count < size else 1
    return Estimate(count / size, float(low), float(high))


class Ratio:
    """The ratio of two means over the same replicates, with the delta method's interval."""

    def __init__(self) -> None:
        self._moments = Moments()

    def add(self, above: Floats, below: Floats) -> None:
        self._moments.add(np.column_stack([above, below, above - below]))

    @property
    def estimate(self) -> Estimate:
        above, below, _ = self._moments.mean
        if not below:
            return Estimate()
        ratio = above / below
        of_above, of_below, of_difference = half_width(self._moments) ** 2
        shared = of_above + of_below - of_difference  # twice the covariance
        variance = np.maximum(of_above - ratio * shared + ratio**2 * of_below, 0)
        return Estimate.about(ratio, np.sqrt(variance) / below)
