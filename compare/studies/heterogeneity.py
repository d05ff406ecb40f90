"""The Anderson–May study: one network and turnover, by agents and by theory."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from abm.ensemble import Batch, Ensemble, add_by_degree
from abm.moments import Moments
from abm.networks.graph import DegreeStatistics
from abm.scenario import Scenario
from compare.studies.counting import GenerationCount, OutbreakCount, starter_of
from compare.studies.estimates import Estimate, Totals, Unseen
from compare.theory.classes import DegreeStart
from compare.theory.edge import obstacle
from compare.theory.invasion import Invasion
from compare.verdict.reference import Against, Reference, nearest_equations
from equations.base.arrays import Floats, Ints
from equations.invasion.generations import Linearised
from equations.invasion.infection import Infection
from equations.model.program import share

MEASURES = ("r0", "outbreak", "peak", "peak_time", "final_size", "prevalence")

_OVER = 1e-7
"""An epidemic is over when this share of the starting total is infected."""
_FEWEST_IN_A_CLASS = 50
_LONGEST = 32
"""A run is stretched to at most this many times the model's own."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Prevalence over time, and by degree the share that `Outcomes.by_degree` describes."""

    times: Floats
    prevalence: Floats
    spread: Floats
    degrees: Ints
    by_degree: Floats


@dataclass(frozen=True, eq=False)
class Cell:
    """One network at one turnover: each of the `MEASURES`, by `agents` and by `theory`."""

    scenario: Scenario
    degrees: DegreeStatistics
    """Those that the replicates really had, averaged."""
    growth_rate: float
    agents: dict[str, Estimate]
    theory: dict[str, float]
    agent_curves: Curves
    theory_curves: Curves | None


@dataclass(frozen=True)
class Outcomes:
    """The study's measures, defined once for agents and equations.

    Compartments are the last axis.
    """

    infection: Infection

    @property
    def is_one_wave(self) -> bool:
        """Whether the infection must burn out, so that its final size is the outcome."""
        return not (self.infection.model.has_entries or self.infection.reinfects)

    @property
    def counts_ever_infected(self) -> bool:
        """Whether whoever has left the susceptible compartments has been infected."""
        infection = self.infection
        ends = [f for f in infection.model.flows if {f.source, f.target} & {*infection.susceptible}]
        return self.is_one_wave and all(map(infection.is_case, ends))

    def prevalence(self, amounts: Floats | Ints) -> Floats:
        """The share of the living who are infected."""
        return np.asarray(share(self._infected(amounts), amounts.sum(axis=-1)))

    def final_size(self, start: Floats | Ints, moved: Floats | Ints) -> Floats:
        """The share ever infected, starters included, of all who were ever there.

        It is NaN if people can be infected twice.
        """
        infection = self.infection
        ever = self._infected(start) + moved[..., infection.cases].sum(axis=-1)
        entries = [flow.source is None for flow in infection.model.flows]
        size = share(ever, start.sum(axis=-1) + moved[..., entries].sum(axis=-1))
        return np.asarray(size * (math.nan if infection.reinfects else 1))

    def by_degree(self, start: Floats | Ints, end: Floats | Ints) -> Floats:
        """The share ever infected if that can be counted, else the prevalence at the end."""
        if not self.counts_ever_infected:
            return self.prevalence(end)
        exposed = np.isin(self.infection.model.states, self.infection.susceptible)
        ever = self._infected(start) + (start - end)[..., exposed].sum(axis=-1)
        return np.asarray(share(ever, start.sum(axis=-1)))

    def _infected(self, amounts: Floats | Ints) -> Floats:
        return np.asarray(amounts[..., self.infection.columns].sum(axis=-1))


def has_equations(scenario: Scenario) -> bool:
    """Whether the degree or the edge equations describe the scenario's whole path."""
    return not scenario.has_edges or (scenario.graph_is_static and not obstacle(scenario.model))


def until_over(scenario: Scenario, infection: Infection) -> float:
    """A time by which the epidemic has ended, in the equations that bound this scenario."""
    start = DegreeStart.at_random(scenario.model, scenario.classes)
    has_edge_equations = not obstacle(scenario.model)
    bounds = []
    if scenario.turnover > 0 or not has_edge_equations:
        bounds.append(Against.DEGREE)
    if scenario.has_edges and has_edge_equations:
        bounds.append(Against.EDGE)
    until = scenario.timeline.until
    for against in bounds:
        while until < _LONGEST * scenario.timeline.until:
            path = Reference(against, start, replace(scenario.timeline, until=until)).solution.path
            if path[-1, infection.columns].sum() <= _OVER * path[0].sum():
                break
            until *= 2
    return until


