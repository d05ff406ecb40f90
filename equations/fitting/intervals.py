"""95% intervals for the values that least squares has found.

An interval is first taken from the linear approximation of the model, as in
`equations.fitting.noise`. Where the model bends within that interval, an end moves out to where the
profile of the sum of squares puts it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from equations.base.arrays import Floats
from equations.fitting.noise import LinearFit, half_widths

FAILED = 1e6
"""The residual of values at which the model cannot be solved."""

_FLAT = 1e-6
"""A direction in which the fit changes this little, beside the steepest, is undetermined."""
_BEND = 0.1
"""The model counts as linear over a step if it strays from its tangent by less than this share."""
_PROFILE_STEPS = 12


@dataclass(frozen=True, eq=False)
class Optimum:
    """A best fit, with all that its intervals need to know of the problem.

    Attributes:
        residuals: Gives the residuals at any values.
        values: Those at which the residuals have the least sum of squares.
        sizes: A typical size for each value, by which steps in it are measured.
        low: Each value's lower bound.
        high: Each value's upper bound.
        observed: The datum of each residual, in the residual's units.
        quantity: For each residual, the number of the quantity that it measures.
    """

    residuals: Callable[[Floats], Floats]
    values: Floats
    sizes: Floats
    low: Floats
    high: Floats
    observed: Floats
    quantity: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Intervals:
    """Each value's 95% interval, from `low` to `high`. Both are NaN where the data give none."""

    low: Floats
    high: Floats
    flat: NDArray[np.bool_]
    """The values that could change, alone or together, and fit as well."""
    freedom: Floats
    """Each interval's degrees of freedom: about how many observations it rests on."""
    spare: int
    """The observations that depend on the values, beyond those that the values use up."""
    at_edge: bool
    """Whether there are values right beside the optimum at which the model cannot be solved."""


def intervals(optimum: Optimum, wanted: NDArray[np.bool_]) -> Intervals:
    """The intervals of the `wanted` values, allowing for the uncertainty of all the values."""
    values, sizes = optimum.values, optimum.sizes
    residuals = optimum.residuals(values)
    jacobian, at_edge = _jacobian(optimum, residuals)
    # A value is undetermined if it has a part in a direction in which the fit does not change.
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(values))
    rank = int(np.sum(singular > max(_FLAT * singular[0], 1e-9)))
    flat = (np.abs(directions[rank:]) > 0.01).any(axis=0)

    # An observation that no value can move, such as one of a fixed start, is often a copy of that
    # start. Its residual of 0 is no evidence that the other observations are precise.
    moves = jacobian.any(axis=1)
    spare = int(moves.sum()) - rank
    low, high, freedom = np.full((3, len(values)), math.nan)
    if spare <= 0:
        return Intervals(low, high, flat, freedom, spare, at_edge)

    influence = np.asarray(np.linalg.pinv(jacobian[moves], rcond=_FLAT), dtype=float)
    fitted = optimum.observed + residuals
    linear = LinearFit(
        jacobian[moves], influence, residuals[moves], fitted[moves], optimum.quantity[moves], spare
    )
    half_width, all_freedom = half_widths(linear)
    for i in np.flatnonzero(wanted & ~flat).tolist():
        # In the linear approximation, the other values fit best along column i of (JᵀJ)⁻¹.
        column = influence @ influence[i]
        step = half_width[i] * column / column[i]
        low[i] = _end(optimum, residuals, i, -step * sizes, -jacobian @ step)
        high[i] = _end(optimum, residuals, i, step * sizes, jacobian @ step)
        freedom[i] = all_freedom[i]
    return Intervals(low, high, flat, freedom, spare, at_edge)


def _has_failed(residuals: Floats) -> bool:
    return bool(np.abs(residuals).max() >= FAILED)


