"""What a sweep keeps of each replicate: a few numbers, worked out where the replicate ran."""

from __future__ import annotations

import math

import numpy as np

from abm.ensemble import Ensemble
from abm.execution.workers import Arrays
from abm.moments import Moments
from abm.scenario import Scenario
from compare.studies.estimates import Totals, Unseen
from compare.studies.paths import reported
from equations.invasion.routes import Routes
from equations.model.definition import FlowModel
from equations.model.expressions import Name
from equations.model.naming import own_names
from equations.model.program import share
from equations.solving.readouts import Report, is_infection
from equations.solving.solve import Progress

MEASURES = ("prevalence", "peak", "infections")

_ENDS = ("", "_low", "_high")


def measure(ensemble: Ensemble, replicates: range, progress: Progress) -> Arrays:
    """For each replicate its last counts, `MEASURES` and last outputs. Then the `Totals`."""
    scenario, model = ensemble.scenario, ensemble.scenario.model
    batch, last_step = ensemble.run(replicates, progress), np.array([scenario.timeline.steps])
    outputs = reported(scenario, batch, _report(model, model.infected), last_step)[:, 0]
    counts = model.strata.totals(model.states).of(batch.counts[:, -1])
    infected = batch.counts[..., np.isin(model.states, model.infected)].sum(axis=2)
    not_people = Routes(model).reservoirs.difference(model.infected)
    people = batch.counts[..., ~np.isin(model.states, list(not_people))].sum(axis=2)
    prevalence = share(infected, people)
    cases = batch.moved[..., is_infection(model, model.infected)].sum(axis=(1, 2))
    return counts, prevalence[:, -1], prevalence.max(axis=1), cases, outputs, *Totals.of(batch)


def _report(model: FlowModel, infected: tuple[str, ...]) -> Report:
    """The model's own outputs, and the one standard output that is not among the `MEASURES`."""
    formulas = dict(model.outputs)
    if infected and "incidence" not in own_names(model):
        formulas["incidence"] = Name("incidence")
    return Report(model, formulas, infected)


def _measure_columns(model: FlowModel, infected: tuple[str, ...]) -> list[str]:
    """An output of the model's own wins over a measure of the same name."""
    names = (name for name in MEASURES if infected and name not in model.outputs)
    return [name + end for name in names for end in _ENDS]


def column_names(model: FlowModel, infected: tuple[str, ...]) -> list[str]:
    """The columns of a point's row: compartments' means and spreads, measures, and outputs."""
    names = [f"{name}_{statistic}" for name in model.compartments for statistic in ("mean", "sd")]
    return names + _measure_columns(model, infected) + output_columns(model, infected)


def output_columns(model: FlowModel, infected: tuple[str, ...]) -> list[str]:
    """The last of the `column_names`: each output's mean and spread."""
    return [name + end for name in _report(model, infected).names for end in ("", "_sd")]


class PointSummary:
    """The summary of one point of a sweep, which takes in its pieces as they come."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._outcomes = [Moments() for _ in range(2 + len(MEASURES))]
        self._totals: Totals | None = None

    def add(self, piece: Arrays) -> None:
        """Take in what `measure` gave for one piece."""
        for moments, samples in zip(self._outcomes, piece, strict=False):
            moments.add(samples)
        self._totals = Totals(*piece[len(self._outcomes) :]).plus(self._totals)

    def row(self) -> list[float]:
        """The values of `column_names`."""
        scenario, infected = self._scenario, self._scenario.model.infected
        counts, prevalence, peak, cases, outputs = self._outcomes
        values = scenario.amounts(np.column_stack([counts.mean, counts.sd])).ravel().tolist()
        if infected and self._totals is not None:
            unseen = Unseen(scenario, infected, self._totals, counts.count)
            infections = unseen.estimate(cases, everyone=max(scenario.agents, 1), most=math.inf)
            estimates = [*unseen.estimate(prevalence), *unseen.estimate(peak)]
            estimates += scenario.amounts(np.array(infections)).tolist()
            by_name = dict(
                zip((m + end for m in MEASURES for end in _ENDS), estimates, strict=True)
            )
            values += [by_name[name] for name in _measure_columns(scenario.model, infected)]
        return [*values, *np.column_stack([outputs.mean, outputs.sd]).ravel().tolist()]
