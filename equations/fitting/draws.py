"""Draws that carry a fit's uncertainty, and the bands that follow from them.

A draw is the fit that comes out when fresh noise is added to the residuals: randomized maximum
likelihood (Kitanidis, 1995). For a linear model the draws are normal, with the fit's covariance.
Where the model bends they follow it, so values that can only change together stay together. Noise
whose amount is estimated is also stretched at random, which makes the normal into Student's t.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from equations.base.arrays import Floats
from equations.base.bands import Band, band_of
from equations.fitting.optimum import Chart
from equations.fitting.problem import Problem, When
from equations.fitting.refits import Refits
from equations.fitting.search import Fit
from equations.solving.many import MixedSolver
from equations.solving.solve import Progress, no_progress

DRAWS = 1000

_SECONDS_FOR_A_SOLUTION = 0.006
"""A model that takes longer than this would take over half a minute to fit for every draw."""
_ROUGHEST = 1e-6
_EXACT = 1e-7
_CELLS_AT_ONCE = 4_000_000
_SAMPLES_FOR_A_DRAW = 4


@dataclass(frozen=True, eq=False)
class FitDraws:
    """Plausible values of all the unknowns.

    Attributes:
        points: A row for each draw, in the chart's coordinates.
        stretch: For each draw and quantity, its noise over that which was estimated.
        is_linear: Whether the model is so slow that its linear approximation stands in for it.
        unsettled: The number of draws whose search had not settled when it stopped.
    """

    fit: Fit
    chart: Chart
    points: Floats
    stretch: Floats
    is_linear: bool
    unsettled: int

    @property
    def rows(self) -> Floats:
        """The values of each draw."""
        return self.chart.values_at(self.points)

    def predicted(self, when: When) -> Floats:
        """Each draw's model at some times, as [draw, time, quantity]. It is NaN if it fails."""
        optimum = self.chart.optimum
        predictor = optimum.problem.predictor(when)
        if not self.is_linear:
            quick = optimum.problem.impatient(predictor.at_rows(optimum.values[np.newaxis]).seconds)
            return _roughly(quick, self.fit).predictor(when).at_rows(self.rows).values
        count, best = len(optimum.values), predictor.at(optimum.values)
        beside = predictor.at_rows(optimum.neighbours.reshape(-1, count)).values
        beside = beside.reshape(2, count, -1)
        slopes = optimum.slopes(best.ravel(), beside, np.asarray(np.isnan(beside).all(axis=-1)))
        changes = (self.points @ slopes.T).reshape(-1, *best.shape)
        # What stays positive is taken as linear in its logarithm, so that it stays so in a draw.
        in_logs = (best > 0) & ~(best < 0).any(axis=0)
        with np.errstate(all="ignore"):
            return np.where(in_logs, best * np.exp(changes / best), best + changes)


class Forecast(NamedTuple):
    """Bands that hold 95% of the draws, as [time, quantity]."""

    model: Band
    data: Band
    """For a new observation, which has its own noise too."""
    failed: int
    """The draws that could not be solved as far as these times."""


def forecast(draws: FitDraws, when: When, sizes: Floats, rng: Generator) -> Forecast:
    """The bands at some times. `sizes` has the people behind each observation of a survey."""
    means = draws.predicted(when)
    repeats = (
        _SAMPLES_FOR_A_DRAW if means[..., 0].size * _SAMPLES_FOR_A_DRAW < _CELLS_AT_ONCE else 1
    )
    bands = []
    for each, law in enumerate(draws.fit.intervals.noise):
        mean, stretch = (
            np.tile(x, (repeats, 1)) for x in (means[..., each], draws.stretch[:, [each]])
        )
        bands.append(band_of(law.sample(mean, sizes[:, each], stretch, rng)))
    failed = int(np.isnan(means).all(axis=(1, 2)).sum())
    return Forecast(band_of(means), Band(*np.stack(bands, axis=-1)), failed)


def draws_of(fit: Fit, rng: Generator, progress: Progress = no_progress) -> FitDraws | None:
    """The draws of a fit, or None if its noise cannot be judged."""
    chart, optimum, freedom = fit.intervals.chart, fit.optimum, fit.intervals.noise_freedom
    if chart is None:
        return None
    problem, is_linear = optimum.problem, optimum.seconds > _SECONDS_FOR_A_SOLUTION
    parts = zip(fit.intervals.noise, problem.by_quantity(optimum.means), strict=True)
    sd = np.concatenate([law.residual_sd(mean) for law, mean in parts])
    stretch = np.sqrt(freedom / rng.chisquare(freedom, (DRAWS, len(freedom))))
    size = max(_CELLS_AT_ONCE // optimum.jacobian.size, 1)
    rough = _roughly(chart.problem, fit)

    def residuals_at(points: Floats) -> Floats:
        return rough.residuals(chart.values_at(points), optimum.noise)

    points, unsettled = [], 0
    for first in range(0, DRAWS, size):
        spread = sd * stretch[first : first + size, problem.quantity_of]
        noise = spread * rng.normal(size=spread.shape)
        variances = np.median(spread[:, optimum.moves] ** 2, axis=1)
        refits = Refits(chart, noise, variances, residuals_at)
        found, left = (refits.linear(), 0) if is_linear or fit.misfit < _EXACT else refits.run()
        points.append(found)
        unsettled += left
        progress(min(first + size, DRAWS) / DRAWS)
    return FitDraws(fit, chart, np.concatenate(points), stretch, is_linear, unsettled)


def _roughly(problem: Problem, fit: Fit) -> Problem:
    """The problem with its ODE solved only so finely that the error is lost beside the noise."""
    solver = problem.solver
    if not isinstance(solver, MixedSolver):
        return problem
    noise = min(float(np.sqrt(np.mean(errors**2))) for errors in fit.errors if len(errors))
    tolerance = min(max(1e-5 * noise, solver.tolerance), _ROUGHEST)
    return replace(problem, solver=replace(solver, tolerance=tolerance))
