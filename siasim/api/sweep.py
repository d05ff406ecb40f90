"""The `sweep` command."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
import pandas as pd

from abm.ensemble import Engine, Ensemble
from abm.execution.workers import Piece, Store, Workers
from abm.networks import spec
from abm.scenario import Scenario
from compare.studies.averted import infected_in_all
from compare.studies.sweep import PointSummary, column_names, measure
from equations.base.errors import InputError, number, read_number, unknown, whole
from equations.solving.solve import Progress
from siasim.api.common import background_notes, ensemble_facts, plotted
from siasim.files.output import FilePath
from siasim.folder import ResultsFolder
from siasim.notes import Caveat
from siasim.options import (
    EnsembleOptions,
    assignments,
    check_names,
    engine_of,
    make_ensemble,
    numbers_of,
    workers_of,
)
from siasim.progress import progress_bar
from siasim.prose import counted, excerpt
from siasim.records import record
from siasim.result import Result
from siasim.scenarios import at_every_step, make_scenario, overridden_notes, read_model
from siasim.steps import agents_step_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_POINTS = 10_000

_USUAL_REPLICATES = {Engine.FAST: 100, Engine.MESA: 10}
_OPTIONS = ("turnover", "agents", "dt", "until")
_NETWORK = "network."
_MOST_NOTES = 5
_MOST_CORNERS = 16


@plotted
def sweep(
    model: FilePath,
    *,
    vary: Mapping[str, str | Sequence[float]] | None = None,
    outcome: str | None = None,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[EnsembleOptions],
) -> Result:
    """An ensemble at each point of a grid, on all the local cores by default.

    `vary` gives each name its values: a list, "0,0.5,1" or "0:1:11". A name is a parameter, a
    compartment's start, a network's setting such as `var`, `turnover`, `agents`, `dt` or `until`.
    The table has a row for each point, and a point that failed has its `error`.
    """
    from loky import cpu_count

    check_names(options, EnsembleOptions)
    notes: list[str] = []
    folder = ResultsFolder(out, options)
    definition = read_model(model, notes)
    base = make_scenario(cast(Any, definition), options, engine_of(options), notes)
    ensemble = make_ensemble(base, options, _USUAL_REPLICATES[engine_of(options)], notes)
    grid = _grid(vary, base)
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    own_notes: list[str] = []
    scenarios = [_at(point, definition, base, options, own_notes) for point in points]
    notes += overridden_notes(base.timeline, "--vary", grid)
    notes += [note for note in dict.fromkeys(own_notes) if note not in notes][:_MOST_NOTES]
    sound = [scenario for scenario in scenarios if isinstance(scenario, Scenario)]
    infected = tuple(infected_in_all([base, *sound[:: 1 + len(sound) // 100], *sound[-1:]]))
    columns = column_names(base.model.states, bool(infected))
    notes += background_notes(base.model, infected)
    if not infected:
        notes.append(
            "no compartment was found to be infected, so there are no columns for prevalence, peak "
            'and infections. To have them, name one in the model file, as in infected = ["I"].'
        )
    notes += _step_notes(grid, points, scenarios)
    shown = outcome or ("prevalence" if infected else columns[-2])
    if shown not in columns:
        raise unknown("--outcome", shown, columns)
    if clash := [name for name in grid if name in (*columns, "error")]:
        raise InputError(
            f"--vary: the table has a column of its own named {clash[0]}. Rename the parameter."
        )
    title = f"{base.model.name}: {counted(ensemble.replicates, 'replicate')} at each of "
    title += f"{counted(len(points), 'point')}, {ensemble.engine} engine"

    def shown_in(table: pd.DataFrame) -> str:
        """A folder from an earlier version may lack the columns of the infection."""
        if outcome and outcome not in table:
            raise InputError(f"{out} was made without the column {outcome}. Choose another folder.")
        return shown if shown in table else f"{base.model.states[-1]}_mean"

    def words(table: pd.DataFrame) -> str:
        stem = shown_in(table).removesuffix("_mean")
        ends = ("", "_mean", "_sd", "_low", "_high")
        brief = [stem + end for end in ends if stem + end in table]
        text = f"{title}\n\n{excerpt(table[[*grid, *brief]], 40)}"
        return f"{text}\n\nInfected means in {' or '.join(infected)}." if infected else text

    def compute() -> Result:
        with workers_of(options, cpu_count()) as workers, progress_bar("sweep", progress) as report:
            results = _run(ensemble, scenarios, infected, workers, folder.store, report)
        table = pd.DataFrame(points)
        failed = [str(result) if isinstance(result, InputError) else None for result in results]
        blank = [math.nan] * len(columns)
        table[columns] = [blank if isinstance(result, InputError) else result for result in results]
        table["error"] = pd.Series(failed, dtype=object)
        errors = [error for error in failed if error]
        if len(errors) == len(points):
            raise InputError(f"every point failed. The first: {errors[0]}")
        if errors:
            count = counted(len(errors), "point")
            notes.append(Caveat(f"{count} failed: see the column error. The first: {errors[0]}"))
        facts = {**ensemble_facts(ensemble), "infected": infected, "failed": len(errors)}
        return Result(table, words(table), facts, tuple(notes))

    result = folder.keep(record("sweep", ensemble, options, vary=grid), compute, notes)

    def draw() -> Figure:
        from viz.sweep import sweep_figure

        return sweep_figure(title, result.table, list(grid), shown_in(result.table))

    return replace(result, summary=words(result.table), _draw=draw)


def _step_notes(
    grid: Mapping[str, list[float]],
    points: list[dict[str, float]],
    scenarios: list[Scenario | InputError],
) -> list[str]:
    """The note of the first corner of the grid whose step is long. The extremes lie at corners."""
    ends = {name: (min(values), max(values)) for name, values in grid.items()}
    corners = (
        (point, scenario)
        for point, scenario in zip(points, scenarios, strict=True)
        if isinstance(scenario, Scenario) and all(point[name] in ends[name] for name in grid)
    )
    for point, scenario in itertools.islice(corners, _MOST_CORNERS):
        for note in agents_step_notes(scenario):
            where = ", ".join(f"{name} = {value:g}" for name, value in point.items())
            return [type(note)(f"with {where}: {note}")]
    return []


def _grid(vary: object, base: Scenario) -> dict[str, list[float]]:
    model, settings = base.model, spec.settings(base.network.name)
    known = [
        *model.parameters,
        *model.states,
        *_OPTIONS,
        *settings,
        *(_NETWORK + s for s in settings),
    ]
    grid = {}
    for name, values in assignments("--vary", vary).items():
        if name not in known:
            raise InputError(f"--vary: {unknown('name', name, known)}")
        grid[name] = _values(f"--vary {name}", values)
    if not grid:
        raise InputError(f"say what to vary, as in --vary {known[0]}=0:1:11.")
    whole("the number of points", math.prod(map(len, grid.values())), least=1, most=MAX_POINTS)
    return grid


def _values(option: str, values: object) -> list[float]:
    if not (isinstance(values, str) and ":" in values):
        return numbers_of(option, values)
    parts = [read_number(option, part) for part in values.split(":")]
    if len(parts) != 3:
        raise InputError(f"{option} takes V,V,... or LO:HI:COUNT.")
    count = whole(f"{option}: the count", parts[2], least=1, most=MAX_POINTS)
    spaced = np.linspace(number(option, parts[0]), number(option, parts[1]), count)
    return [float(f"{value:.12g}") for value in spaced]


def _at(
    point: dict[str, float],
    definition: Any,
    base: Scenario,
    options: EnsembleOptions,
    notes: list[str],
) -> Scenario | InputError:
    """A name is the model's own before it is an option's or the network's."""
    changed: dict[str, Any] = {**options, "network": base.network}
    settings = {}
    for name, value in point.items():
        if name in base.model.parameters or name in base.model.states:
            option = "set" if name in base.model.parameters else "init"
            changed[option] = {**(changed.get(option) or {}), name: value}
        elif name in _OPTIONS:
            changed[name] = value
        else:
            settings[name.removeprefix(_NETWORK)] = value
    if settings:
        changed["network"] = spec.with_settings(base.network.name, settings)
    try:
        return at_every_step(
            make_scenario(definition, cast(Any, changed), engine_of(options), notes), notes
        )
    except InputError as error:
        return error


