"""A best fit, and the model's linear approximation there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats
from equations.fitting.noise import Noise
from equations.fitting.problem import FAILED, Problem

_FLAT = 1e-6
"""A direction in which the fit changes this little, beside the steepest, is undetermined."""
_NUDGE = 1e-4
_MOST_DECADES = 26


def has_failed(residuals: Floats) -> NDArray[np.bool_]:
    """Whether the model could not be solved, for each row of residuals."""
    return np.asarray(np.abs(residuals).max(axis=-1) >= FAILED)


def influence_of(jacobian: Floats) -> Floats:
    """A = (JᵀJ)⁻¹Jᵀ, which says how far each datum moves each value. Flat directions stay still."""
    return np.asarray(np.linalg.pinv(jacobian, rcond=_FLAT), dtype=float)


def leverage_of(jacobian: Floats) -> Floats:
    """The diagonal of JA: the share of its own error that the fit follows at each datum."""
    return np.asarray(np.einsum("ij,ji->i", jacobian, influence_of(jacobian)))


@dataclass(frozen=True, eq=False)
class Optimum:
    """The values at which the residuals have the least sum of squares.

    Attributes:
        noise: The laws that give the residuals.
        sizes: A typical size for each value, by which steps in it are measured.
        is_positive: Whether each value is one that is better multiplied than added to.
    """

    problem: Problem
    noise: tuple[Noise, ...]
    values: Floats
    sizes: Floats
    is_positive: NDArray[np.bool_]

    @cached_property
    def low(self) -> Floats:
        return np.array([unknown.low for unknown in self.problem.unknowns], dtype=float)

    @cached_property
    def high(self) -> Floats:
        return np.array([unknown.high for unknown in self.problem.unknowns], dtype=float)

    def residuals_at(self, rows: Floats) -> Floats:
        """The residuals for each of some rows of values."""
        return self.problem.residuals(rows, self.noise)

    @cached_property
    def residuals(self) -> Floats:
        return np.asarray(self.residuals_at(self.values[np.newaxis])[0])

    @cached_property
    def means(self) -> Floats:
        """The model's value for each datum."""
        return np.asarray(self.problem.means(self.values[np.newaxis])[0])

    @cached_property
    def seconds(self) -> float:
        """About how long the model takes to solve here."""
        return self.problem.seconds_at(self.values)

    @cached_property
    def neighbours(self) -> Floats:
        """Rows a little below and above in each value: [side, value that is moved, value]."""
        nudges = np.diag(_NUDGE * self.sizes)
        return np.clip([self.values - nudges, self.values + nudges], self.low, self.high)

    def slopes(self, here: Floats, beside: Floats, has_failed: NDArray[np.bool_]) -> Floats:
        """The change in some results for one size of each value, by central differences.

        Args:
            here: The results at the optimum.
            beside: Those at the `neighbours`, with the same first two axes.
            has_failed: The neighbours that cannot be solved. The optimum takes their place.
        """
        places = np.where(has_failed, self.values, np.diagonal(self.neighbours, axis1=1, axis2=2))
        below, above = np.where(has_failed[..., np.newaxis], here, beside)
        distance = (places[1] - places[0]) / self.sizes
        return np.asarray((above - below).T / np.where(distance > 0, distance, np.inf))

    @cached_property
    def _beside(self) -> Floats:
        count = len(self.values)
        return self.residuals_at(self.neighbours.reshape(-1, count)).reshape(2, count, -1)

    @cached_property
    def jacobian(self) -> Floats:
        """J: the `slopes` of the residuals, as [datum, value]."""
        return self.slopes(self.residuals, self._beside, has_failed(self._beside))

    @property
    def is_at_edge(self) -> bool:
        """Whether there are values right beside it at which the model cannot be solved."""
        return bool(has_failed(self._beside).any())

    @cached_property
    def flat_directions(self) -> Floats:
        """A row for each direction in which the fit does not change."""
        jacobian = self.jacobian
        has_few_rows = len(jacobian) < len(self.values)
        _, singular, directions = np.linalg.svd(jacobian, full_matrices=has_few_rows)
        return np.asarray(directions[np.sum(singular > max(_FLAT * singular[0], 1e-9)) :])

    @cached_property
    def is_flat(self) -> NDArray[np.bool_]:
        """The values that could change, alone or together, and fit as well."""
        return np.asarray((np.abs(self.flat_directions) > 0.01).any(axis=0))

    @cached_property
    def moves(self) -> NDArray[np.bool_]:
        """The data that depend on the values.

        One that does not, such as an observation of a fixed start, is often a copy of that start.
        Its residual of 0 is no evidence that the other observations are precise.
        """
        return np.asarray(self.jacobian.any(axis=1))

    @property
    def spare(self) -> int:
        """The data that depend on the values, beyond those that the values use up."""
        return int(self.moves.sum()) - len(self.values) + len(self.flat_directions)


@dataclass(frozen=True, eq=False)
class Chart:
    """Coordinates around an optimum, which is their 0, in which the model is nearly linear.

    A coordinate is the logarithm of a positive value's ratio to its best, or else the difference in
    units of its size. The two agree near the optimum, so the same Jacobian holds for both.
    """

    optimum: Optimum
    in_logs: NDArray[np.bool_]

    @classmethod
    def of(cls, optimum: Optimum, standard_errors: Floats, directions: Floats) -> Chart:
        """A positive value is in logarithms, unless it could be 0 with the model still linear.

        Args:
            optimum: The centre.
            standard_errors: Those of the values, in sizes.
            directions: For each value, the step that raises it by one size and fits the best.
        """
        at_zero = np.clip(optimum.values - directions * optimum.sizes, optimum.low, optimum.high)
        expected = -directions @ optimum.jacobian.T
        bend = np.linalg.norm(optimum.residuals_at(at_zero) - optimum.residuals - expected, axis=1)
        allowed = np.linalg.norm(expected, axis=1) * np.maximum(standard_errors, 1) / 2
        is_near_zero = optimum.sizes > optimum.values
        return cls(optimum, optimum.is_positive & ~is_near_zero & ~(bend < allowed))

    def point_of(self, values: Floats) -> Floats:
        ratios = values / self.optimum.sizes
        with np.errstate(all="ignore"):
            logs = np.log(ratios)
        return np.where(self.in_logs, logs, ratios - self.optimum.values / self.optimum.sizes)

    def values_at(self, points: Floats) -> Floats:
        """The values at a point, or at each of some rows of them."""
        best, most = self.optimum, _MOST_DECADES * np.log(10)
        multiplied = best.values * np.exp(np.clip(points, -most, most))
        values = np.where(self.in_logs, multiplied, best.values + points * best.sizes)
        return np.clip(values, best.low, best.high)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.point_of(self.optimum.low), self.point_of(self.optimum.high)

    @cached_property
    def problem(self) -> Problem:
        """The optimum's, as it is solved far from there."""
        return self.optimum.problem.impatient(self.optimum.seconds)

    def residuals_at(self, points: Floats) -> Floats:
        """The residuals at each of some rows of points."""
        return self.problem.residuals(self.values_at(points), self.optimum.noise)
