"""What is to be fitted to what."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError
from equations.fitting.noise import Data, Noise
from equations.model.definition import EquationModel, FlowModel
from equations.model.expressions import Expression
from equations.model.variants import Variants
from equations.solving.many import MixedSolver, Solver, TooSlow
from equations.solving.readouts import Report
from equations.solving.timeline import Timeline

FAILED = 1e6
"""The residual of values at which the model cannot be solved."""

_PATIENCE = 40
_COSTLY = 10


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


class When(NamedTuple):
    """Some rows' times on the model's clock, and the `ends` of the intervals that they count."""

    times: Floats
    ends: Floats


class Predicted(NamedTuple):
    """What a model gives for each row of values, as [row, time, quantity]. NaN if it failed."""

    values: Floats
    errors: dict[int, InputError]
    seconds: float


@dataclass(frozen=True, eq=False)
class Predictor:
    """Gives a report at some times, in any order, for any values of the unknowns."""

    solver: Solver
    report: Report
    when: When

    @classmethod
    def of(cls, solver: Solver, report: Report, when: When) -> Predictor:
        """`solver` is given the times and the tallies that the report needs."""
        first_step = [solver.timeline.time_at(1)] if report.uses_rates else []
        times = np.unique(np.concatenate([*when, first_step]))
        solver = replace(solver, times=times, tallies=report.tallies, has_rates=report.uses_rates)
        return cls(solver, report, when)

    @cached_property
    def _places(self) -> tuple[Ints, ...]:
        return tuple(self.solver.times.searchsorted(each) for each in self.when)

    def at_rows(self, rows: Floats) -> Predicted:
        """For many variants, any of which may fail alone."""
        solver, (now, later) = self.solver, self._places
        parts, errors, seconds = [], dict[int, InputError](), 0.0
        for first in range(0, len(rows), solver.rows_at_once):
            solved = solver.solve(rows[first : first + solver.rows_at_once])
            course = solved.course
            if self.report.uses_rates and len(course.times) > 1:
                # No step has ended at the start, so a map's rates there are those of the first.
                course.rates[:, 0] = np.where(
                    np.isnan(course.rates[:, 0]), course.rates[:, 1], course.rates[:, 0]
                )
            counts = course.totals[:, later] - course.totals[:, now]
            model, timeline = solver.variants.model, solver.timeline
            values = self.report.read(
                model, timeline, course.at_rows(now), solved.parameters, counts
            )
            values[list(solved.errors)] = np.nan
            parts.append(values)
            errors |= {first + place: error for place, error in solved.errors.items()}
            seconds += solved.seconds
        return Predicted(np.concatenate(parts), errors, seconds)

    def at(self, values: Floats) -> Floats:
        """For one variant, as [time, quantity]. If it cannot be solved, an error says why."""
        found = self.at_rows(values[np.newaxis])
        if found.errors:
            raise found.errors[0]
        return np.asarray(found.values[0])


@dataclass(frozen=True, eq=False)
class Problem:
    """A model with some unknowns, and the observations that they should explain.

    The *data* are the observations without the gaps, one quantity after another.

    Attributes:
        solver: Has the model, its step and windows, and the equations to use.
        unknowns: What is fitted. Every array of `values` is in this order.
        ties: Parameters or starting values that follow from others, each by a formula.
        report: What was observed, each as a formula in the model's names.
        when: The times of the observations.
        observed: They have the axes [time, quantity], and NaN for a gap.
        sizes: Likewise, the number of people behind each, where that is known.
        noise: Each quantity's law, with a first guess at any amount that is to be estimated.
    """

    solver: Solver
    unknowns: Sequence[Unknown]
    ties: Mapping[str, Expression]
    report: Report
    when: When
    observed: Floats
    sizes: Floats
    noise: tuple[Noise, ...]

    @property
    def model(self) -> FlowModel | EquationModel:
        """It gives every value that is neither unknown nor tied."""
        return self.solver.variants.model

    @property
    def timeline(self) -> Timeline:
        return self.solver.timeline

    @property
    def quantities(self) -> list[Expression]:
        return list(self.report.formulas.values())

    @property
    def guess(self) -> Floats:
        """The values from which the first search begins."""
        return np.array([unknown.start for unknown in self.unknowns], dtype=float)

    @cached_property
    def variants(self) -> Variants:
        return Variants(self.model, tuple(unknown.name for unknown in self.unknowns), self.ties)

    def predictor(self, when: When) -> Predictor:
        """What predicts the observed quantities at other times."""
        return Predictor.of(replace(self.solver, variants=self.variants), self.report, when)

    @cached_property
    def at_data(self) -> Predictor:
        """What predicts the observations."""
        return self.predictor(self.when)

    def seconds_at(self, values: Floats) -> float:
        """About how long the model takes to solve once."""
        return self.at_data.at_rows(values[np.newaxis]).seconds

    def impatient(self, seconds: float) -> Problem:
        """The problem, but an ODE fails if it takes far longer than the usual `seconds`.

        Where the data say little, a search tries rates that are millions of times too high. The
        equations are then stiff, and solving each with care would turn seconds into hours.
        """
        if not isinstance(self.solver, MixedSolver):
            return self
        return replace(self, solver=replace(self.solver, most_seconds=_PATIENCE * seconds))

    def is_costly(self, values: Floats) -> bool:
        """Whether these values are past the limit of being `impatient`, or near it."""
        limit = self.solver.most_seconds if isinstance(self.solver, MixedSolver) else np.inf
        found = self.at_data.at_rows(values[np.newaxis])
        return (
            isinstance(found.errors.get(0), TooSlow) or found.seconds > limit * _COSTLY / _PATIENCE
        )

    @cached_property
    def _is_observed(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.observed.T))

    @cached_property
    def quantity_of(self) -> NDArray[np.intp]:
        """For each datum, the number of the quantity that it measures."""
        return np.nonzero(self._is_observed)[0]

    @cached_property
    def data(self) -> list[Data]:
        """Each quantity's."""
        columns = zip(self.observed.T, self.sizes.T, self._is_observed, strict=True)
        return [Data(values[is_there], sizes[is_there]) for values, sizes, is_there in columns]

    def by_quantity(self, values: Floats) -> list[Floats]:
        """An array whose last axis runs over the data, cut into each quantity's part."""
        return np.split(values, np.cumsum([len(each.values) for each in self.data[:-1]]), axis=-1)

    def means(self, rows: Floats) -> Floats:
        """The model's value for each datum, for each row of values."""
        return np.asarray(self.at_data.at_rows(rows).values.swapaxes(1, 2)[:, self._is_observed])

    def residuals(self, rows: Floats, noise: Sequence[Noise]) -> Floats:
        """Those of the data, for each row of values. They are `FAILED` where there is no mean.

        A large number, unlike an error or NaN, lets a search step back and go on.
        """
        parts = zip(noise, self.by_quantity(self.means(rows)), self.data, strict=True)
        with np.errstate(all="ignore"):
            found = np.hstack([law.residuals(mean, data) for law, mean, data in parts])
        return np.where(np.isnan(found), FAILED, found.clip(-FAILED, FAILED))
