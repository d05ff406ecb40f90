"""Infections averted: two scenarios, replicate by replicate on the same networks."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import numpy as np

from abm.ensemble import Batch
from abm.scenario import Scenario
from equations.invasion.infection import Infection
from equations.model import FlowModel
from equations.timeline import Floats


def infected_in_all(scenarios: Collection[Scenario]) -> list[str]:
    """The infected compartments, less any that a scenario fills on purpose, as with a vaccine."""
    infections = [
        Infection(scenario.model.with_parameters(scenario.timeline.in_force(time)))
        for scenario in scenarios
        for time in scenario.timeline.changes
    ]
    found = [s for s in infections[0].infected if all(s in other.infected for other in infections)]
    return list(infections[0].model.infected) or found


def is_infection(model: FlowModel, infected: Collection[str]) -> list[bool]:
    """For each term."""
    return [term.target in infected and term.source not in infected for term in model.terms]


def infections(scenario: Scenario, infected: Collection[str], batches: Iterable[Batch]) -> Floats:
    """New infections so far, by replicate and recorded time."""
    cases = is_infection(scenario.model, infected)
    new = np.concatenate([batch.moved[:, :, cases].sum(axis=2) for batch in batches])
    return scenario.amounts(new.cumsum(axis=1))