def study(
    ensemble: Ensemble,
    outcomes: Outcomes,
    linear: Linearised,
    run: Callable[[Ensemble], Iterator[Batch]],
) -> Cell:
    """Measure one scenario by agents and by theory.

    `run` is called up to three times: for the epidemic, for outbreaks, and for generations. The
    last two, like `linear`, have the imports off. Counting generations renames the compartments,
    which a user's own classes know by name. With those, the agents' R₀ is left blank.
    """
    scenario, infection = ensemble.scenario, linear.infection
    invasion = Invasion(linear, scenario.classes, scenario.turnover)
    theory = dict.fromkeys(MEASURES, math.nan)
    theory["r0"] = invasion.generations.r0
    theory["outbreak"] = invasion.outbreak_chance(starter_of(infection))
    theory_curves = None
    if has_equations(scenario):
        reference = Reference.of(ensemble, nearest_equations(scenario), scenario.rounded_model)
        measures, theory_curves = _theory(reference, outcomes)
        theory |= measures

    degrees, agents, curves = _agents(scenario, outcomes, run(replace(ensemble, by_degree=True)))
    counts: dict[str, OutbreakCount | GenerationCount] = {
        "outbreak": OutbreakCount(ensemble, linear, invasion.generations)
    }
    if not ensemble.has_own_classes and GenerationCount.suits(infection, invasion.generations):
        counts["r0"] = GenerationCount(ensemble, linear, invasion.generations)
    for name, count in counts.items():
        for batch in run(count.ensemble):
            count.add(batch)
        agents[name] = count.estimate
    growth_rate = invasion.generations.growth_rate
    return Cell(scenario, degrees, growth_rate, agents, theory, curves, theory_curves)


def _theory(reference: Reference, outcomes: Outcomes) -> tuple[dict[str, float], Curves]:
    """The measures and the curves that the equations give."""
    solution, start, timeline = reference.solution, reference.start, reference.timeline
    times, prevalence = timeline.times, outcomes.prevalence(solution.path)
    measures = {
        "peak": prevalence.max(),
        "peak_time": times[prevalence.argmax()],
        "prevalence": prevalence[-1],
        "final_size": float(outcomes.final_size(solution.path[0], solution.moved.sum(axis=0))),
    }
    by_degree = outcomes.by_degree(start.amounts, solution.last)
    return measures, Curves(times, prevalence, np.zeros_like(prevalence), start.degrees, by_degree)


def _agents(
    scenario: Scenario, outcomes: Outcomes, batches: Iterator[Batch]
) -> tuple[DegreeStatistics, dict[str, Estimate], Curves]:
    """The degrees that the replicates had, and the measures and curves that they give."""
    curve, size, totals = Moments(), Moments(), None
    census = np.zeros(0, dtype=np.int64)
    for batch in batches:
        totals = Totals.of(batch).plus(totals)
        curve.add(outcomes.prevalence(batch.counts))
        size.add(
            outcomes.final_size(batch.counts[:, 0], scenario.model.by_flow(batch.moved.sum(axis=1)))
        )
        census = add_by_degree(census, batch.by_degree)
    assert totals is not None

    unseen = Unseen(scenario, outcomes.infection.infected, totals, curve.count)
    times, mean = scenario.timeline.times, curve.mean
    low, high = unseen.limits(curve, step=slice(None))
    top = int(mean.argmax())
    could_be_top = times[~(high < low[top])]  # every time, if one replicate leaves the limits NaN
    estimates = dict.fromkeys(MEASURES, Estimate()) | {
        "peak": Estimate(mean[top], low[top], high.max()),
        "peak_time": Estimate(times[top], could_be_top[0], could_be_top[-1]),
        "final_size": unseen.estimate(size),
        "prevalence": Estimate(mean[-1], low[-1], high[-1]),
    }
    when = 0 if outcomes.counts_ever_infected else 1  # the census at the start, or at the end
    seen = np.flatnonzero(census[:, when].sum(axis=1) >= _FEWEST_IN_A_CLASS)
    curves = Curves(
        times, mean, curve.sd, seen, outcomes.by_degree(census[seen, 0], census[seen, 1])
    )
    return DegreeStatistics(*(totals.degrees / curve.count).tolist()), estimates, curves
