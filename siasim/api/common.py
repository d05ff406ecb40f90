"""Pieces that several commands' results share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import wraps
from typing import Any, ParamSpec

from abm.ensemble import Ensemble
from abm.networks.mixing import Everyone
from equations.invasion.routes import Routes
from equations.model.definition import FlowModel
from siasim.files.output import as_path, check_figure_path, make_folder
from siasim.notes import log_caveats
from siasim.prose import counted
from siasim.result import Result

Options = ParamSpec("Options")


def plotted(command: Callable[Options, Result]) -> Callable[Options, Result]:
    """Serve a command's `plot` option, and log its caveats.

    The path is checked before the work, not after.
    """

    @wraps(command)
    def with_plot(*arguments: Options.args, **options: Options.kwargs) -> Result:
        path: Any = options.get("plot")
        if path is not None:
            moves = command.__name__ == "automaton" and options.get("network") is not None
            out: Any = options.get("out")
            if out is not None and as_path(path).parent == as_path(out):
                make_folder(as_path(out))
            check_figure_path(path, animated=moves)
        result = command(*arguments, **options)
        log_caveats(result.notes)
        if path is not None:
            result.plot(path)
        return result

    return with_plot


def ensemble_facts(ensemble: Ensemble) -> dict[str, Any]:
    scenario = ensemble.scenario
    return {
        "model": scenario.model.name,
        "engine": ensemble.engine.value,
        "agents": scenario.agents,
        "network": scenario.network.name,
        "turnover": scenario.turnover,
        "replicates": ensemble.replicates,
        "seed": ensemble.seed,
    }


def ensemble_words(ensemble: Ensemble) -> str:
    scenario = ensemble.scenario
    mixing = scenario.network.name
    if not isinstance(scenario.network, Everyone):
        mixing += f", turnover {scenario.turnover:g}"
    return (
        f"{scenario.model.name}: {counted(ensemble.replicates, 'replicate')} of "
        f"{counted(scenario.agents, 'agent')}, {mixing}, {ensemble.engine} engine"
    )


def background_notes(model: FlowModel, infected: Collection[str]) -> Iterator[str]:
    """Say which compartments pass from person to person, and yet are not counted as infected."""
    routes = Routes(model)
    if reservoirs := sorted(routes.reservoirs.difference(infected)):
        yield f"{', '.join(reservoirs)} is shed and not infected, so it is not counted as people."
    uncounted = routes.carriers.difference(infected, reservoirs)
    if uncounted and not model.infected:
        names = ", ".join(state for state in model.states if state in uncounted)
        yield (
            f"{names} comes from outside too, as a vaccine strain does, so it is taken as part of "
            "the population. To count it, list it under infected in the model file."
        )
