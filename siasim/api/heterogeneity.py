"""The `heterogeneity` command."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from abm.ensemble import Batch, Ensemble
from abm.scenario import Scenario
from compare.studies.counting import has_one_kind_of_case, starter_of
from compare.studies.effort import study_replicates
from compare.studies.heterogeneity import MEASURES, Cell, Outcomes, has_equations, study, until_over
from compare.verdict.reference import is_wired_at_random
from equations.base.errors import InputError
from equations.invasion.generations import Linearised, linearise
from equations.invasion.infection import Infection
from equations.invasion.rare import NO_SPREAD, flow_words
from equations.model.definition import Form
from siasim.api.common import background_notes, plotted
from siasim.api.r0 import import_notes
from siasim.files.output import FilePath
from siasim.notes import Caveat
from siasim.options import (
    StudyOptions,
    check_names,
    engine_of,
    given,
    make_ensemble,
    numbers_of,
    workers_of,
)
from siasim.progress import Stages, progress_bar
from siasim.prose import aligned, counted, paragraph
from siasim.result import Result
from siasim.scenarios import at_every_step
from siasim.steps import agents_step_notes
from siasim.studies import study_networks, study_scenarios

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure


@plotted
def heterogeneity(
    model: FilePath | None = None,
    *,
    mean: float | None = None,
    variance: float | str | Sequence[float] | None = None,
    turnover: float | str | Sequence[float] | None = None,
    network: FilePath | nx.Graph[Any] | Sequence[FilePath | nx.Graph[Any]] | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[StudyOptions],
) -> Result:
    """What the variance of partner numbers does to an epidemic, by agents and by theory.

    There is a row for each `turnover` (default 0 and inf) and each `variance` (default 0, m and 6m)
    at the `mean` m (default 4). Or give one `network` or several, and each is set beside an even
    one of the same mean. The default model is `sia` under the exponential rule.
    """
    check_names(options, StudyOptions)
    notes: list[str] = []
    if model is None:
        model, options["rule"] = "sia", given(options, "rule", "exponential")
        notes.append(f"the model is sia under the {options['rule']} rule.")
    turnovers = numbers_of("--turnover", "0,inf" if turnover is None else turnover)
    scenarios = study_scenarios(
        model, study_networks(mean, variance, network), turnovers, options, notes
    )
    scenarios = [at_every_step(scenario, notes) for scenario in scenarios]
    infection = Infection(scenarios[0].model.with_parameters(scenarios[0].timeline.in_force(0)))
    if not infection.spreads:
        raise InputError(f"{infection.model.name}: {NO_SPREAD}")
    if infection.routes.reservoirs:
        raise InputError(
            f"{infection.model.name} sheds {', '.join(sorted(infection.routes.reservoirs))}, which "
            "is not people and so has no place on a network. Leave it out of the model."
        )
    outcomes, linear = Outcomes(infection), linearise(infection, Form.MAP)
    if outcomes.is_one_wave and options.get("until") is None:
        scenarios = [_lasting(s, until_over(s, infection)) for s in scenarios]
    first = make_ensemble(
        scenarios[0], options, study_replicates(scenarios[0], engine_of(options)), notes
    )
    notes += _theory_notes(scenarios)
    notes += import_notes([flow_words(flow) for flow in infection.imports])
    notes += background_notes(infection.model, infection.infected)
    notes += agents_step_notes(max(scenarios, key=lambda s: s.classes.statistics.c))

    with workers_of(options) as workers, progress_bar("heterogeneity", progress) as report:
        stages = Stages(report, 3 * len(scenarios))

        def run(ensemble: Ensemble) -> Iterator[Batch]:
            return workers.batches(ensemble, stages.next())

        cells = [study(replace(first, scenario=s), outcomes, linear, run) for s in scenarios]

    notes += _measure_notes(cells, linear)
    title = (
        f"{infection.model.name}: {counted(first.replicates, 'replicate')} for each measure, "
        f"{first.engine} engine"
    )

    def draw() -> Figure:
        from viz.heterogeneity import heterogeneity_figure

        return heterogeneity_figure(title, cells, outcomes)

    facts = {
        "model": infection.model.name,
        "infected": infection.infected,
        "engine": first.engine.value,
        "replicates": first.replicates,
        "seed": first.seed,
    }
    table = pd.DataFrame(map(_row, cells))
    return Result(table, _words(title, cells, outcomes), facts, tuple(dict.fromkeys(notes)), draw)


def _lasting(scenario: Scenario, until: float) -> Scenario:
    return replace(scenario, timeline=replace(scenario.timeline, until=until))


def _theory_notes(scenarios: list[Scenario]) -> Iterator[str]:
    for scenario in scenarios:
        if len(scenario.timeline.changes) > 1:
            yield "R0 and the chance of an outbreak are for the parameters at time 0."
        if scenario.placements:
            yield "R0 and the chance of an outbreak are for a start at random, not by --place."
        if not has_equations(scenario):
            yield (
                f"at turnover {scenario.turnover:g} no equations are exact for this model, so some "
                "theory is left blank. Turnover inf has equations for any model."
            )
        if scenario.has_edges and not is_wired_at_random(scenario):
            yield (
                f"the theory for {scenario.network.name} is that of a graph with its degrees, "
                "wired at random. Gaps show what else in its structure matters."
            )


def _measure_notes(cells: list[Cell], linear: Linearised) -> Iterator[str]:
    """Why a column is blank, or is not quite what its name says."""
    infection = linear.infection
    if infection.reinfects:
        yield "people can be infected twice, so final_size is blank. The outcome is prevalence."
    if infection.reinfects and any(cell.scenario.has_edges for cell in cells):
        yield Caveat(
            "with lasting partners who can infect each other again, the theory's R0 is approximate."
        )
    if any(math.isnan(cell.agents["r0"].value) for cell in cells):
        yield (
            "r0_agents is blank where cases could not be counted by generation. That needs every "
            "case to come by contact, an infection that ends, and runs in which it spreads."
        )
    if sum(not strain.isdisjoint(infection.infected) for strain in infection.routes.strains) > 1:
        yield Caveat(
            "there are several strains. The theory's R0 is the strongest one's, while r0_agents "
            f"and outbreak start from {starter_of(infection)} alone, and may be cut short. To "
            "study one strain, name it under infected in the model file."
        )
    elif not has_one_kind_of_case(linear):
        yield Caveat(
            "new cases are of several kinds, and two generations need not bring them to their "
            "lasting mix. So r0_agents, the second generation over the first, may differ from R0."
        )
    if any(math.isnan(cell.theory["outbreak"]) for cell in cells):
        yield (
            "outbreak_theory is blank where lasting partners can change, or are not all alike. "
            "Turnover inf has it for any model."
        )


def _row(cell: Cell) -> dict[str, Any]:
    scenario, expected = cell.scenario, cell.scenario.classes.statistics
    row = {
        "network": scenario.network.name,
        "turnover": scenario.turnover,
        "mean": round(expected.mean, 9),
        "variance": round(expected.variance, 9),
        "c": cell.degrees.c,
        "c_theory": round(expected.c, 9),
        "r0": cell.theory["r0"],
        "growth_rate": cell.growth_rate,
    }
    for measure in MEASURES:
        name = "r0_agents" if measure == "r0" else measure
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), cell.agents[measure], strict=True))
        if measure != "r0":
            row[f"{name}_theory"] = cell.theory[measure]
    return row | {"agents": scenario.agents, "until": scenario.timeline.until}


def _words(title: str, cells: list[Cell], outcomes: Outcomes) -> str:
    last = (
        ("final_size", "ever infected")
        if outcomes.is_one_wave
        else ("prevalence", "prevalence at end")
    )
    shown = (
        ("r0", "R0", ".2f"),
        ("outbreak", "outbreak", ".0%"),
        ("peak", "peak", ".1%"),
        (*last, ".1%"),
    )

    def entry(cell: Cell, measure: str, style: str) -> str:
        value, low, high = cell.agents[measure]
        parts = (value, max(high - value, value - low), cell.theory[measure])
        agents, width, theory = ("-" if math.isnan(x) else format(x, style) for x in parts)
        return f"{agents} ±{width.removesuffix('%')} ({theory})"

    rows = [
        {
            "turnover": f"{cell.scenario.turnover:g}",
            "network": cell.scenario.network.name,
            "c": round(cell.degrees.c, 2),
            **{heading: entry(cell, measure, style) for measure, heading, style in shown},
        }
        for cell in cells
    ]
    key = (
        "Each entry is the agents' mean ± the wider side of its 95% interval, with the theory in "
        "brackets. Turnover 0 is fixed partners, where R0 follows c - 1; inf is fresh partners, "
        "where it follows c. An outbreak is a major one from one case. The peak is "
        f"that of the share of the living in {' or '.join(outcomes.infection.infected)}."
    )
    return f"{title}\n\n{aligned(pd.DataFrame(rows))}\n\n{paragraph(key)}"
