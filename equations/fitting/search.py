"""Fitting a model's path to observations, by least squares within bounds.

The fit minimises Σ ((model − datum)/size)², where a quantity's size is the root mean square of its
data, so that quantities in different units count alike. The search is SciPy's trust-region
reflective method. It finds only a local minimum, so it is run from several starts.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.fitting.intervals import FAILED, Intervals, Optimum, intervals
from equations.model.definition import EquationModel, FlowModel, Form
from equations.model.expressions import Expression
from equations.solving.course import course_at
from equations.solving.readouts import Report
from equations.solving.solve import Progress, no_progress
from equations.solving.timeline import Timeline

_RESTARTS = 5


@dataclass(frozen=True)
class Unknown:
    """A parameter or starting value to fit, searched for from `start` between `low` and `high`."""

    name: str
    start: float
    low: float
    high: float
    typical: float | None = None
    """For a `start` that is guessed from noisy data, a value of the right size and sign."""
    is_asked: bool = True
    """False for a starting value that is fitted although the user did not free it."""


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be fitted to what.

    Attributes:
        model: The model, which gives every value that is neither unknown nor tied.
        timeline: Its step, and any windows in which parameters change.
        form: Whether the map or the ODE is fitted.
        unknowns: What is fitted. Every array of `values` is in this order.
        ties: Parameters or starting values that follow from others, each by a formula.
        quantities: What was observed, each as a formula in the model's names.
        times: The times of the observations, on the model's clock.
        observed: The data, with the axes [time, quantity], and NaN for a gap.
        infected: The states that the standard outputs count, if a quantity uses any.
    """

    model: FlowModel | EquationModel
    timeline: Timeline
    form: Form
    unknowns: Sequence[Unknown]
    ties: Mapping[str, Expression]
    quantities: Sequence[Expression]
    times: Floats
    observed: Floats
    infected: tuple[str, ...] = ()

    def model_at(self, values: Floats) -> FlowModel | EquationModel:
        """The model with these values for the unknowns, and the tied values that follow."""
        names = [unknown.name for unknown in self.unknowns]
        model = _assigned(self.model, dict(zip(names, map(float, values), strict=True)))
        return _assigned(model, model.at_start(self.ties))

    def predicted(self, values: Floats, times: Floats) -> Floats:
        """What the model gives at these values of the unknowns, with the axes [time, quantity]."""
        model = self.model_at(values)
        timeline = replace(self.timeline, until=float(times.max()))
        course = course_at(model, timeline, self.form, self._report.tallies, times)
        return self._report.read(model, timeline, course)

    @cached_property
    def _report(self) -> Report:
        formulas = {str(column): formula for column, formula in enumerate(self.quantities)}
        return Report(self.model, formulas, self.infected)

    @cached_property
    def _is_observed(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.observed))

    @cached_property
    def _scale(self) -> Floats:
        """Each quantity's size: the root mean square of its data, or 1 if they are all 0."""
        counts = np.maximum(self._is_observed.sum(axis=0), 1)
        size = np.sqrt(np.nansum(self.observed**2, axis=0) / counts)
        return np.where(size > 0, size, 1)

    def scaled_data(self) -> tuple[Floats, NDArray[np.intp]]:
        """For each residual, its datum as a share of the quantity's size, and that quantity."""
        return (self.observed / self._scale)[self._is_observed], np.nonzero(self._is_observed)[1]

    def scaled_errors(self, values: Floats) -> Floats:
        """The model less the data, by time and quantity, as shares of each quantity's size."""
        return (self.predicted(values, self.times) - self.observed) / self._scale

    def residuals(self, values: Floats) -> Floats:
        """The scaled error of each datum. All are `FAILED` if the model cannot be solved.

        A large number, unlike an error or NaN, lets the search step back and go on.
        """
        try:
            errors = self.scaled_errors(values)
        except InputError:
            return np.full(self._is_observed.sum(), FAILED)
        return np.clip(np.nan_to_num(errors[self._is_observed], nan=FAILED), -FAILED, FAILED)


def _assigned(
    model: FlowModel | EquationModel, values: Mapping[str, float]
) -> FlowModel | EquationModel:
    """The model with other values, each of which is a parameter's or a state's."""
    parameters = {name: value for name, value in values.items() if name in model.parameters}
    initial = {name: value for name, value in values.items() if name not in model.parameters}
    return model.with_parameters(parameters).with_initial(initial)


@dataclass(frozen=True, eq=False)
class Fit:
    """The best value of each unknown, and how far it can be trusted."""

    values: Floats
    intervals: Intervals
    misfit: float
    """The root mean square of the residuals, as a share of the data's size."""
    converged: bool


