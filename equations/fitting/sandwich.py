"""How far noise in the data can move the values of a least-squares fit, if the model is linear.

With J the Jacobian of the residuals, an error e in the data moves the values by Ae, where
A = (JᵀJ)⁻¹Jᵀ. If the observations are independent with variances v, a value whose row of A is a
has the variance Σ a²v. This module estimates v from the residuals, in two ways.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from equations.base.arrays import Floats

_FULL_LEVERAGE = 0.99
"""The fit all but passes through an observation whose leverage is above this."""
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A model's linear approximation at its best fit.

    Attributes:
        jacobian: J, with the axes [observation, value].
        influence: A = (JᵀJ)⁻¹Jᵀ, which says how far each observation moves each value.
        residuals: The model less the datum, for each observation.
        fitted: The model's value for each observation.
        quantity: For each observation, the number of the quantity that it measures.
        spare: The residual degrees of freedom: the observations, less the rank of J.
    """

    jacobian: Floats
    influence: Floats
    residuals: Floats
    fitted: Floats
    quantity: NDArray[np.intp]
    spare: int

    @cached_property
    def leverage(self) -> Floats:
        """The diagonal h of JA: the share of its own error that the fit follows at each point."""
        return np.asarray(np.einsum("ij,ji->i", self.jacobian, self.influence))


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """Noise whose variance is s²·|fitted|^power, with an s² for each quantity in `scales`.

    The power is 0 for even noise, 1 for counts and 2 for noise in proportion.

    Attributes:
        variances: That of each observation.
        deviance: Minus twice the normal log likelihood of the residuals, less a constant.
    """

    power: int
    scales: dict[int, float]
    variances: Floats
    deviance: float


def half_widths(fit: LinearFit, law: PowerLaw) -> tuple[Floats, Floats]:
    """Half the width of each value's 95% interval, and its degrees of freedom.

    The sandwich estimate is a sum of squared residuals with the weights a², to which the rule of
    Satterthwaite (1946) gives (Σ a²)²/Σ a⁴ degrees of freedom for Student's t.

    When the noise grows with the data, the few largest observations cause most of the error, and
    their residuals are too often small by chance. So the width that the `law` gives, which is
    fitted to all the residuals, is then a floor.
    """
    weights = fit.influence**2
    freedom = weights.sum(axis=1) ** 2 / ((weights**2).sum(axis=1) + _TINY)
    freedom = np.clip(freedom, 1, fit.spare)
    sandwich = stdtrit(freedom, 0.975) * np.sqrt(weights @ _sandwich_variances(fit))
    if not law.power:
        return sandwich, freedom
    floor = stdtrit(fit.spare, 0.975) * np.sqrt(weights @ law.variances)
    return np.maximum(sandwich, floor), freedom


def _sandwich_variances(fit: LinearFit) -> Floats:
    """Each observation's variance from its own residual r, as r²/(1 − h)².

    This is the estimate HC3 of MacKinnon and White (1985), which supposes no law for the noise.
    """
    # A point that the fit must pass through says nothing of its own noise, so it takes the mean.
    variances = np.full(len(fit.residuals), fit.residuals @ fit.residuals / fit.spare)
    checked = fit.leverage < _FULL_LEVERAGE
    variances[checked] = (fit.residuals[checked] / (1 - fit.leverage[checked])) ** 2
    return variances


def likeliest_law(fit: LinearFit) -> PowerLaw:
    """The law under which the residuals are likeliest, as in Davidian and Carroll (1987)."""
    return min((_power_law(fit, power) for power in (0, 1, 2)), key=lambda law: law.deviance)


def _power_law(fit: LinearFit, power: int) -> PowerLaw:
    """The law of one power that suits the residuals best.

    The residuals are (I − JA)e, so that errors of variances v give residual i the variance
    vᵢ(1 − 2hᵢ) + (JA diag(v) AᵀJᵀ)ᵢᵢ.
    """
    relative_variances = np.hypot(fit.fitted, 1e-6) ** power  # a fitted 0 keeps a little noise
    covariance = (fit.influence * relative_variances) @ fit.influence.T
    from_fit = np.sum((fit.jacobian @ covariance) * fit.jacobian, axis=1)
    expected = relative_variances * (1 - 2 * fit.leverage) + from_fit
    has_residual = (fit.leverage < 1 - 1e-6) & (expected > 0)
    scales, variances, deviance = {}, np.zeros(len(relative_variances)), 0.0
    for quantity in np.unique(fit.quantity[has_residual]):
        own = fit.quantity == quantity
        used = own & has_residual
        scale = float(np.mean(fit.residuals[used] ** 2 / expected[used]))
        scales[int(quantity)], variances[own] = scale, scale * relative_variances[own]
        deviance += np.log(expected[used]).sum() + used.sum() * math.log(scale + _TINY)
    return PowerLaw(power, scales, variances, float(deviance))
