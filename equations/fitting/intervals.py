"""95% intervals for the values of a fit.

Under a stated law of noise, an interval holds the values at which the profile of the deviance is
within a threshold of its least. On that profile the other values are fitted again (Bates and Watts,
1988, section 6.1). The threshold is the square of Student's t, whose degrees of freedom are those
with which the noise is known: infinite for Poisson and binomial data.

With no law, an interval is first taken from the linear approximation of the model, as in
`equations.fitting.sandwich`. Where the model bends within it, an end moves out along the profile.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from equations.base.arrays import Floats
from equations.fitting.descent import descend
from equations.fitting.noise import LeastSquares, Noise, freedom_of
from equations.fitting.optimum import Chart, Optimum, influence_of, leverage_of
from equations.fitting.sandwich import LinearFit, half_widths, likeliest_law

_BEND = 0.1
"""The model counts as linear over a step if it strays from its tangent by less than this share."""
_STEPS_OUT, _STEPS_IN = 12, 12
_NEAR_ENOUGH = 0.003
_AS_GOOD_AS_KNOWN = 1e9


@dataclass(frozen=True, eq=False)
class Intervals:
    """Each value's 95% interval, from `low` to `high`. Both are NaN where the data give none."""

    low: Floats
    high: Floats
    freedom: Floats
    """Each interval's degrees of freedom: about how many observations it rests on."""
    noise: tuple[Noise, ...]
    """Each quantity's law, now with the amount of noise for least squares too."""
    noise_freedom: Floats
    """The degrees of freedom with which each quantity's noise is known."""
    chart: Chart | None
    """None if the noise cannot be judged."""


def intervals(optimum: Optimum, wanted: NDArray[np.bool_]) -> Intervals:
    """The intervals of the `wanted` values, allowing for the uncertainty of all the values."""
    moves, noise = optimum.moves, optimum.noise
    jacobian, quantity = optimum.jacobian[moves], optimum.problem.quantity_of[moves]
    low, high, freedom = np.full((3, len(optimum.values)), math.nan)
    noise_freedom = np.full(len(noise), _AS_GOOD_AS_KNOWN)
    is_estimated = any(noise[each].IS_ESTIMATED for each in set(quantity))
    if not moves.any() or (is_estimated and optimum.spare <= 0):
        return Intervals(low, high, freedom, noise, noise_freedom, None)

    influence, leverage = influence_of(jacobian), leverage_of(jacobian)
    for each, law in enumerate(noise):
        if law.IS_ESTIMATED and each in quantity:
            noise_freedom[each] = freedom_of(leverage[quantity == each])
    has_law = not isinstance(noise[0], LeastSquares)
    if has_law:
        half_width, all_freedom = _half_widths(influence, noise_freedom, quantity)
    else:
        half_width, all_freedom, noise = _without_a_law(optimum, influence)
    # In the linear approximation, the other values fit best along a column of (JᵀJ)⁻¹.
    columns = influence @ influence.T
    directions = columns / np.maximum(np.diag(columns), 1e-300)[:, np.newaxis]
    chart = Chart.of(optimum, half_width / stdtrit(all_freedom, 0.975), directions)
    for i in np.flatnonzero(wanted & ~optimum.is_flat).tolist():
        step = half_width[i] * directions[i]
        end = _profile_end if has_law else _widened_end
        low[i], high[i], freedom[i] = end(chart, i, -step), end(chart, i, step), all_freedom[i]
    return Intervals(low, high, freedom, noise, noise_freedom, chart)


def _half_widths(
    influence: Floats, noise_freedom: Floats, quantity: NDArray[np.intp]
) -> tuple[Floats, Floats]:
    """As `sandwich.half_widths`, for residuals whose variance is 1.

    Each quantity gives a part of a value's variance, and Satterthwaite's rule pools their freedom.
    """
    parts = influence**2 @ np.eye(len(noise_freedom))[quantity]
    variance = parts.sum(axis=1)
    shares = parts / np.where(variance > 0, variance, np.inf)[:, np.newaxis]
    freedom = 1 / np.maximum(shares**2 @ (1 / noise_freedom), 1 / _AS_GOOD_AS_KNOWN)
    return stdtrit(freedom, 0.975) * np.sqrt(variance), freedom


def _without_a_law(optimum: Optimum, influence: Floats) -> tuple[Floats, Floats, tuple[Noise, ...]]:
    """The half widths and their freedom, and each quantity's least squares with its noise."""
    laws = [law for law in optimum.noise if isinstance(law, LeastSquares)]
    moves, quantity = optimum.moves, optimum.problem.quantity_of
    fitted = optimum.means / np.array([law.size for law in laws])[quantity]
    parts = (optimum.residuals[moves], fitted[moves], quantity[moves])
    linear = LinearFit(optimum.jacobian[moves], influence, *parts, optimum.spare)
    found = likeliest_law(linear)
    noise = tuple(
        replace(law, scale=found.scales.get(each, 0.0), power=found.power)
        for each, law in enumerate(laws)
    )
    return *half_widths(linear, found), noise


