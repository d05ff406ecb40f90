"""Bounded least squares of a model's path on observations."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import stdtrit

from equations.errors import InputError
from equations.expressions import Expression
from equations.model import EquationModel, FlowModel, Form
from equations.program import flatten
from equations.solve import Progress, along, solve_at, unwatched
from equations.timeline import Floats, Timeline

_FAILED = 1e6
"""The residual of parameters at which the model cannot be solved."""
_RESTARTS = 5
_FLAT = 1e-6
"""A direction in which the fit changes this little, beside the steepest, is undetermined."""


@dataclass(frozen=True)
class Unknown:
    """A parameter or a starting value."""

    name: str
    start: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Problem:
    """`observed` is by time and quantity, with NaN for a gap."""

    model: FlowModel | EquationModel
    timeline: Timeline
    form: Form
    unknowns: Sequence[Unknown]
    ties: Mapping[str, Expression]
    quantities: Sequence[Expression]
    times: Floats
    observed: Floats

    def model_at(self, values: Floats) -> FlowModel | EquationModel:
        model = _assigned(
            self.model, {u.name: float(v) for u, v in zip(self.unknowns, values, strict=True)}
        )
        tied = flatten(list(self.ties.values()), model.symbols)(
            model.values_at(model.initial.values())
        )
        return _assigned(model, dict(zip(self.ties, map(float, tied), strict=True)))

    def predicted(self, values: Floats, times: Floats) -> Floats:
        model, timeline = self.model_at(values), replace(self.timeline, until=float(times.max()))
        states = solve_at(model, timeline, self.form, times)
        return along(flatten(self.quantities, model.symbols), model, timeline, times, states)

    @cached_property
    def _known(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.observed))

    @cached_property
    def _scale(self) -> Floats:
        """Each quantity is measured against its own typical size."""
        size = np.sqrt(np.nansum(self.observed**2, axis=0) / np.maximum(self._known.sum(axis=0), 1))
        return np.where(size > 0, size, 1)

    def residuals(self, values: Floats) -> Floats:
        try:
            gaps = (self.predicted(values, self.times) - self.observed) / self._scale
        except InputError:
            return np.full(self._known.sum(), _FAILED)
        return np.clip(np.nan_to_num(gaps[self._known], nan=_FAILED), -_FAILED, _FAILED)


def _assigned(
    model: FlowModel | EquationModel, values: Mapping[str, float]
) -> FlowModel | EquationModel:
    parameters = {name: value for name, value in values.items() if name in model.parameters}
    return model.with_parameters(parameters).with_initial(
        {n: v for n, v in values.items() if n not in parameters}
    )


@dataclass(frozen=True, eq=False)
class Fit:
    """`low` and `high` bound 95% intervals, and are NaN where the data give none."""

    values: Floats
    low: Floats
    high: Floats
    flat: NDArray[np.bool_]
    """The unknowns that could change, alone or together, and fit as well."""
    misfit: float
    """The root mean square of the residuals, as a share of the data's size."""
    spare: int
    """Observations beyond those that the unknowns use up."""
    converged: bool


def fit(problem: Problem, progress: Progress = unwatched) -> Fit:
    """Search from the start, then from others around it until two reach the same best fit."""
    start, low, high = np.array([(u.start, u.low, u.high) for u in problem.unknowns]).T
    problem.predicted(start, problem.times)  # a model that cannot be solved at all says why
    in_logs, unit = (start > 0) & (low >= 0), np.where(start != 0, np.abs(start), 1)

    def inward(values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(in_logs, np.log(values / unit) + 1, values / unit)

    def outward(point: Floats) -> Floats:
        return np.asarray(
            np.clip(unit * np.where(in_logs, np.exp(np.clip(point - 1, -60, 60)), point), low, high)
        )

    def residuals(point: Floats) -> Floats:
        return problem.residuals(outward(point))

    settings: dict[str, Any] = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-12)
    settings |= {"diff_step": 1e-6, "max_nfev": 150}  # a step well above the ODE solver's error
    rng, runs, bounds = np.random.default_rng(0), [], (inward(low), inward(high))
    for attempt in range(1 + _RESTARTS):
        first = np.clip(inward(start) + rng.normal(0, 0.3 * attempt, len(start)), *bounds)
        runs.append(least_squares(residuals, first, bounds=bounds, **settings))
        progress((attempt + 1) / (1 + _RESTARTS))
        costs = sorted(run.cost for run in runs)
        is_close = costs[0] < 0.02 * len(runs[0].fun)  # a misfit under 20%
        if attempt and is_close and _is_as_good(costs[1], costs[0]):
            break
    # Of fits that are as good, the first is nearest to the user's own start.
    best = next(run for run in runs if _is_as_good(run.cost, costs[0]))
    return _with_intervals(problem, outward(best.x), unit, low, high, bool(best.success))


def _is_as_good(cost: float, best: float) -> bool:
    return cost <= best * (1 + 1e-5) + 1e-18


def _with_intervals(
    problem: Problem, values: Floats, unit: Floats, low: Floats, high: Floats, converged: bool
) -> Fit:
    """The sandwich estimate (HC3), which holds whether the noise is even or grows with the data."""
    residuals, sizes = problem.residuals(values), np.maximum(np.abs(values), 1e-3 * unit)
    columns = []
    for i, nudge in enumerate(np.diag(1e-4 * sizes)):
        up, down = np.minimum(values + nudge, high), np.maximum(values - nudge, low)
        columns.append(
            (problem.residuals(up) - problem.residuals(down)) / (up - down)[i] * sizes[i]
        )
    jacobian = np.column_stack(columns)
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(values))
    rank = int(np.sum(singular > max(_FLAT * singular[0], 1e-9)))
    flat = (np.abs(directions[rank:]) > 0.01).any(axis=0)

    influence = np.linalg.pinv(jacobian, rcond=_FLAT)
    leverage = np.einsum("ij,ji->i", jacobian, influence)
    spare = len(residuals) - rank
    half_width = np.full(len(values), math.nan)
    if spare > 0:
        # A point that the fit must pass through says nothing of its own noise, so it takes the
        # mean.
        noise = np.where(
            leverage < 0.99,
            (residuals / np.maximum(1 - leverage, 0.01)) ** 2,
            residuals @ residuals / spare,
        )
        shares = influence**2
        # Satterthwaite's degrees of freedom: fewer when a few points carry the estimate.
        freedom = np.clip(shares.sum(axis=1) ** 2 / ((shares**2).sum(axis=1) + 1e-300), 1, spare)
        half_width = np.where(
            flat, math.nan, stdtrit(freedom, 0.975) * np.sqrt(shares @ noise) * sizes
        )
    misfit = float(np.sqrt(np.mean(residuals**2)))
    return Fit(
        values,
        np.maximum(values - half_width, low),
        np.minimum(values + half_width, high),
        flat,
        misfit,
        spare,
        converged,
    )


def straight_line(times: Floats, observed: Floats, at: Floats) -> Floats:
    """Each quantity's least-squares line, at other times. NaN for one with a single time."""
    lines = np.full((len(at), observed.shape[1]), math.nan)
    for i, values in enumerate(observed.T):
        known = ~np.isnan(values)
        if len(set(times[known])) > 1:
            lines[:, i] = np.polynomial.Polynomial.fit(times[known], values[known], 1)(at)
    return lines
