"""The `run` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from abm.moments import Moments
from equations.memory import require_memory
from siasim.api.common import ensemble_facts, ensemble_words, plotted
from siasim.files.output import FilePath
from siasim.options import (
    EnsembleOptions,
    check_names,
    engine_of,
    make_ensemble,
    make_scenario,
    workers_of,
)
from siasim.progress import progress_bar
from siasim.prose import excerpt
from siasim.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plotted
def run(
    model: FilePath,
    *,
    summary: bool = False,
    workers: int | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[EnsembleOptions],
) -> Result:
    """Run a model's agents. The table has `replicate`, `time` and each compartment's amount.

    With `summary` it has `time` and each compartment's mean and standard deviation instead. The
    other options are those of `solve`, and `agents`, `network`, `turnover`, `columns`, `bipartite`,
    `engine`, `replicates` (default 1) and `seed`.
    """
    check_names(options, EnsembleOptions)
    notes: list[str] = []
    scenario = make_scenario(model, options, engine_of(options), notes)
    ensemble = make_ensemble(scenario, options, 1, notes)
    states, timeline = scenario.model.states, scenario.timeline
    times = timeline.times[timeline.recorded]
    kept = 0 if summary else ensemble.replicates
    size = 24.0 * kept * len(times) * (len(states) + 2)
    require_memory(size, "the table", "Use --summary, or raise --every.")

    moments, amounts = Moments(), np.empty((kept, len(times), len(states)))
    with progress_bar(scenario.model.name, progress) as report:
        for batch in ensemble.batches(workers_of(workers), report):
            if not summary:
                amounts[moments.count :][: len(batch.counts)] = scenario.amounts(batch.counts)
            moments.add(batch.counts)
    mean, sd = scenario.amounts(moments.mean), scenario.amounts(moments.sd)

    if summary:
        names = [f"{state}_{statistic}" for state in states for statistic in ("mean", "sd")]
        table = pd.DataFrame(np.stack([mean, sd], axis=2).reshape(len(times), -1), columns=names)
        table.insert(0, "time", times)
    else:
        table = pd.DataFrame(amounts.reshape(-1, len(states)), columns=states, copy=False)
        table.insert(0, "time", np.tile(times, kept))
        table.insert(0, "replicate", np.repeat(np.arange(kept), len(times)))

    title, several = ensemble_words(ensemble), ensemble.replicates > 1
    means = pd.DataFrame(np.column_stack([times, mean]), columns=["time", *states])
    caption = "\nThe mean of the replicates:" * (several and not summary)
    text = f"{title}{caption}\n\n{excerpt(table if summary else means)}"

    def draw() -> Figure:
        from viz.paths import path_figure

        return path_figure(scenario.model, title + "\nmean ± 2 sd" * several, times, mean, 2 * sd)

    return Result(table, text, ensemble_facts(ensemble), tuple(notes), draw)
