"""An ensemble held against the difference equations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from abm.ensemble import Batch, Ensemble
from abm.moments import Moments
from abm.networks.graph import DegreeStatistics
from compare.verdict.extinction import Extinction
from compare.verdict.judgement import Judgement
from compare.verdict.reference import Against, Reference
from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError, located
from equations.base.mentions import mention
from equations.invasion.routes import Routes
from equations.solving.step_error import Gap

MINOR_OUTBREAK = 0.1
"""A run has died out early if it ends with no infective and under this share of the cases due."""


@dataclass(frozen=True)
class StepError:
    """The ODE's path at the recorded times, and where the map is furthest from it."""

    gap: Gap
    ode: Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    """An ensemble, the equations that it was held against, and what was found."""

    ensemble: Ensemble
    reference: Reference
    changed: Mapping[str, float]
    """The parameters that were given other values in the equations alone."""
    judgement: Judgement
    died_out: float
    """The share of runs in which the infection died out early."""
    survivors_gap: Floats
    """The gap among the other runs alone, in agents. NaN if there are none."""
    degrees: DegreeStatistics
    """Those that the replicates really had, averaged."""

    @property
    def times(self) -> Floats:
        """The recorded times."""
        timeline = self.ensemble.scenario.timeline
        return timeline.times[timeline.recorded]

    @property
    def equations(self) -> Floats:
        """The equations' amounts, by recorded time and compartment."""
        return self.reference.solution.path[self.ensemble.scenario.timeline.recorded]

    @property
    def mean(self) -> Floats:
        """The agents' mean amounts, by recorded time and compartment."""
        return self.equations + self.judgement.gap * self.ensemble.scenario.weight

    def step_error(self) -> StepError | None:
        """How far the difference equations are from the ODE.

        It is None if the ODE cannot be solved, which is no reason to withhold the verdict.
        """
        timeline = self.ensemble.scenario.timeline
        try:
            ode = self.reference.ode()[timeline.recorded]
        except InputError:
            return None
        model, peak = self.ensemble.scenario.model, self.reference.solution.path.max(axis=0)
        return StepError(Gap.between(model, self.times, self.equations, ode, peak), ode)


def compare(
    ensemble: Ensemble,
    against: Against,
    tolerance: float,
    changed: Mapping[str, float],
    batches: Iterable[Batch],
) -> Comparison:
    """Hold the batches against the equations, in which alone the `changed` parameters differ."""
    scenario = ensemble.scenario
    with located(mention("reference_set")):
        model = scenario.rounded_model.with_parameters(changed)
    reference = Reference.of(ensemble, against, model)
    solution = reference.solution
    expected, moved = solution.path / scenario.weight, solution.moved / scenario.weight
    recorded = scenario.timeline.recorded
    is_contact = [term.infector is not None for term in model.terms]
    is_carrier = np.isin(model.states, list(Routes(model).carriers))
    expected_cases = moved[:, [bool(flow.contact) for flow in model.flows]].sum()

    counts, degrees = Moments(), Moments()
    survivors, survivors_sum = 0, np.zeros_like(expected[recorded])
    for batch in batches:
        counts.add(batch.counts)
        degrees.add(batch.degrees)
        cases = batch.moved[:, :, is_contact].sum(axis=(1, 2))
        still_infected = batch.counts[:, -1, is_carrier].any(axis=1)
        lasted = still_infected | (cases >= MINOR_OUTBREAK * expected_cases)
        survivors += int(lasted.sum())
        survivors_sum += batch.counts[lasted].sum(axis=0)

    gap = counts.mean - expected[recorded]
    gap[0] = 0  # the two start alike, and the rest is rounding
    realised = DegreeStatistics(*degrees.mean.tolist())
    extinction = Extinction(model, expected, moved, realised)
    judgement = Judgement(
        gap,
        counts.sd,
        expected.max(axis=0),
        ensemble.replicates,
        tolerance,
        counts.skew_scale,
        partial(_agents_at_stake, extinction, recorded),
    )
    survivors_gap = survivors_sum / (survivors or math.nan) - expected[recorded]
    died_out = (ensemble.replicates - survivors) / ensemble.replicates
    return Comparison(ensemble, reference, changed, judgement, died_out, survivors_gap, realised)


def _agents_at_stake(extinction: Extinction, recorded: Ints, replicates: int) -> Floats:
    return extinction.agents_at_stake(replicates)[recorded]
