"""Infections averted: two scenarios, replicate by replicate on the same networks."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from abm.ensemble import Batch, Ensemble
from abm.moments import Moments
from abm.scenario import Scenario
from compare.studies.estimates import Estimate, Totals, Unseen, ratio_of
from compare.verdict.bands import band
from equations.base.arrays import Floats
from equations.invasion.infection import counted_as_infected
from equations.solving.readouts import is_infection


def infected_in_all(scenarios: Collection[Scenario]) -> list[str]:
    """The infected compartments, less any that a scenario fills on purpose, as with a vaccine."""
    return list(counted_as_infected((each.model, each.timeline) for each in scenarios))


@dataclass(frozen=True, eq=False)
class Averted:
    """New infections so far at each recorded time, in the model's units."""

    mean: Floats
    """By time, and then baseline, intervention and their difference."""
    sd: Floats
    low: Floats
    high: Floats
    """The 95% interval of the difference."""
    share: Estimate
    """Of the baseline's infections, at the end."""
    ever_differs: bool


@dataclass(frozen=True, eq=False)
class _Arm:
    """What is kept of the replicates of one scenario: the baseline, or the intervention."""

    cases: Floats
    """Agents infected so far, by replicate and recorded time."""
    at_stake: Floats
    """By recorded time, how far a kind of run that was not seen could move their mean."""


def averted(
    baseline: Ensemble,
    intervention: Scenario,
    infected: Collection[str],
    run: Callable[[Ensemble], Iterable[Batch]],
) -> Averted:
    """The infections that an intervention saves.

    Both arms have the same seed, so they part only when they differ.

    Args:
        baseline: The replicates without the intervention.
        intervention: The scenario with it.
        infected: The compartments whose entry counts as an infection.
        run: Runs an ensemble. It is called once for each arm.
    """
    before, after = (
        _arm(replace(baseline, scenario=scenario), tuple(infected), run)
        for scenario in (baseline.scenario, intervention)
    )
    # Counted in the baseline's agents, since the two arms may differ in what one stands for.
    scale = intervention.weight / baseline.scenario.weight
    saved = before.cases - scale * after.cases
    moments = Moments.of(np.stack([before.cases, scale * after.cases, saved], axis=2))

    timeline = baseline.scenario.timeline
    differs = timeline.recorded > _steps_alike(baseline.scenario, intervention)
    if baseline.has_own_classes:  # they may act on a difference before the model's rates do
        differs |= np.logical_or.accumulate(saved.any(axis=0))
    at_stake = before.at_stake + scale * after.at_stake
    below, above = (
        np.where(differs, side + at_stake if baseline.replicates > 1 else math.nan, 0)
        for side in band(moments.sd[:, 2], moments.skew_scale[:, 2], baseline.replicates, unit=1)
    )
    share = ratio_of(
        saved[:, -1],
        before.cases[:, -1],
        lambda ratio: abs(1 - ratio) * before.at_stake[-1] + scale * after.at_stake[-1],
    )
    share = share._replace(high=np.minimum(share.high, 1).item())
    if not differs[-1]:
        share = Estimate(share.value, share.value, share.value)
    mean, amounts = moments.mean, baseline.scenario.amounts
    low, high = amounts(mean[:, 2] - below), amounts(mean[:, 2] + above)
    return Averted(amounts(mean), amounts(moments.sd), low, high, share, bool(differs[-1]))


def _arm(
    ensemble: Ensemble, infected: tuple[str, ...], run: Callable[[Ensemble], Iterable[Batch]]
) -> _Arm:
    recorded = ensemble.scenario.timeline.recorded
    scenario = replace(ensemble.scenario, timeline=replace(ensemble.scenario.timeline, every=1))
    is_case = is_infection(scenario.model, infected)
    parts, totals = [], None
    for batch in run(replace(ensemble, scenario=scenario)):
        parts.append(batch.moved[:, :, is_case].sum(axis=2).cumsum(axis=1)[:, recorded])
        totals = Totals.of(batch).plus(totals)
    assert totals is not None
    cases = np.concatenate(parts).astype(np.float64)
    unseen = Unseen(scenario, infected, totals, ensemble.replicates)
    at_stake = unseen.share[recorded] * cases.mean(axis=0) + unseen.outbreak * scenario.agents
    return _Arm(cases, at_stake)


def _steps_alike(a: Scenario, b: Scenario) -> int:
    """For how many steps two scenarios are the same, so that one seed gives them the same path."""
    same_start = a.weight == b.weight and np.array_equal(a.counts, b.counts)
    if not (same_start and a.effective_placements == b.effective_placements):
        return 0
    if a.model.coefficients != b.model.coefficients:  # a formula was set, or a table is followed
        return 0
    ours, theirs = (
        s.timeline.parameter_table(s.model.parameters)[s.timeline.periods[:-1]] for s in (a, b)
    )
    differing = np.flatnonzero((ours != theirs).any(axis=1))
    return int(differing[0]) if len(differing) else a.timeline.steps
