"""An ensemble held against the difference equations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from abm.ensemble import Batch, Ensemble
from abm.moments import Moments
from abm.networks.graph import DegreeStatistics
from compare.reference import Against, Reference
from compare.verdict import Judgement
from equations.errors import InputError, located
from equations.timeline import Floats

MINOR_OUTBREAK = 0.1
"""A run has died out early if it ends with no infective and under this share of the cases due."""


@dataclass(frozen=True)
class StepError:
    """Where the map is furthest from the ODE, as a share of the compartment's peak."""

    compartment: str
    time: float
    share: float
    ode: Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    ensemble: Ensemble
    reference: Reference
    changed: Mapping[str, float]
    judgement: Judgement
    died_out: float
    """The share of runs in which the infection died out early."""
    degrees: DegreeStatistics
    """Realised, averaged over the replicates."""

    @property
    def times(self) -> Floats:
        timeline = self.ensemble.scenario.timeline
        return timeline.times[timeline.recorded]

    @property
    def equations(self) -> Floats:
        return self.reference.solution.path[self.ensemble.scenario.timeline.recorded]

    @property
    def mean(self) -> Floats:
        return self.equations + self.judgement.gap * self.ensemble.scenario.weight

    def step_error(self) -> StepError | None:
        """None if the ODE cannot be solved, which is no reason to withhold the verdict."""
        timeline = self.ensemble.scenario.timeline
        try:
            ode = self.reference.ode()[timeline.recorded]
        except InputError:
            return None
        peak = np.maximum(self.reference.solution.path.max(axis=0), ode.max(axis=0))
        shares = (self.equations - ode) / np.where(peak > 0, peak, 1)
        row, column = np.unravel_index(np.abs(shares).argmax(), shares.shape)
        compartment = self.ensemble.scenario.model.states[column]
        return StepError(compartment, float(self.times[row]), float(shares[row, column]), ode)


def compare(
    ensemble: Ensemble,
    against: Against,
    tolerance: float,
    changed: Mapping[str, float],
    batches: Iterable[Batch],
) -> Comparison:
    """Hold the batches against the equations, in which alone the `changed` parameters differ."""
    scenario = ensemble.scenario
    with located("--reference-set"):
        model = scenario.rounded_model.with_parameters(changed)
    reference = Reference.of(ensemble, against, model)
    contact = [term.infector is not None for term in model.terms]
    infectious = [state in model.infectious for state in model.states]
    due = reference.solution.moved[:, [bool(f.contact) for f in model.flows]].sum()

    counts, degrees, died_out = Moments(), Moments(), 0
    for batch in batches:
        counts.add(batch.counts)
        degrees.add(batch.degrees)
        cases = batch.moved[:, :, contact].sum(axis=(1, 2)) * scenario.weight
        over = batch.counts[:, -1, infectious].sum(axis=1) == 0
        died_out += int(np.sum(over & (cases < MINOR_OUTBREAK * due)))

    expected = reference.solution.path / scenario.weight
    gap = counts.mean - expected[scenario.timeline.recorded]
    gap[0] = 0
    judgement = Judgement(gap, counts.sd, expected.max(axis=0), ensemble.replicates, tolerance)
    return Comparison(
        ensemble,
        reference,
        changed,
        judgement,
        died_out / ensemble.replicates,
        DegreeStatistics(*degrees.mean.tolist()),
    )
