"""Reasons to doubt a fit: its values, its law of noise, its search and its draws."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from compare.studies.solvers import NetworkSolver
from compare.theory.choice import Against
from compare.theory.exactness import Exactness
from equations.base.mentions import mention
from equations.fitting.checks import excess_scatter, serial_correlation, worse_than_level
from equations.fitting.draws import DRAWS, FitDraws, Forecast
from equations.fitting.noise import Binomial
from equations.fitting.problem import Problem
from equations.fitting.search import Fit
from equations.fitting.starts import fixed_starts
from equations.model.definition import FlowModel, Form
from equations.model.expressions import Name
from equations.solving.many import MixedSolver
from siasim.inputs.observations import Definition, Observations, Rows
from siasim.inputs.saving import Saving
from siasim.inputs.scenario import rounding_notes
from siasim.notes import Caveat
from siasim.results.step_notes import (
    agents_step_notes,
    long_step_notes,
    unused_window_notes,
    window_notes,
)
from siasim.results.verdict_words import exactness_notes

_EXACT = 1e-6
"""A misfit below this is the error of the search and the solver, and not noise in the data."""
_CORRELATED = 2.33
"""Independent errors give a serial correlation above this less than once in a hundred fits."""
_MANY_DRAWS = 0.05


@dataclass(frozen=True, eq=False)
class Fitted:
    """All that a fit has found. It has no draws and no bands if its noise cannot be judged."""

    fit: Fit
    draws: FitDraws | None
    bands: Forecast | None
    seen: Observations
    rows: Rows
    saving: Saving

    @property
    def problem(self) -> Problem:
        return self.fit.optimum.problem


def fit_notes(fitted: Fitted) -> Iterator[str]:
    """Every note that follows from what the fit found."""
    problem, found = fitted.problem, fitted.fit
    yield from (Caveat(note) for _, note in undetermined(problem, found))
    yield from _equation_notes(fitted)
    yield from _draw_notes(fitted)
    yield from map(Caveat, _noise_caveats(problem, found, fitted.seen))
    yield from map(Caveat, _search_caveats(problem, found))


def _asked(problem: Problem, chosen: NDArray[np.bool_]) -> tuple[str, ...]:
    """The names of the `chosen` unknowns, of those that the user freed."""
    pairs = zip(problem.unknowns, chosen, strict=True)
    return tuple(unknown.name for unknown, is_chosen in pairs if is_chosen and unknown.is_asked)


def undetermined(problem: Problem, found: Fit) -> Iterator[tuple[tuple[str, ...], str]]:
    """Groups of names that the data do not fix, each with its note."""
    intervals = found.intervals
    if flat := _asked(problem, found.optimum.is_flat):
        yield (
            flat,
            f"the data cannot determine {', '.join(flat)}: other values fit as well. Fix one with "
            f"{mention('set')}, or add data. The bands and draws leave out this uncertainty.",
        )
    if wide := _asked(problem, intervals.high - intervals.low > 2 * np.abs(found.values)):
        yield (
            wide,
            f"the data barely determine {', '.join(wide)}: the interval is over twice as wide as "
            "the value.",
        )


def _equation_notes(fitted: Fitted) -> Iterator[str]:
    """What whole steps or a network's equations do to the fitted model, up to the last time."""
    problem, clock = fitted.problem, fitted.seen.clock
    solver, model = problem.solver, problem.variants.model_at(fitted.fit.values)
    timeline = replace(problem.timeline, until=float(fitted.rows.when.ends.max()))
    if isinstance(solver, MixedSolver) and solver.form is Form.ODE:
        yield from unused_window_notes(timeline)
        return
    yield from window_notes(timeline.to_whole_step(), clock.data_time)
    if isinstance(solver, NetworkSolver):
        yield from _network_notes(replace(solver, times=np.array([timeline.until])), model)
    elif isinstance(model, FlowModel):
        yield from long_step_notes(model, timeline.to_whole_step(), clock.data_time)