def _run(
    base: Ensemble,
    scenarios: list[Scenario | InputError],
    infected: tuple[str, ...],
    workers: Workers,
    store: Store | None,
    progress: Progress,
) -> list[list[float] | InputError]:
    """Every point has the same seed, so that differences between points are less noisy."""
    results: dict[int, list[float] | InputError] = {}

    def pieces() -> Iterator[Piece]:
        for i, scenario in enumerate(scenarios):
            try:
                if isinstance(scenario, InputError):
                    raise scenario
                ensemble = replace(
                    base,
                    scenario=replace(scenario, model=replace(scenario.model, infected=infected)),
                )
                cuts = ensemble.pieces()
            except InputError as error:
                results[i] = error
                continue
            for replicates in cuts:
                if i in results:  # it has failed
                    break
                yield Piece(f"{i}-{replicates.start}", ensemble, replicates, measure)

    summaries: dict[int, PointSummary] = {}
    for piece, outcome in workers.outcomes(pieces(), store):
        i = int(piece.name.partition("-")[0])
        if isinstance(outcome, InputError):
            results.setdefault(i, outcome)
        elif i not in results:
            summaries.setdefault(i, PointSummary(piece.ensemble.scenario)).add(outcome)
            if piece.replicates.stop == base.replicates:
                results[i] = summaries.pop(i).row()
        progress((i + piece.replicates.stop / base.replicates) / len(scenarios))
    return [results[i] for i in range(len(scenarios))]
