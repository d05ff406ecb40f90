"""From a user's options to the scenarios of a heterogeneity study."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

from abm.networks import degrees
from abm.networks.graph import Graph
from abm.networks.mixing import Configuration, Everyone
from abm.scenario import Scenario
from equations.errors import InputError, located
from siasim.files.output import FilePath
from siasim.options import (
    StudyOptions,
    engine_of,
    numbers_of,
)
from siasim.scenarios import make_scenario

_MOST_CELLS = 1000


def study_networks(mean: Any, variance: Any, network: Any) -> list[Any]:
    if network is not None:
        if mean is not None or variance is not None:
            raise InputError("give --network, or --mean and --variance, but not both.")
        return list(network) if isinstance(network, list | tuple) else [network]
    (m,) = numbers_of("--mean", 4 if mean is None else mean, most=1)
    with located("--mean and --variance"):
        variances = numbers_of("--variance", [0, m, 6 * m] if variance is None else variance)
        return [Configuration(f"variance {v:g}", degrees.with_moments(m, v)) for v in variances]


def study_scenarios(
    model: FilePath,
    networks: list[Any],
    turnovers: list[float],
    options: StudyOptions,
    notes: list[str],
) -> list[Scenario]:
    if not 0 < len(networks) * len(turnovers) <= _MOST_CELLS:
        raise InputError(f"a study needs from 1 to {_MOST_CELLS:,} networks and turnovers.")
    fresh: list[Scenario] = []
    for network in networks:
        settings = cast(Any, options | {"network": network, "turnover": min(turnovers)})
        scenario = make_scenario(model, settings, engine_of(options), notes)
        if isinstance(scenario.network, Everyone):
            raise InputError(
                f"{scenario.network.name} has no partner numbers to vary. See --network."
            )
        if not isinstance(network, Configuration):
            fresh.append(_even(scenario))
        fresh.append(scenario)
    named = {(s.network.name, s.agents, s.classes.statistics): s for s in fresh}
    return [replace(scenario, turnover=t) for t in turnovers for scenario in named.values()]


def _even(scenario: Scenario) -> Scenario:
    means = scenario.classes.means
    name = f"even, m = {scenario.classes.statistics.mean:.3g}"
    model = scenario.rounded_model if isinstance(scenario.network, Graph) else scenario.model
    return replace(scenario, model=model, network=Configuration(name, *map(degrees.even, means)))