def _jacobian(optimum: Optimum, residuals: Floats) -> tuple[Floats, bool]:
    """The change in each residual for a change of one size in each value, by central differences.

    A side on which the model cannot be solved is left out, and the second result says if any was.
    """
    jacobian, at_edge = np.zeros((len(residuals), len(optimum.values))), False
    for i, nudge in enumerate(np.diag(1e-4 * optimum.sizes)):
        sides = []  # the value and the residuals, below the optimum and above it
        for moved in (optimum.values - nudge, optimum.values + nudge):
            values = np.clip(moved, optimum.low, optimum.high)
            residuals_there = optimum.residuals(values)
            if _has_failed(residuals_there):
                values, residuals_there, at_edge = optimum.values, residuals, True
            sides.append((values[i], residuals_there))
        (left, on_left), (right, on_right) = sides
        if right > left:
            jacobian[:, i] = (on_right - on_left) / (right - left) * optimum.sizes[i]
    return jacobian, at_edge


def _end(optimum: Optimum, residuals: Floats, i: int, step: Floats, change: Floats) -> float:
    """One end of the interval of value i.

    The linear approximation puts it a `step` from the optimum, where it expects the `residuals` to
    have made this `change`. Its answer stands if they do, or if the step reaches a bound.
    """
    values = np.clip(optimum.values + step, optimum.low, optimum.high)
    is_tiny = (np.abs(step) < 1e-4 * optimum.sizes).all()  # only rounding could show a bend
    if is_tiny or values[i] in (optimum.low[i], optimum.high[i]):
        return float(values[i])
    bend = optimum.residuals(values) - residuals - change
    if np.linalg.norm(bend) < _BEND * np.linalg.norm(change):
        return float(values[i])
    return _profile_end(optimum, i, step, float(residuals @ residuals), float(change @ change))


def _profile_end(optimum: Optimum, i: int, step: Floats, least: float, rise: float) -> float:
    """Move value i out, from one `step` away, until the sum of squares is `rise` above its `least`.

    The other values are fitted again at each point, which gives the profile of Bates and Watts
    (1988, section 6.1). `rise` is what a linear model would reach in one step, so the interval
    keeps the sandwich's allowance for uneven noise. A profile that never rises so far leaves the
    interval open up to the bound.
    """
    bound = optimum.high[i] if step[i] > 0 else optimum.low[i]
    # `height` is the square root of the share of the rise that is reached. It is 1 at the end of
    # the interval, and for a linear model it grows in proportion to the distance.
    inner, inner_height = optimum.values, 0.0
    for taken in range(_PROFILE_STEPS):
        outer, squares = _refit(optimum, i, inner, step)
        height = math.sqrt(max(squares - least, 0) / rise)
        if height >= 1 and taken == 0:
            return float(outer[i])
        if height >= 1:
            share = (1 - inner_height) / (height - inner_height)
            return float(inner[i] + share * (outer[i] - inner[i]))
        if outer[i] == bound:
            break
        # Aim a fifth past where a straight profile would end, and at most double the distance.
        growth = 1.2 / max(height, 0.6)
        inner, inner_height = outer, height
        step = (growth - 1) * (outer - optimum.values)
    return float(bound)


def _refit(optimum: Optimum, i: int, last: Floats, step: Floats) -> tuple[Floats, float]:
    """The best values, and their sum of squares, once value i is held a `step` on from the last."""
    others = np.arange(len(last)) != i
    stepped = np.clip(last + step, optimum.low, optimum.high)
    guesses = [stepped, np.where(others, last, stepped)]
    squares = [float(np.sum(optimum.residuals(guess) ** 2)) for guess in guesses]
    guess = guesses[int(np.argmin(squares))]
    if not others.any():
        return guess, min(squares)

    # SciPy's difference step is a share of the point, so the search is centred on 2 and not on 0.
    def point_of(values: Floats) -> Floats:
        return np.asarray((2 + (values - guess) / optimum.sizes)[others])

    def values_at(point: Floats) -> Floats:
        values = guess.copy()
        values[others] += (point - 2) * optimum.sizes[others]
        return np.asarray(np.clip(values, optimum.low, optimum.high))

    def residuals(point: Floats) -> Floats:
        return optimum.residuals(values_at(point))

    first = point_of(guess)
    run = least_squares(
        residuals,
        first,
        bounds=(point_of(optimum.low), point_of(optimum.high)),
        diff_step=np.full(len(first), 1e-6),
        ftol=1e-3,
        gtol=1e-12,
        max_nfev=30,
    )
    return values_at(run.x), 2 * float(run.cost)
