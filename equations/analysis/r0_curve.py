"""R₀ along a parameter, and where it is 1.

A population that grows or shrinks for ever has no equilibrium to lose its stability. Whether an
infection can invade it still has a threshold.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.invasion.rare import when_rare
from equations.model.definition import EquationModel, FlowModel, Form

_POINTS = 13


@dataclass(frozen=True, eq=False)
class R0Curve:
    """R₀ at some values of the parameter `name`. It is NaN where there is none."""

    name: str
    values: Floats
    r0: Floats
    crossings: list[tuple[float, bool]]
    """Each value at which R₀ is 1, and whether it rises there."""


def r0_curve(
    model: FlowModel | EquationModel, form: Form, name: str, low: float, high: float
) -> R0Curve:
    """The curve from `low` to `high`. Two crossings between neighbouring points would be missed."""
    from scipy.optimize import brentq

    def r0_at(value: float) -> float:
        try:
            rare = when_rare(model.with_parameters({name: value}), form)
        except InputError:
            return math.nan
        return math.nan if isinstance(rare, str) else rare.generations.r0

    def excess(value: float) -> float:
        return min(r0_at(value), 1e9) - 1

    values = np.linspace(low, high, _POINTS)
    r0 = np.array(list(map(r0_at, values)))
    is_known = ~np.isnan(r0)
    is_crossed = (np.diff(r0 > 1) != 0) & is_known[1:] & is_known[:-1]
    crossings = []
    for i in np.flatnonzero(is_crossed):
        try:
            value = brentq(excess, values[i], values[i + 1], xtol=1e-9 * (high - low))
        except ValueError:  # R₀ is undefined somewhere between
            continue
        if abs(excess(value)) < 1e-4:  # and does not merely jump past 1
            crossings.append((float(value), bool(r0[i] <= 1)))
    return R0Curve(name, values, r0, crossings)
