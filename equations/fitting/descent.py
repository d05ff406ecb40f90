"""One local search for the least sum of squares, by SciPy's trust-region reflective method."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from equations.base.arrays import Floats

_NUDGE = 1e-6
"""The step of a difference, which is well above an ODE solver's error."""


def descend(
    residuals_at: Callable[[Floats], Floats],
    first: Floats,
    bounds: tuple[Floats, Floats],
    tolerance: float,
    most_steps: int,
) -> Any:
    """SciPy's result, for coordinates of about the size 1.

    Args:
        residuals_at: Gives a row of residuals for each row of points. All the points of a Jacobian
            are asked for at once, which costs little more than one.
        first: Where to begin.
        bounds: The least and the greatest of each coordinate.
        tolerance: The search ends when the sum or the point changes by less than this share.
        most_steps: Or after so many steps.
    """
    # SciPy's first trust region is as large as the point, so the search is centred on 1.
    shift = 1 - first
    low, high = bounds[0] + shift, bounds[1] + shift
    latest: dict[bytes, Floats] = {}

    def residuals(point: Floats) -> Floats:
        latest.clear()
        return latest.setdefault(point.tobytes(), residuals_at((point - shift)[np.newaxis])[0])

    def jacobian(point: Floats) -> Floats:
        here = latest.get(point.tobytes())
        size = _NUDGE * np.maximum(np.abs(point - shift), 1)
        up, down = np.minimum(size, high - point), np.minimum(size, point - low)
        nudges = np.where(up >= down, up, -down)
        beside = residuals_at(point - shift + np.diag(nudges))
        return np.asarray((beside - (residuals(point) if here is None else here)).T / nudges)

    run = least_squares(
        residuals,
        np.clip(first + shift, low, high),
        jacobian,
        bounds=(low, high),
        ftol=tolerance,
        xtol=1e-12,
        gtol=1e-12,
        max_nfev=most_steps,
    )
    run.x = run.x - shift
    return run
