"""From a user's options to the scenarios of a heterogeneity study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, cast

from abm.networks import degrees
from abm.networks.graph import Graph
from abm.networks.mixing import Configuration, Everyone
from abm.scenario import Scenario
from equations.base.errors import InputError, located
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
    distinct: dict[Hashable, Scenario] = {}
    for network in networks:
        settings = cast(Any, options | {"network": network, "turnover": min(turnovers)})
        scenario = make_scenario(model, settings, engine_of(options), notes)
        if isinstance(scenario.network, Everyone):
            raise InputError(
                f"{scenario.network.name} has no partner numbers to vary. See --network."
            )
        pair = [scenario] if isinstance(network, Configuration) else [_even(scenario), scenario]
        for each in pair:
            distinct.setdefault(_identity(each), each)
    named = _named_apart(distinct.values())
    return [replace(scenario, turnover=t) for t in turnovers for scenario in named]


def _identity(scenario: Scenario) -> Hashable:
    """Scenarios share a row only if their networks are the same, and not merely their degrees."""
    network, classes = scenario.network, scenario.classes
    wiring = network.partner.tobytes() if isinstance(network, Graph) else b""
    return network.name, scenario.agents, classes.degrees.tobytes(), classes.sizes.tobytes(), wiring


def _named_apart(scenarios: Iterable[Scenario]) -> list[Scenario]:
    """A name that has been used gets a number, as in "graph (2)"."""
    uses: Counter[str] = Counter()
    named = []
    for scenario in scenarios:
        name = scenario.network.name
        uses[name] += 1
        if uses[name] > 1:
            network = scenario.network.renamed(f"{name} ({uses[name]})")
            scenario = replace(scenario, network=network)
        named.append(scenario)
    return named


def _even(scenario: Scenario) -> Scenario:
    means = scenario.classes.means
    name = f"even, m = {scenario.classes.statistics.mean:.3g}"
    model = scenario.rounded_model if isinstance(scenario.network, Graph) else scenario.model
    return replace(scenario, model=model, network=Configuration(name, *map(degrees.even, means)))
