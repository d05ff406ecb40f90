"""The `averted` command."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
import pandas as pd

from compare.studies import averted as study
from compare.studies.effort import study_replicates
from compare.studies.estimates import Estimate
from equations.base.errors import InputError, unknown
from equations.base.memory import require_memory
from siasim.api.common import background_notes, ensemble_facts, ensemble_words, plotted
from siasim.files.output import FilePath
from siasim.options import (
    EnsembleOptions,
    assignments,
    check_names,
    engine_of,
    listed,
    make_ensemble,
    names_of,
    workers_of,
)
from siasim.progress import Stages, progress_bar
from siasim.prose import paragraph, readable
from siasim.result import Result
from siasim.scenarios import make_scenario, overridden_notes
from siasim.steps import agents_step_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plotted
def averted(
    model: FilePath,
    *,
    with_set: Mapping[str, float] | None = None,
    with_init: Mapping[str, float] | None = None,
    with_during: str | Sequence[str] | None = None,
    with_place: Mapping[str, Any] | None = None,
    infected: str | Sequence[str] | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[EnsembleOptions],
) -> Result:
    """The infections that an intervention averts, with a 95% interval.

    The options of `run` describe the baseline, and the `with_` options add the intervention to it.
    An infection is a move into the `infected` compartments, which are found from the flows unless
    they are named.
    """
    check_names(options, EnsembleOptions)
    if not (with_set or with_init or with_during or with_place):
        raise InputError(
            "name the intervention: --with-set, --with-init, --with-during or --with-place."
        )
    notes: list[str] = []
    baseline = make_scenario(model, options, engine_of(options), notes)
    changed: dict[str, Any] = dict(options)
    for name, extra in {"set": with_set, "init": with_init, "place": with_place}.items():
        changed[name] = {**(changed.get(name) or {}), **assignments(f"--with-{name}", extra)}
    changed["during"] = [*listed(options.get("during")), *listed(with_during)]
    changed |= {"network": baseline.network, "agents": baseline.agents}
    other = make_scenario(model, cast(Any, changed), engine_of(options), notes)
    notes += overridden_notes(baseline.timeline, "--with-set", assignments("--with-set", with_set))
    if not np.isclose(baseline.weight, other.weight):
        notes.append(
            "--with-init changes the starting total, so the two populations differ in size."
        )

    states = (
        study.infected_in_all([baseline, other])
        if infected is None
        else names_of("--infected", infected)
    )
    for state in states:
        if state not in baseline.model.states:
            raise unknown("compartment", state, baseline.model.states)
    if not states:
        raise InputError(
            f"name the compartments that count as infected in {baseline.model.name}: --infected."
        )
    ensemble = make_ensemble(
        baseline, options, study_replicates(baseline, engine_of(options)), notes
    )
    times = baseline.timeline.times[baseline.timeline.recorded]
    require_memory(80.0 * ensemble.replicates * len(times), "the two ensembles", "Raise --every.")
    with workers_of(options) as workers, progress_bar(baseline.model.name, progress) as report:
        stages = Stages(report, 2)
        found = study.averted(ensemble, other, states, lambda e: workers.batches(e, stages.next()))
    if not found.ever_differs:
        notes.append("the intervention changes nothing in this run, so it averts exactly nothing.")
    if infected is None:
        notes += background_notes(baseline.model, states)
    notes += agents_step_notes(baseline) or agents_step_notes(other)

    table = pd.DataFrame(found.mean, columns=["baseline", "intervention", "averted"])
    table.insert(0, "time", times)
    table = table.assign(averted_low=found.low, averted_high=found.high)
    facts = table.iloc[-1].drop("time").to_dict()
    facts |= dict(zip(("share", "share_low", "share_high"), found.share, strict=True))
    title = ensemble_words(ensemble)
    text = (
        f"New infections ({', '.join(states)}) by time {times[-1]:g}: "
        f"{readable(facts['baseline'])} in the baseline, and {readable(facts['intervention'])} "
        "with the intervention.",
        f"Averted: {readable(facts['averted'])} (95% interval {readable(facts['averted_low'])} to "
        f"{readable(facts['averted_high'])}), {_share_words(found.share)}. The intervals are for "
        "the mean over runs, with the parameters taken as known.",
    )

    def draw() -> Figure:
        from viz.paths import path_figure

        spread = 2 * found.sd[:, :2]
        caption, names = f"{title}\nmean ± 2 sd", ["baseline", "intervention"]
        return path_figure(
            baseline.model, caption, times, found.mean, spread, names, "new infections so far"
        )

    summary = "\n".join([title, "", *(paragraph(line, "  ") for line in text)])
    every = {
        **{str(k): v for k, v in facts.items()},
        "infected": states,
        **ensemble_facts(ensemble),
    }
    return Result(table, summary, every, tuple(dict.fromkeys(notes)), draw)


def _share_words(share: Estimate) -> str:
    if math.isnan(share.value):
        return "and the baseline has no infections to take a share of"
    if math.isnan(share.low):
        return f"which is {share.value:.1%}"
    if math.isinf(share.low):
        return f"which is {share.value:.1%} (too few baseline runs have cases to bound that)"
    return f"which is {share.value:.1%} ({share.low:.1%} to {share.high:.1%})"
