"""An ensemble's paths: the amounts in each compartment, or along each flow, over time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from abm.ensemble import Batch, Ensemble
from abm.moments import Moments
from equations.base.arrays import Floats
from equations.base.memory import require_memory
from equations.base.mentions import mention


@dataclass(frozen=True, eq=False)
class Paths:
    """In the model's units. The last two axes are the time, and the compartment or flow."""

    times: Floats
    mean: Floats
    sd: Floats
    each: Floats
    """By replicate first. It is empty if they were not kept."""


def paths(
    ensemble: Ensemble, batches: Iterable[Batch], *, of_flows: bool, keep_each: bool
) -> Paths:
    """Without `keep_each`, memory does not grow with the replicates."""
    scenario, model = ensemble.scenario, ensemble.scenario.model
    times = scenario.timeline.times[scenario.timeline.recorded]
    columns = len(model.flows if of_flows else model.states)
    kept = ensemble.replicates if keep_each else 0
    remedy = f"Use {mention('summary', True)}, or raise {mention('every')}."
    require_memory(24.0 * kept * len(times) * (columns + 2), "the table", remedy)

    moments, each = Moments(), np.empty((kept, len(times), columns))
    for batch in batches:
        counts = model.by_flow(batch.moved) if of_flows else batch.counts
        if keep_each:
            each[moments.count : moments.count + len(counts)] = scenario.amounts(counts)
        moments.add(counts)
    return Paths(times, scenario.amounts(moments.mean), scenario.amounts(moments.sd), each)
