"""The `solve` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from equations import solve as solver
from equations.derive import equation_model
from equations.errors import InputError, choice
from equations.model import Form
from siasim.api.common import plotted
from siasim.files.output import FilePath
from siasim.options import ModelOptions, check_names
from siasim.progress import progress_bar
from siasim.prose import excerpt
from siasim.result import Result
from siasim.scenarios import model_and_timeline, step_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plotted
def solve(
    model: FilePath,
    *,
    form: str | None = None,
    backward: bool = False,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[ModelOptions],
) -> Result:
    """The deterministic path of a model, as a table of `time` and each state.

    `form` is "map" (a flow model's default) or "ode". With `backward`, a map that can be undone
    runs from 0 to −`until`. The other options are `set`, `init`, `during`, `until`, `dt`, `every`
    and `rule`.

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
        definition = equations.reversed()
    if kind is Form.MAP:
        notes += step_notes(timeline)
    with progress_bar(definition.name, progress) as report:
        times, path = solver.solve(definition, timeline, kind, report)
    rows = np.union1d(np.arange(0, len(times), timeline.every), len(times) - 1)
    times, path = 0 - times[rows] if backward else times[rows], path[rows]
    table = pd.DataFrame(np.column_stack([times, path]), columns=["time", *definition.states])
    kind_words = "ODE" if kind is Form.ODE else f"difference equations, dt = {timeline.dt:g}"
    title = f"{definition.name}: {kind_words}"

    def draw() -> Figure:
        from viz.paths import path_figure

        return path_figure(definition, title, times, path)

    facts = {"model": definition.name, "form": kind.value}
    return Result(table, f"{title}\n\n{excerpt(table)}", facts, tuple(notes), draw)
