"""The `solve` command."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from equations.base.errors import InputError, choice, number, unknown
from equations.model.definition import FlowModel, Form
from equations.model.derive import equation_model
from equations.solving import solve as solver
from siasim.api.common import plotted
from siasim.files.output import FilePath
from siasim.options import ModelOptions, assignments, check_names, names_of
from siasim.progress import progress_bar
from siasim.prose import excerpt
from siasim.result import Result
from siasim.scenarios import model_and_timeline
from siasim.steps import end_notes, long_step_notes, unused_window_notes, window_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_MOST_CROSSINGS_SHOWN = 10


@plotted
def solve(
    model: FilePath,
    *,
    form: str | None = None,
    backward: bool = False,
    crossing: Mapping[str, float] | None = None,
    phase: str | Sequence[str] | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[ModelOptions],
) -> Result:
    """The deterministic path of a model, as a table of `time` and each state.

    `form` is "map" (a flow model's default) or "ode". With `backward`, a map that can be undone
    runs from 0 to −`until`. `crossing` gives states' levels, and the result's `crossings` the times
    at which they are passed. With two states in `phase`, the figure draws one against the other.
    The other options are `set`, `init`, `during`, `until`, `dt`, `every` and `rule`.

    >>> solve("sia", until=20).table.iloc[-1].round(4).tolist()
    [20.0, 0.1745, 0.1085, 0.0439]
    """
    check_names(options, ModelOptions)
    notes: list[str] = []
    definition, timeline = model_and_timeline(model, options, notes)
    equations = equation_model(definition, None if form is None else choice("--form", form, Form))
    kind = equations.form
    if backward:
        if timeline.windows:
            raise InputError("--during describes a run forward. Leave it out with --backward.")
        definition = equations = equations.reversed()
    if kind is Form.MAP:
        notes += [*end_notes(timeline), *window_notes(timeline)]
    else:
        notes += unused_window_notes(timeline)
    levels = {
        name: number(name, level) for name, level in assignments("--crossing", crossing).items()
    }
    axes = [] if phase is None else names_of("--phase", phase)
    if len(axes) not in (0, 2):
        raise InputError("--phase takes two states, such as S,I.")
    for name in (*levels, *axes):
        if name not in definition.states:
            raise unknown("state", name, definition.states)
    with progress_bar(definition.name, progress) as report:
        times, path = solver.solve(definition, timeline, kind, report)
    if kind is Form.MAP and isinstance(definition, FlowModel):
        notes += long_step_notes(definition, timeline)
    rows = np.union1d(np.arange(0, len(times), timeline.every), len(times) - 1)
    times, path = 0 - times[rows] if backward else times[rows], path[rows]
    table = pd.DataFrame(np.column_stack([times, path]), columns=["time", *definition.states])
    kind_words = "ODE" if kind is Form.ODE else f"difference equations, dt = {timeline.dt:g}"
    title = f"{definition.name}: {kind_words}"

    def draw() -> Figure:
        from viz.paths import path_figure, phase_figure

        return (
            phase_figure(title, table[axes])
            if axes
            else path_figure(definition, title, times, path)
        )

    facts: dict[str, Any] = {"model": definition.name, "form": kind.value}
    text = f"{title}\n\n{excerpt(table)}"
    if levels:
        found = solver.crossings(equations, timeline, list(levels.items()))
        found = (
            [replace(c, time=-c.time, rising=not c.rising) for c in found] if backward else found
        )
        facts["crossings"] = list(map(asdict, found))
        text += f"\n\n{_crossing_words(found, levels)}"
    return Result(table, text, facts, tuple(notes), draw)


def _crossing_words(found: list[solver.Crossing], levels: Mapping[str, float]) -> str:
    lines = [
        f"{c.state} {'rises' if c.rising else 'falls'} through {c.level:g} at time {c.time:.6g}."
        for c in found[:_MOST_CROSSINGS_SHOWN]
    ]
    lines += ["There are more: see --format json."] * (len(found) > len(lines))
    unmet = [name for name in levels if all(c.state != name for c in found)]
    return "\n".join([*lines, *(f"{name} never crosses {levels[name]:g}." for name in unmet)])