@dataclass(frozen=True, eq=False)
class _Coordinates:
    """The points that the search moves through, in which every unknown has a size of about 1.

    A positive unknown is searched in logarithms. A start that is guessed from data is not, since
    its best value may well be 0.
    """

    centre: Floats
    """The values around which later searches begin."""
    unit: Floats
    from_data: NDArray[np.bool_]
    low: Floats
    high: Floats

    @classmethod
    def of(cls, unknowns: Sequence[Unknown]) -> _Coordinates:
        centre = np.array(
            [unknown.start if unknown.typical is None else unknown.typical for unknown in unknowns]
        )
        return cls(
            centre,
            unit=np.where(centre != 0, np.abs(centre), 1.0),
            from_data=np.array([unknown.typical is not None for unknown in unknowns]),
            low=np.array([unknown.low for unknown in unknowns], dtype=float),
            high=np.array([unknown.high for unknown in unknowns], dtype=float),
        )

    @cached_property
    def _in_logs(self) -> NDArray[np.bool_]:
        return np.asarray((self.centre > 0) & (self.low >= 0) & ~self.from_data)

    @cached_property
    def _shift(self) -> Floats:
        """SciPy's difference step is a share of the point, so a start of 0 is moved away from 0."""
        return np.where(self.from_data, 2 * np.sign(self.centre), 0)

    def point_of(self, values: Floats) -> Floats:
        """The search's point for some values of the unknowns. `values_at` undoes it."""
        ratios = values / self.unit
        with np.errstate(all="ignore"):
            return np.where(self._in_logs, np.log(ratios) + 1, ratios + self._shift)

    def values_at(self, point: Floats) -> Floats:
        ratios = np.where(self._in_logs, np.exp(np.clip(point - 1, -60, 60)), point - self._shift)
        return np.clip(self.unit * ratios, self.low, self.high)

    def sizes(self, values: Floats) -> Floats:
        """The size of each value, with a floor for one that has ended near 0."""
        return np.maximum(np.abs(values), np.where(self.from_data, 1, 1e-3) * self.unit)


def fit(problem: Problem, progress: Progress = no_progress) -> Fit:
    """The values of the unknowns that fit the data best, with their 95% intervals.

    It searches from the given start, then from others ever farther around it, until two searches
    reach the same good fit. The starts are seeded, so one problem always has one answer.
    """
    start = np.array([unknown.start for unknown in problem.unknowns], dtype=float)
    problem.predicted(start, problem.times)  # a model that cannot be solved at all says why
    space = _Coordinates.of(problem.unknowns)

    def residuals(point: Floats) -> Floats:
        return problem.residuals(space.values_at(point))

    settings: dict[str, Any] = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-12)
    settings |= {"diff_step": 1e-6, "max_nfev": 150}  # a step well above the ODE solver's error
    rng = np.random.default_rng(0)
    runs = []
    bounds = space.point_of(space.low), space.point_of(space.high)
    for attempt in range(1 + _RESTARTS):
        around = space.point_of(start if attempt == 0 else space.centre)
        first = np.clip(around + rng.normal(0, 0.3 * attempt, len(start)), *bounds)
        runs.append(least_squares(residuals, first, bounds=bounds, **settings))
        progress((attempt + 1) / (1 + _RESTARTS))
        costs = sorted(run.cost for run in runs)
        is_close = costs[0] < 0.02 * len(runs[0].fun)  # a misfit under 20%
        if attempt > 0 and is_close and _is_as_good(costs[1], costs[0]):
            break
    # Of fits that are as good, the first is nearest to the user's own start.
    best = next(run for run in runs if _is_as_good(run.cost, costs[0]))
    values = space.values_at(best.x)
    optimum = Optimum(
        problem.residuals,
        values,
        space.sizes(values),
        space.low,
        space.high,
        *problem.scaled_data(),
    )
    asked = np.array([unknown.is_asked for unknown in problem.unknowns])
    misfit = float(np.sqrt(np.mean(best.fun**2)))
    return Fit(values, intervals(optimum, asked), misfit, bool(best.success))


def _is_as_good(cost: float, best: float) -> bool:
    return cost <= best * (1 + 1e-5) + 1e-18


def serial_correlation(problem: Problem, values: Floats) -> float:
    """How far neighbouring residuals lie on the same side, in standard deviations.

    With p the product of each residual and that of the same quantity just before, this is
    Σ p/√(Σ p²). For independent errors it is about standard normal, however uneven they are
    (Lobato, Nankervis and Savin, 2001). Fitting pulls it a little below 0.
    """
    errors = problem.scaled_errors(values)
    series = [column[~np.isnan(column)] for column in errors.T]
    products = np.concatenate([column[1:] * column[:-1] for column in series])
    return float(products.sum() / (np.linalg.norm(products) or 1))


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
