"""The likely causes of a disagreement, each with its evidence."""

from __future__ import annotations

from dataclasses import dataclass

from abm.networks.graph import Graph
from compare.comparison import Comparison
from compare.reference import Against, Reference, shortcomings

_LEAST_EXPLAINED = 0.1
"""Different parameters are a cause if they account for this share of the worst gap."""


@dataclass(frozen=True)
class Cause:
    name: str
    evidence: str


def likely_causes(comparison: Comparison) -> list[Cause]:
    """Those for which there is evidence, the most likely first."""
    found = (check(comparison) for check in (_parameters, _structure, _extinction))
    return [cause for cause in found if cause] or [_small_population(comparison)]


def _parameters(comparison: Comparison) -> Cause | None:
    usual = comparison.ensemble.scenario.model.parameters
    differences = [
        f"{name} is {value:g} in the equations and {usual[name]:g} for the agents"
        for name, value in comparison.changed.items()
        if value != usual[name]
    ]
    if not differences:
        return None
    scenario, judgement = comparison.ensemble.scenario, comparison.judgement
    own = Reference.of(comparison.ensemble, comparison.reference.against, scenario.rounded_model)
    shift = own.solution.path[scenario.timeline.recorded] - comparison.equations
    if shift[judgement.worst] / scenario.weight / judgement.gap[judgement.worst] < _LEAST_EXPLAINED:
        return None
    return Cause("different parameters", f"{'; '.join(differences)}.")


def _structure(comparison: Comparison) -> Cause | None:
    scenario, degrees = comparison.ensemble.scenario, comparison.degrees
    against = comparison.reference.against
    reasons = shortcomings(scenario, against)
    if isinstance(scenario.network, Graph) and against is Against.EDGE:
        reasons.append("a given graph need not be wired at random, as the edge equations suppose")
    if not reasons:
        return None
    evidence = f"c = {degrees.c:.2f} against m = {degrees.mean:.2f} "
    evidence += f"(c = m + variance/m, variance {degrees.variance:.2f}): {'; '.join(reasons)}."
    return Cause("network structure", evidence)


def _extinction(comparison: Comparison) -> Cause | None:
    if comparison.died_out < comparison.judgement.tolerance / 2:
        return None
    scenario = comparison.ensemble.scenario
    model = scenario.model
    starters = sum(int(scenario.counts[model.states.index(state)]) for state in model.infectious)
    return Cause(
        "early extinction",
        f"the infection died out early in {comparison.died_out:.0%} of runs, from {starters:,} "
        f"starting infective{'s' * (starters != 1)}. In the equations it never dies out by chance.",
    )


def _small_population(comparison: Comparison) -> Cause:
    scenario, judgement = comparison.ensemble.scenario, comparison.judgement
    column = judgement.worst[1]
    return Cause(
        "a small population",
        f"there are {scenario.agents:,} agents, and {scenario.model.states[column]} peaks at "
        f"{judgement.peak[column]:,.0f}. Chance shifts each run's timing, which flattens the mean. "
        "Such a gap shrinks as --agents grows.",
    )
