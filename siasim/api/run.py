"""The `run` command."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from abm.ensemble import Batch, Ensemble
from abm.execution.workers import Workers
from abm.moments import Moments
from equations.base.errors import InputError, choice
from equations.base.memory import require_memory
from equations.model.definition import FlowModel
from siasim.api.common import ensemble_facts, ensemble_words, plotted
from siasim.api.transmissions import transmission_table, transmission_trees
from siasim.files.output import FilePath
from siasim.folder import ResultsFolder
from siasim.options import EnsembleOptions, check_names, engine_of, make_ensemble, workers_of
from siasim.progress import progress_bar
from siasim.prose import excerpt
from siasim.records import record
from siasim.result import Result
from siasim.scenarios import make_scenario
from siasim.steps import agents_step_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Table(StrEnum):
    COMPARTMENTS = "compartments"
    FLOWS = "flows"
    TRANSMISSIONS = "transmissions"


@plotted
def run(
    model: FilePath,
    *,
    table: str | None = None,
    summary: bool = False,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[EnsembleOptions],
) -> Result:
    """Run a model's agents. The table has `replicate`, `time` and each compartment's amount.

    With `table="flows"` it has the amount along each flow since the row before, and with
    `table="transmissions"` who infected whom. With `summary` it has means and standard deviations.
    The result's `trees` are the replicates' transmissions as NetworkX graphs.

    The other options are those of `solve`, and `agents`, `network`, `turnover`, `place`, `columns`,
    `bipartite`, `engine`, `replicates` (default 1), `seed`, and `workers` or a Dask `scheduler`.
    `out` is a results folder.
    """
    check_names(options, EnsembleOptions)
    kind = Table.COMPARTMENTS if table is None else choice("--table", table, Table)
    if summary and kind is Table.TRANSMISSIONS:
        raise InputError("transmissions have no --summary. For their numbers, use --table flows.")
    notes: list[str] = []
    folder = ResultsFolder(out, options)
    scenario = make_scenario(model, options, engine_of(options), notes)
    ensemble = make_ensemble(scenario, options, 1, notes)
    notes += agents_step_notes(scenario)

    def compute() -> Result:
        with workers_of(options) as workers, progress_bar(scenario.model.name, progress) as report:
            if kind is Table.TRANSMISSIONS:
                return _transmissions(ensemble, transmission_table(ensemble, report), notes)
            return _paths(
                ensemble, kind, summary, workers.batches(ensemble, report, folder.store), notes
            )

    return folder.keep(
        record("run", ensemble, options, table=kind.value, summary=bool(summary)), compute, notes
    )


def _transmissions(ensemble: Ensemble, rows: pd.DataFrame, notes: list[str]) -> Result:
    def draw() -> Figure:
        return _paths(ensemble, Table.FLOWS, True, Workers().batches(ensemble), notes).figure()

    text = f"{ensemble_words(ensemble)}\n\n{excerpt(rows)}"
    extras = {"trees": cache(lambda: transmission_trees(rows, ensemble.replicates))}
    return Result(rows, text, ensemble_facts(ensemble), tuple(notes), draw, extras)


def _paths(
    ensemble: Ensemble, kind: Table, summary: bool, batches: Iterable[Batch], notes: list[str]
) -> Result:
    scenario, model = ensemble.scenario, ensemble.scenario.model
    names = _flow_names(model) if kind is Table.FLOWS else list(model.states)
    times = scenario.timeline.times[scenario.timeline.recorded]
    kept = 0 if summary else ensemble.replicates
    size = 24.0 * kept * len(times) * (len(names) + 2)
    require_memory(size, "the table", "Use --summary, or raise --every.")

    moments, amounts = Moments(), np.empty((kept, len(times), len(names)))
    for batch in batches:
        counts = model.by_flow(batch.moved) if kind is Table.FLOWS else batch.counts
        if not summary:
            amounts[moments.count :][: len(counts)] = scenario.amounts(counts)
        moments.add(counts)
    mean, sd = scenario.amounts(moments.mean), scenario.amounts(moments.sd)

    if summary:
        columns = [f"{name}_{statistic}" for name in names for statistic in ("mean", "sd")]
        table = pd.DataFrame(np.stack([mean, sd], axis=2).reshape(len(times), -1), columns=columns)
        table.insert(0, "time", times)
    else:
        table = pd.DataFrame(amounts.reshape(-1, len(names)), columns=names, copy=False)
        table.insert(0, "time", np.tile(times, kept))
        table.insert(0, "replicate", np.repeat(np.arange(kept), len(times)))

    title, several = ensemble_words(ensemble), ensemble.replicates > 1
    means = pd.DataFrame(np.column_stack([times, mean]), columns=["time", *names])
    caption = "\nThe mean of the replicates:" * (several and not summary)
    text = f"{title}{caption}\n\n{excerpt(table if summary else means)}"

    def draw() -> Figure:
        from viz.paths import path_figure

        return path_figure(model, title + "\nmean ± 2 sd" * several, times, mean, 2 * sd, names)

    # The replicates are run again for their trees, and have the same paths.
    extras = {
        "trees": cache(
            lambda: transmission_trees(transmission_table(ensemble), ensemble.replicates)
        )
    }
    return Result(table, text, ensemble_facts(ensemble), tuple(notes), draw, extras)


def _flow_names(model: FlowModel) -> list[str]:
    """Such as `S->I`. Flows with the same two ends are numbered."""
    names = [str(flow).replace(" ", "") for flow in model.flows]
    return [f"{n}#{i}" if names.count(n) > 1 else n for i, n in enumerate(names, start=1)]
