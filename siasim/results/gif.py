"""The GIF of a `run`, which shows its first replicate."""

from __future__ import annotations

from abm.ensemble import Ensemble
from abm.history import follow
from abm.scenario import Scenario
from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.progress import progress_bar
from siasim.requests.kinds import ShowProgress
from siasim.results.prose import counted
from siasim.results.result import mixing_words


def require_gif(scenario: Scenario) -> None:
    """Raise if there are too many people or steps for a GIF."""
    from viz.spread import require_filmable

    require_filmable(scenario)


def first_replicate_gif(ensemble: Ensemble, progress: ShowProgress = True) -> bytes:
    """Replicate 0 is run again, person by person, and has the same path."""
    from viz.spread import spread_gif

    scenario = ensemble.scenario
    require_gif(scenario)  # before the people are made
    which = f"replicate 0 of {ensemble.replicates:,}" if ensemble.replicates > 1 else "one run"
    where = f"on {mixing_words(scenario)}"
    if not scenario.network.has_partners:
        where = "where everyone meets everyone"
    title = (
        f"{scenario.model.name} {where}\n"
        f"{counted(scenario.agents, 'agent')} at the start, {which}, seed {ensemble.seed}"
    )
    with progress_bar("the GIF", progress) as report:
        return spread_gif(follow(ensemble, 0), title, progress=report)


def no_gif_of_draws() -> InputError:
    """The error for a GIF that is asked of a run with draws."""
    return InputError(
        "a GIF shows one run, and draws give a band of many. Save the figure as .png, .svg or "
        f".pdf, or run one set of values with {mention('set')}."
    )