def _network_notes(solver: NetworkSolver, model: Definition) -> Iterator[str]:
    scenario, reference = solver.scenario_of(model), solver.reference_of(model)
    yield from exactness_notes(Exactness.of(scenario, reference))
    if solver.form is Form.MAP:
        yield from agents_step_notes(scenario)
    if reference.start.model is not model:
        yield from rounding_notes(scenario)
    elif solver.against is Against.MESSAGE or scenario.network.size:
        yield "the fitted start is not rounded to whole nodes, as it is by solve and run."


def _draw_notes(fitted: Fitted) -> Iterator[str]:
    draws, bands = fitted.draws, fitted.bands
    if draws is None or bands is None:
        return
    if draws.is_linear:
        yield (
            "the model is slow to solve, so the bands and draws are those of its linear "
            "approximation. They are good while the intervals are narrow."
        )
    if draws.unsettled > _MANY_DRAWS * DRAWS:
        yield Caveat(
            f"the model bends so much that {draws.unsettled / DRAWS:.0%} of the draws had not "
            "settled, so the bands and draws may be too narrow."
        )
    if bands.failed:
        yield Caveat(
            f"{bands.failed:,} of {DRAWS:,} draws cannot be solved as far as the last time, and "
            "the bands are those of the rest."
        )


def _noise_caveats(problem: Problem, found: Fit, seen: Observations) -> Iterator[str]:
    """Reasons to doubt that the intervals allow rightly for the noise in the data."""
    if found.misfit < _EXACT or found.intervals.chart is None:
        return
    if not seen.clock.is_dated:  # otherwise the note on the start has said so
        at_start = ~np.isnan(problem.observed[problem.when.times == 0]).all(axis=0)
        measured = list(itertools.compress(problem.quantities, at_start))
        if fixed := [state for state in fixed_starts(problem) if Name(state) in measured]:
            yield (
                f"the start of {', '.join(fixed[:10])} is taken as exact. If it is known only from "
                f"the data at time 0, add it to {mention('free')}, or the intervals are too narrow."
            )
    for each in worse_than_level(found.optimum):
        yield (
            f"the model fits {problem.report.names[each]} worse than a level line would. The "
            "model, a fixed value or what the column is said to measure is likely wrong."
        )
    for each, ratio in excess_scatter(found.optimum).items():
        column, law = problem.report.names[each], problem.noise[each]
        remedy = f"Try {mention('noise', f'{column}=negbin')}"
        if isinstance(law, Binomial):
            remedy = "Give effective sample sizes, or use normal noise"
        yield (
            f"{column} lies {ratio:.3g} times as far from the model as {law.NAME} noise would put "
            f"it, so the intervals and bands are too narrow. {remedy}."
        )
    if few := _asked(problem, found.intervals.freedom < 2):
        yield (
            f"the interval of {', '.join(few)} rests on one or two observations, whose noise is "
            "hard to judge, so it is only a guide."
        )
    if serial_correlation(found.optimum) > _CORRELATED:
        yield (
            "the data run above or below the model for long stretches. The model or a fixed value "
            "may be wrong, or the errors not independent, and then the intervals are too narrow."
        )


def _search_caveats(problem: Problem, found: Fit) -> Iterator[str]:
    """Reasons to doubt the point at which the search ended."""
    if not found.optimum.moves.any():
        yield (
            "no observation depends on the values where the search ended. Try another start with "
            f"{mention('set')}, or check the data's unit of time."
        )
    elif found.intervals.chart is None:
        yield (
            "the fit uses up every observation that depends on it, so there are no intervals and "
            "nothing tests it."
        )
    if not found.converged:
        yield (
            f"the search had not settled when it stopped. Try another start with {mention('set')}."
        )
    if found.optimum.is_at_edge:
        yield (
            "the search ended beside values at which the model cannot be solved, such as a "
            "negative rate or start, so the values and their intervals are only a guide."
        )
    for unknown, value in zip(problem.unknowns, found.values.tolist(), strict=True):
        distance = min(value - unknown.low, unknown.high - value)
        if unknown.is_asked and distance < 1e-6 * (abs(unknown.start) or 1):
            yield f"{unknown.name} ended at a bound, so its interval is only a guide."
