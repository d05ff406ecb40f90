"""What a sweep keeps of each replicate: a few numbers, worked out where the replicate ran."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from abm.ensemble import Ensemble
from abm.execution.workers import Arrays
from abm.moments import Moments
from abm.scenario import Scenario
from compare.studies.estimates import Totals, Unseen, is_infection
from equations.invasion.routes import Routes
from equations.model.program import share
from equations.solving.solve import Progress

MEASURES = ("prevalence", "peak", "infections")


def measure(ensemble: Ensemble, replicates: range, progress: Progress) -> Arrays:
    """For each replicate its last counts, and each of the `MEASURES`. Then the piece's `Totals`."""
    model, batch = ensemble.scenario.model, ensemble.run(replicates, progress)
    infected = batch.counts[..., np.isin(model.states, model.infected)].sum(axis=2)
    not_people = Routes(model).reservoirs.difference(model.infected)
    people = batch.counts[..., ~np.isin(model.states, list(not_people))].sum(axis=2)
    prevalence = share(infected, people)
    cases = batch.moved[..., is_infection(model, model.infected)].sum(axis=(1, 2))
    return batch.counts[:, -1], prevalence[:, -1], prevalence.max(axis=1), cases, *Totals.of(batch)


def column_names(states: Sequence[str], has_infection: bool) -> list[str]:
    """The columns of a point's row: compartments' means and spreads, then the `MEASURES`."""
    names = [f"{state}_{statistic}" for state in states for statistic in ("mean", "sd")]
    if has_infection:
        names += [measure + end for measure in MEASURES for end in ("", "_low", "_high")]
    return names


class PointSummary:
    """The summary of one point of a sweep, which takes in its pieces as they come."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._outcomes = [Moments() for _ in range(1 + len(MEASURES))]
        self._totals: Totals | None = None

    def add(self, piece: Arrays) -> None:
        """Take in what `measure` gave for one piece."""
        for moments, samples in zip(self._outcomes, piece, strict=False):
            moments.add(samples)
        self._totals = Totals(*piece[len(self._outcomes) :]).plus(self._totals)

    def row(self) -> list[float]:
        """The values of `column_names`."""
        scenario, infected = self._scenario, self._scenario.model.infected
        counts, prevalence, peak, cases = self._outcomes
        values = scenario.amounts(np.column_stack([counts.mean, counts.sd])).ravel().tolist()
        if infected and self._totals is not None:
            unseen = Unseen(scenario, infected, self._totals, counts.count)
            infections = unseen.estimate(cases, everyone=max(scenario.agents, 1), most=math.inf)
            values += [*unseen.estimate(prevalence), *unseen.estimate(peak)]
            values += scenario.amounts(np.array(infections)).tolist()
        return list(values)
