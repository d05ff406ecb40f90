"""How far the true mean can lie from an ensemble's, even when the runs are far from normal.

Student's t supposes that a sample's spread says nothing about its mean. With skewed outcomes it
does: a sample that has missed the rare large runs has both a low mean and a low spread. So, as in
Wilson's interval for a share, the variance is taken at the mean that is being tried:

    variance = s² + skew_scale·δ        where δ is the trial mean less the sample's

In any natural exponential family, such as the binomial, Poisson or gamma, `skew_scale` is the third
central moment over the second. It is about the size of a rare run's departure. The band's edge
solves δ² = (t²·s² + z²·skew_scale·δ)/n. The band is only ever widened by this, and never narrowed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from equations.base.arrays import Floats

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


class Band(NamedTuple):
    """How far the true mean may lie below a sample's mean, and how far above."""

    below: Floats
    above: Floats


def critical_value(replicates: int, cells: int) -> float:
    """Student's t that holds for all the cells at once, by Bonferroni's inequality."""
    from scipy.special import stdtrit

    if replicates < 2:
        return math.inf
    return float(-stdtrit(replicates - 1, _TAIL / max(cells, 1)))


def unseen_chance(replicates: int) -> float:
    """The largest chance that a kind of run can have, if no replicate was of that kind."""
    return -math.expm1(math.log(_TAIL) / replicates)


def band(
    sd: Floats, skew_scale: Floats, replicates: int, unit: float | Floats, cells: int = 1
) -> Band:
    """The 95% band for the true mean, by the equation in the module's docstring.

    Args:
        sd: The sample's standard deviation.
        skew_scale: Its third central moment over its second.
        replicates: Its size.
        unit: What one agent adds. Even equal runs leave room for another that differs by one.
        cells: How many such bands must hold at once.
    """
    from scipy.special import ndtri

    if replicates < 2:
        return Band(np.full(np.shape(sd), math.inf), np.full(np.shape(sd), math.inf))
    student = critical_value(replicates, cells) * sd / math.sqrt(replicates)
    z_squared = ndtri(_TAIL / max(cells, 1)) ** 2

    def edge(lump_that_way: Floats) -> Floats:
        shift = z_squared * np.maximum(lump_that_way, unit) / (2 * replicates)
        return np.asarray(shift + np.hypot(shift, student))

    return Band(edge(-skew_scale), edge(skew_scale))