def _widened_end(chart: Chart, i: int, step: Floats) -> float:
    """The end of value i's interval that is a `step` away, or farther if its profile says so.

    The linear approximation stands if the residuals change as it expects, or if it reaches a bound.
    A value that could be divided again and again has its step to 0 taken in logarithms.
    """
    optimum = chart.optimum
    values = np.clip(optimum.values + step * optimum.sizes, optimum.low, optimum.high)
    if values[i] == 0 and chart.in_logs[i]:
        return min(float(chart.values_at(step)[i]), _profile_end(chart, i, step))
    if _is_tiny(step) or values[i] in (optimum.low[i], optimum.high[i]):
        return float(values[i])
    change = optimum.jacobian @ step
    bend = optimum.residuals_at(values[np.newaxis])[0] - optimum.residuals - change
    if np.linalg.norm(bend) < _BEND * np.linalg.norm(change):
        return float(values[i])
    farther = max if step[i] > 0 else min
    return farther(float(values[i]), _profile_end(chart, i, step))


def _is_tiny(step: Floats) -> bool:
    """Whether only rounding could show a bend within a step."""
    return bool((np.abs(step) < 1e-4).all())


@dataclass(frozen=True, eq=False)
class _OnProfile:
    """A point of a profile.

    Its `height` is the square root of the share of the threshold that the sum of squares has risen
    by. That is 1 at the end of the interval, and for a linear model in proportion to the distance.
    """

    point: Floats
    height: float


def _profile_end(chart: Chart, i: int, step: Floats) -> float:
    """Where value i's profile has risen as far as a linear model's would in one `step`.

    A profile that never rises so far leaves the interval open up to the bound. So does one that
    leads on to where the equations are too stiff to follow it.
    """
    optimum, side = chart.optimum, int(step[i] > 0)
    if _is_tiny(step):
        return float(chart.values_at(step)[i])
    least, rise = (float(x @ x) for x in (optimum.residuals, optimum.jacobian @ step))

    def on_profile(guess: Floats, last: _OnProfile) -> _OnProfile:
        point, squares = _refit(chart, i, guess, last.point)
        return _OnProfile(point, math.sqrt(max(squares - least, 0) / rise))

    def is_lost(reached: _OnProfile) -> bool:
        return chart.problem.is_costly(chart.values_at(reached.point))

    bound = float((optimum.low, optimum.high)[side][i])
    inner, guess = _OnProfile(0 * step, 0.0), step
    for _ in range(_STEPS_OUT):
        outer = on_profile(guess, inner)
        if outer.height > 1 - _NEAR_ENOUGH:
            break
        if outer.point[i] == chart.bounds[side][i] or is_lost(outer):
            return bound
        # Aim a little past where a straight profile would end, and at most double the distance.
        inner, guess = outer, outer.point * 1.05 / max(outer.height, 0.525)
    else:
        return bound

    latest = outer
    for _ in range(_STEPS_IN):
        if latest.height < 1 and is_lost(latest):
            return bound
        if abs(latest.height - 1) <= _NEAR_ENOUGH:
            return float(chart.values_at(latest.point / latest.height)[i])
        share = (1 - inner.height) / (outer.height - inner.height)
        if outer.height > 2 or latest is inner:  # a steep wall would hold the secant back
            share = max(share, 0.3)
        latest = on_profile(inner.point + share * (outer.point - inner.point), inner)
        inner, outer = (latest, outer) if latest.height < 1 else (inner, latest)
    return bound if is_lost(outer) else float(chart.values_at(outer.point)[i])


def _refit(chart: Chart, i: int, guess: Floats, last: Floats) -> tuple[Floats, float]:
    """The best point, and its sum of squares, with value i held where the `guess` has it."""
    others, (low, high) = np.arange(len(guess)) != i, chart.bounds
    guesses = np.clip([guess, np.where(others, last, guess)], low, high)
    squares = np.sum(chart.residuals_at(guesses) ** 2, axis=1)
    point = guesses[np.argmin(squares)]
    if not others.any():
        return point, float(squares.min())

    def residuals_at(rows: Floats) -> Floats:
        points = np.tile(point, (len(rows), 1))
        points[:, others] = rows
        return chart.residuals_at(points)

    # The rise that matters may be a small share of the sum, as with many data or a poor fit.
    tolerance = max(0.01 / max(len(chart.optimum.residuals), squares.min(), 100), 1e-12)
    run = descend(residuals_at, point[others], (low[others], high[others]), tolerance, 40)
    point[others] = run.x
    return point, 2 * float(run.cost)
