"""Signs that a fit's model or its law of noise is wrong, and a baseline for its forecast."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtrc

from equations.base.arrays import Floats
from equations.fitting.noise import freedom_of
from equations.fitting.optimum import Optimum, leverage_of

_RARE = 0.01
_NOTICEABLE = 1.5
"""The least ratio of two variances that is worth a note."""
_FEWEST = 8


def serial_correlation(optimum: Optimum) -> float:
    """How far neighbouring residuals lie on the same side, in standard deviations.

    With p the product of each residual and that of the same quantity just before, this is
    Σ p/√(Σ p²). For independent errors it is about standard normal, however uneven they are
    (Lobato, Nankervis and Savin, 2001). Fitting pulls it a little below 0.
    """
    series = optimum.problem.by_quantity(optimum.residuals)
    products = np.concatenate([column[1:] * column[:-1] for column in series])
    return float(products.sum() / (np.linalg.norm(products) or 1))


def excess_scatter(optimum: Optimum) -> dict[int, float]:
    """For each quantity whose data scatter more than its law allows, how many times as widely.

    Only a law that fixes the amount of noise can be caught so. Its deviance is then about χ².
    """
    by_datum = np.stack([optimum.residuals, leverage_of(optimum.jacobian)])
    found = {}
    for each, (residuals, leverage) in enumerate(optimum.problem.by_quantity(by_datum)):
        deviance, freedom = residuals @ residuals, max(freedom_of(leverage), 1)
        is_excessive = chdtrc(freedom, deviance) < _RARE and deviance > _NOTICEABLE * freedom
        if is_excessive and not optimum.noise[each].IS_ESTIMATED:
            found[each] = math.sqrt(deviance / freedom)
    return found


def worse_than_level(optimum: Optimum) -> list[int]:
    """The quantities whose data the model misses by clearly more than their own mean does.

    When the amount of noise is estimated, a fit can give up on one quantity and call it all noise.
    """
    pairs = enumerate(
        zip(optimum.problem.by_quantity(optimum.means), optimum.problem.data, strict=True)
    )
    return [
        each
        for each, (mean, (values, _)) in pairs
        if len(values) >= _FEWEST
        and np.mean((mean - values) ** 2) > _NOTICEABLE * np.var(values, ddof=1) > 0
    ]


def straight_line(times: Floats, observed: Floats, at: Floats) -> Floats:
    """Each quantity's least-squares line, at the times `at`: a baseline for a forecast.

    It is NaN for a quantity that was observed at only one time.
    """
    lines = np.full((len(at), observed.shape[1]), math.nan)
    for i, values in enumerate(observed.T):
        known = ~np.isnan(values)
        if len(set(times[known])) > 1:
            lines[:, i] = np.polynomial.Polynomial.fit(times[known], values[known], 1)(at)
    return lines
