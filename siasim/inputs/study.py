"""From a request to the scenarios of a heterogeneity study: one for each network and turnover."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from abm.networks import degrees
from abm.networks.mixing import Configuration
from abm.scenario import Scenario
from compare.studies.anderson_may import with_even_degrees
from equations.base.errors import InputError, located
from equations.base.mentions import mention
from siasim.inputs.ensemble import engine_of
from siasim.inputs.model import Model
from siasim.inputs.scenario import at_every_step, make_scenario, wait_notes
from siasim.inputs.values import numbers_of, range_or_numbers
from siasim.notes import Caveat
from siasim.requests.agents import HeterogeneityRequest

_MOST_ROWS = 1000
_DEFAULT_MEAN = 4


def study_scenarios(request: HeterogeneityRequest) -> tuple[list[Scenario], list[str]]:
    """Each given network comes after an even one of the same mean."""
    notes = []
    if request.model is None:
        rule = "exponential" if request.rule is None else request.rule
        request = replace(request, model="sia", rule=rule)
        notes.append(f"the model is sia under the {rule} rule.")
    turnovers, networks = numbers_of(mention("turnover"), request.turnover), _networks(request)
    if not 0 < len(networks) * len(turnovers) <= _MOST_ROWS:
        raise InputError(f"a study needs from 1 to {_MOST_ROWS:,} networks and turnovers.")

    request = replace(request, model=Model(request.model or ""), turnover=min(turnovers))
    distinct: dict[Hashable, Scenario] = {}
    for network in networks:
        scenario, scenario_notes = make_scenario(
            replace(request, network=network), engine_of(request)
        )
        if not scenario.network.has_partners:
            raise InputError(
                f"{scenario.network.name} has no partner numbers to vary. See {mention('network')}."
            )
        if (contacts := scenario.network.contacts) is not None:
            raise InputError(
                f"this study changes the numbers of partners, which {contacts.option} fixes. Drop "
                "it, or use siasim compare, which gives the gap to even mixing."
            )
        scenario, step_notes = at_every_step(scenario)
        notes += scenario_notes + step_notes
        rows = [scenario] if request.network is None else [with_even_degrees(scenario), scenario]
        for row in rows:
            distinct.setdefault((row.network.identity, row.agents), row)
    named = _named_apart(distinct.values())
    scenarios = [replace(scenario, turnover=t) for t in turnovers for scenario in named]
    if request.wait:  # the notes so far are for the lowest turnover alone
        of_lowest = {note for scenario in named for note in wait_notes(scenario)}
        notes = [note for note in notes if note not in of_lowest]
        notes.append(f"with {mention('wait')}, the mean, the variance and c are those of slots.")
        notes += [n for each in scenarios for n in wait_notes(each) if isinstance(n, Caveat)][:1]
    return scenarios, notes


def _networks(request: HeterogeneityRequest) -> list[Any]:
    mean, variance, given = request.mean, request.variance, request.network
    if given is not None:
        if mean is not None or variance is not None:
            raise InputError(
                f"give {mention('network')}, or {mention('mean')} and {mention('variance')}, but "
                "not both."
            )
        networks = list(given) if isinstance(given, list | tuple) else [given]
        if any(isinstance(network, tuple) for network in networks):
            raise InputError(
                f"here a list for {mention('network')} is a list of networks. For one network "
                "made of pairs, give siasim.Network(pairs)."
            )
        return networks
    (m,) = numbers_of(mention("mean"), _DEFAULT_MEAN if mean is None else mean, most=1)
    with located(f"{mention('mean')} and {mention('variance')}"):
        wanted = [0, m, 6 * m] if variance is None else variance
        variances = range_or_numbers(mention("variance"), wanted, _MOST_ROWS)
        return [Configuration(f"variance {v:g}", degrees.with_moments(m, v)) for v in variances]


def _named_apart(scenarios: Iterable[Scenario]) -> list[Scenario]:
    """A name that has been used gets a number, as in "graph (2)"."""
    uses: Counter[str] = Counter()
    named = []
    for scenario in scenarios:
        name = scenario.network.name
        uses[name] += 1
        if uses[name] > 1:
            scenario = replace(scenario, network=scenario.network.renamed(f"{name} ({uses[name]})"))
        named.append(scenario)
    return named
