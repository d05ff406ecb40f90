"""What a sweep keeps of each replicate: a few numbers, worked out where the replicate ran."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from abm.ensemble import Ensemble
from abm.moments import Moments
from abm.workers import Arrays
from compare.averted import is_infection
from compare.estimates import half_width
from equations.program import share
from equations.solve import Progress

MEASURES = {"prevalence": 1, "peak": 1, "infections": np.inf}
"""Each with the most that it can be."""


def measure(ensemble: Ensemble, replicates: range, progress: Progress) -> Arrays:
    """For each replicate: each compartment's last amount, and then the `MEASURES`."""
    scenario, batch = ensemble.scenario, ensemble.run(replicates, progress)
    model = scenario.model
    prevalence = share(
        batch.counts[..., np.isin(model.states, model.infected)].sum(axis=2),
        batch.counts.sum(axis=2),
    )
    cases = batch.moved[..., is_infection(model, model.infected)].sum(axis=(1, 2))
    columns = [
        scenario.amounts(batch.counts[:, -1]),
        prevalence[:, -1],
        prevalence.max(axis=1),
        scenario.amounts(cases),
    ]
    return (np.column_stack(columns),)


def column_names(states: Sequence[str], has_infection: bool) -> list[str]:
    names = [f"{state}_{statistic}" for state in states for statistic in ("mean", "sd")]
    return names + [m + end for m in [*MEASURES] * has_infection for end in ("", "_low", "_high")]


def summarised(moments: Moments, states: int, has_infection: bool) -> list[float]:
    """The values of `column_names`."""
    mean, width = moments.mean, half_width(moments)
    amounts = np.column_stack([mean, moments.sd])[:states]
    measures = np.column_stack([mean, mean - width, mean + width])[states:]
    measures = np.clip(measures, 0, [[most] for most in MEASURES.values()])
    return [*amounts.ravel().tolist(), *measures.ravel().tolist() * has_infection]
