"""Many small searches at once: each fits the model again, with its own noise added.

They are Gauss–Newton searches from the optimum. Each keeps its own Jacobian, and corrects it by
what every step shows (Broyden, 1965), so that a step costs one solution of the model however many
values there are. A search whose step has failed measures its Jacobian afresh.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from equations.base.arrays import Floats
from equations.fitting.optimum import Chart, has_failed

Which = NDArray[np.intp]

_MOST_STEPS = 12
_SETTLED = 0.02
"""A search has settled when a step could gain less than this, in units of a datum's variance."""
_PROBE = 0.02
"""A Jacobian is measured over this many standard errors."""


class Refits:
    """For each row of `noise`, the search for the point whose residuals are nearest to it.

    Args:
        chart: The coordinates of the points.
        noise: As [search, datum].
        variances: For each search, about that of one datum's noise.
        residuals_at: Gives a row of residuals for each row of points.
    """

    def __init__(
        self,
        chart: Chart,
        noise: Floats,
        variances: Floats,
        residuals_at: Callable[[Floats], Floats],
    ) -> None:
        self._residuals_at = residuals_at
        optimum, count = chart.optimum, len(noise)
        self._chart, self._noise, self._variances = chart, noise, variances
        self._points = np.zeros((count, len(optimum.values)))
        self._misses = optimum.residuals - noise
        self._jacobians = np.tile(optimum.jacobian, (count, 1, 1))
        self._trust = np.ones(count)
        """The share of its best step that each search takes."""
        # Along a flat direction the data give nothing to draw from, so one value is held for each.
        flat, self._may_move = optimum.flat_directions, np.ones(len(optimum.values), dtype=bool)
        if len(flat):
            self._may_move[qr(flat, mode="r", pivoting=True)[1][: len(flat)]] = False

    def linear(self) -> Floats:
        """The points that a linear model would have. They need no solution."""
        return self._best_steps(self._jacobians, self._points, self._misses)[0]

    def run(self) -> tuple[Floats, int]:
        """The points, and how many of the searches had not settled when they stopped."""
        going, steps = np.arange(len(self._points)), self.linear()
        for _ in range(_MOST_STEPS):
            is_better = self._try(going, steps * self._trust[going, np.newaxis])
            self._measure_jacobians(going[~is_better])
            state = self._jacobians[going], self._points[going], self._misses[going]
            steps, gains = self._best_steps(*state)
            is_going = gains > _SETTLED * self._variances[going]
            going, steps = going[is_going], steps[is_going]
            if not len(going):
                break
        # A gain that is well within the noise would move a draw by little.
        return self._points, int(np.sum(gains[is_going] > self._variances[going] / 2))

    def _best_steps(
        self, jacobians: Floats, points: Floats, misses: Floats
    ) -> tuple[Floats, Floats]:
        """Each best step within the bounds if the model is linear, and what it would gain."""
        normal = jacobians.swapaxes(1, 2) @ jacobians
        slopes = np.einsum("sdv,sd->sv", jacobians, misses)
        (low, high), identity = self._chart.bounds, np.eye(points.shape[1])
        is_free = self._may_move & (np.diagonal(normal, axis1=1, axis2=2) > 1e-200)
        steps = np.zeros_like(points)
        for _ in range(points.shape[1]):
            # A value that has reached a bound keeps its step, and the others make up for it.
            rows = np.where(is_free[..., np.newaxis], normal * (1 + 1e-13 * identity), identity)
            wanted = np.where(is_free, -slopes, steps)[..., np.newaxis]
            unbounded = np.nan_to_num(np.linalg.solve(rows, wanted)[..., 0])
            steps = np.clip(unbounded, low - points, high - points)
            is_stopped = is_free & (steps != unbounded)
            if not is_stopped.any():
                break
            is_free &= ~is_stopped
        curved = np.einsum("sv,svw,sw->s", steps, normal, steps)
        return steps, -2 * np.sum(slopes * steps, axis=1) - curved

    def _misses_at(self, which: Which, steps: Floats) -> Floats:
        residuals = self._residuals_at(self._points[which] + steps)
        return np.where(
            has_failed(residuals)[:, np.newaxis], np.nan, residuals - self._noise[which]
        )

    def _try(self, which: Which, steps: Floats) -> NDArray[np.bool_]:
        """Take each step that does better, and say which did."""
        squares = np.sum(self._misses[which] ** 2, axis=1)
        misses = self._misses_at(which, steps)
        # A straight step along a curved valley ends on its wall. Step back down before judging it.
        if (is_off := np.sum(misses**2, axis=1) >= squares).any():
            off = which[is_off]
            there = self._jacobians[off], self._points[off] + steps[is_off], misses[is_off]
            steps[is_off] += self._best_steps(*there)[0]
            misses[is_off] = self._misses_at(off, steps[is_off])
        is_better = np.asarray(np.sum(misses**2, axis=1) < squares)
        self._move(which[is_better], steps[is_better], misses[is_better])
        self._trust[which] = np.minimum(self._trust[which] * np.where(is_better, 2, 0.3), 1)
        return is_better

    def _move(self, which: Which, steps: Floats, misses: Floats) -> None:
        """Take steps, and change each Jacobian as little as makes it right about its step."""
        jacobians = self._jacobians[which]
        expected = np.einsum("sdv,sv->sd", jacobians, steps)
        toward = np.einsum("sdv,sd->sv", jacobians, expected)
        toward /= np.maximum(np.sum(expected**2, axis=1, keepdims=True), 1e-300)
        surprise = misses - self._misses[which] - expected
        self._jacobians[which] += surprise[..., np.newaxis] * toward[:, np.newaxis]
        self._points[which] += steps
        self._misses[which] = misses

    def _measure_jacobians(self, which: Which) -> None:
        """Probe along the axes of the fit's uncertainty, so that each probe changes it alike."""
        if not (len(which) and self._may_move.any()):
            return
        jacobian, (low, high) = self._chart.optimum.jacobian * self._may_move, self._chart.bounds
        _, singular, axes = np.linalg.svd(jacobian, full_matrices=False)
        count = self._may_move.sum()
        lengths = _PROBE * np.sqrt(np.median(self._variances)) / singular[:count]
        probes = axes[:count] * np.minimum(lengths, _PROBE)[:, np.newaxis]
        points = self._points[which, np.newaxis]
        is_outside = ((points + probes < low) | (points + probes > high)).any(axis=2, keepdims=True)
        steps = np.clip(np.where(is_outside, -probes, probes), low - points, high - points)
        beside = self._misses_at(np.repeat(which, count), steps.reshape(-1, len(low)))
        changes = beside.reshape(len(which), count, -1) - self._misses[which, np.newaxis]
        surprises = np.nan_to_num(changes - steps @ self._jacobians[which].swapaxes(1, 2))
        self._jacobians[which] += (np.linalg.pinv(steps) @ surprises).swapaxes(1, 2)
