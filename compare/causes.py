"""The likely causes of a disagreement, each with its evidence."""

from __future__ import annotations

import math
from dataclasses import dataclass

from abm.networks.mixing import Everyone
from compare.comparison import Comparison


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
    return Cause("different parameters", f"{'; '.join(differences)}.") if differences else None


def _structure(comparison: Comparison) -> Cause | None:
    scenario, degrees = comparison.ensemble.scenario, comparison.degrees
    uneven = not math.isclose(degrees.c, degrees.mean, rel_tol=0.01)
    if isinstance(scenario.network, Everyone) or not (uneven or scenario.has_edges):
        return None
    evidence = f"c = {degrees.c:.2f} against m = {degrees.mean:.2f}"
    if uneven:
        evidence += (
            f" (c = m + variance/m, variance {degrees.variance:.2f}). People with many partners "
            "are infected first and infect most, while those with few are often never reached."
        )
    else:
        evidence += ", so degrees are even."
    if scenario.has_edges:
        evidence += (
            " Partnerships last, so an infective runs out of partners to infect. "
            "The mixed equations leave this out."
        )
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
