"""The `averted` command."""

from __future__ import annotations

from compare.studies import averted as study
from compare.studies.effort import study_replicates
from equations.base.memory import require_memory
from equations.base.mentions import mention
from siasim.commands.door import command
from siasim.inputs.ensemble import engine_of, make_ensemble, workers_of
from siasim.inputs.intervention import infected_of, make_arms
from siasim.progress import Stages, progress_bar
from siasim.requests.agents import AvertedRequest
from siasim.requests.kinds import (
    AgentClass,
    Columns,
    FilePath,
    ModelClass,
    ModelLike,
    NetworkLike,
    Numbers,
    Places,
    Recodes,
    ShowProgress,
    Tables,
    Texts,
)
from siasim.results.averted import AvertedResult
from siasim.results.step_notes import agents_step_notes


@command(AvertedRequest)
def averted(
    model: ModelLike,
    *,
    with_set: Numbers | None = None,
    with_init: Numbers | None = None,
    with_during: Texts | None = None,
    with_follow: Tables | None = None,
    with_place: Places | None = None,
    infected: Texts | None = None,
    set: Numbers | None = None,
    init: Numbers | None = None,
    during: Texts | None = None,
    follow: Tables | None = None,
    until: float | None = None,
    dt: float | None = None,
    every: int = 1,
    rule: str | None = None,
    agents: int | None = None,
    network: NetworkLike = "mixed",
    turnover: float = 0.0,
    place: Places | None = None,
    columns: Columns | None = None,
    bipartite: bool = False,
    layout: str | None = None,
    recode: Recodes | None = None,
    engine: str = "fast",
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    agent_class: AgentClass | None = None,
    model_class: ModelClass | None = None,
    plot: FilePath | None = None,
    progress: ShowProgress = True,
) -> AvertedResult:
    """The infections that an intervention averts, with a 95% interval.

    The options of `run` describe the baseline, and the `with_` options add the intervention to it.

    Example:
        >>> result = averted("sia", with_set={"mu": 0.5}, replicates=20, seed=1)
        >>> 0.3 < result.share_low < result.share_high < 0.4
        True
    """
    request = AvertedRequest(**locals())
    baseline, intervention, notes = make_arms(request)
    states, state_notes = infected_of(request, baseline, intervention)
    default_replicates = study_replicates(baseline, engine_of(request))
    ensemble, seed_notes = make_ensemble(request, baseline, default_replicates)
    size = 80.0 * ensemble.replicates * len(baseline.timeline.recorded)
    require_memory(size, "the two ensembles", f"Raise {mention('every')}.")

    name = baseline.model.name
    with workers_of(request) as pool, progress_bar(name, request.progress) as report:
        stages = Stages(report, 2)
        found = study.averted(
            ensemble, intervention, states, lambda arm: pool.batches(arm, stages.next())
        )
    notes += seed_notes + state_notes
    notes += agents_step_notes(baseline) or agents_step_notes(intervention)
    return AvertedResult.of(ensemble, found, states, notes)
