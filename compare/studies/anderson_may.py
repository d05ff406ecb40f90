"""The whole Anderson–May study: one infection, on each of several networks and turnovers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from abm.ensemble import Batch, Ensemble
from abm.networks import degrees
from abm.networks.mixing import Configuration
from abm.scenario import Scenario
from compare.studies.heterogeneity import Cell, Outcomes, study, until_over
from equations.base.errors import InputError
from equations.invasion.generations import Linearised, linearise
from equations.invasion.infection import Infection
from equations.invasion.rare import NO_SPREAD
from equations.model.definition import Form

ENSEMBLES_IN_A_CELL = 3


@dataclass(frozen=True, eq=False)
class Study:
    """A finished Anderson–May study, with a cell for each network and turnover."""

    ensemble: Ensemble
    """The first cell's. The others differ only in their scenario."""
    outcomes: Outcomes
    linear: Linearised
    cells: list[Cell]


def with_even_degrees(scenario: Scenario) -> Scenario:
    """The same people, with the same mean number of partners shared as evenly as can be."""
    name = f"even, m = {scenario.classes.statistics.mean:.3g}"
    network = Configuration(name, *map(degrees.even, scenario.classes.means))
    # A given graph fixes the size of each side, which the model's own start need not match.
    model = scenario.model if scenario.network.size is None else scenario.rounded_model
    return replace(scenario, model=model, network=network)


def anderson_may(
    ensemble: Ensemble,
    scenarios: Sequence[Scenario],
    run: Callable[[Ensemble], Iterator[Batch]],
    *,
    to_the_end: bool,
) -> Study:
    """With `to_the_end`, an epidemic that must burn out is run until it has."""
    first = scenarios[0]
    infection = Infection(first.model.with_parameters(first.timeline.in_force(0)))
    if not infection.spreads:
        raise InputError(f"{infection.model.name}: {NO_SPREAD}")
    if infection.routes.reservoirs:
        raise InputError(
            f"{infection.model.name} sheds {', '.join(sorted(infection.routes.reservoirs))}, which "
            "is not people and so has no place on a network. Leave it out of the model."
        )
    outcomes, linear = Outcomes(infection), linearise(infection, Form.MAP)
    cells = []
    for scenario in scenarios:
        if to_the_end and outcomes.is_one_wave:
            timeline = replace(scenario.timeline, until=until_over(scenario, infection))
            scenario = replace(scenario, timeline=timeline)
        cells.append(study(replace(ensemble, scenario=scenario), outcomes, linear, run))
    return Study(ensemble, outcomes, linear, cells)
