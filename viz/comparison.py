"""The figure of a verdict: agents beside equations, and below, the gap beside its allowance."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from compare.verdict.comparison import Comparison
from equations.base.arrays import Floats
from viz.style import (
    GREY,
    INK,
    PALE,
    amount_axis,
    colours,
    grid_shape,
    new_figure,
    percent_labels,
    time_label,
)


def comparison_figure(comparison: Comparison, title: str, ode: Floats | None) -> Figure:
    model = comparison.ensemble.scenario.model
    rows, columns = grid_shape(len(model.states), 5)
    with new_figure(max(9, 2.9 * columns), 1 + 4.8 * rows, title) as figure:
        grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 2] * rows)
        for i, (state, colour) in enumerate(colours(model.states).items()):
            row, column = divmod(i, columns)
            above = figure.add_subplot(grid[2 * row, column], title=state)
            below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
            _draw_paths(above, comparison, i, colour, ode)
            _draw_gap(below, comparison, i, colour)
            amount_axis(above, "" if column else "amount, in the model's units")
            below.set_ylabel("" if column else "agents − equations,\nshare of the peak")
            below.set_xlabel(time_label(model.time_unit))
        keys = {
            "agents: mean ± 2 sd of runs": Patch(color=GREY, alpha=0.3, linewidth=0),
            f"{comparison.reference.against} equations": Line2D([], [], color=INK, linewidth=1),
            "gap, with its 95% band": Patch(color=GREY, alpha=0.7, linewidth=0),
            "allowance": Patch(facecolor=PALE, edgecolor=GREY, linestyle="--"),
        }
        if ode is not None:
            keys["ODE"] = Line2D([], [], color=GREY, linestyle=":")
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=5, fontsize="small")
    return figure


def _draw_paths(
    axes: Axes, comparison: Comparison, i: int, colour: str, ode: Floats | None
) -> None:
    times, mean = comparison.times, comparison.mean[:, i]
    spread = 2 * comparison.judgement.sd[:, i] * comparison.ensemble.scenario.weight
    low = np.maximum(mean - spread, 0)
    axes.fill_between(times, low, mean + spread, color=colour, alpha=0.3, linewidth=0)
    axes.plot(times, mean, color=colour, linewidth=2.5)
    axes.plot(times, comparison.equations[:, i], color=INK, linewidth=1)
    if ode is not None:
        axes.plot(times, ode[:, i], color=GREY, linestyle=":")
    axes.set_ylim(bottom=0)


def _draw_gap(axes: Axes, comparison: Comparison, i: int, colour: str) -> None:
    judgement, times = comparison.judgement, comparison.times
    edges = (judgement.gap, judgement.low, judgement.high)
    gap, low, high = (values[:, i] / judgement.scale[i] for values in edges)
    axes.axhspan(-judgement.tolerance, judgement.tolerance, color=PALE, zorder=0)
    for edge in (-judgement.tolerance, judgement.tolerance):
        axes.axhline(edge, color=GREY, linestyle="--", linewidth=0.8)
    axes.fill_between(times, low, high, color=colour, alpha=0.6, lw=0)
    axes.plot(times, gap, color=colour, linewidth=1)
    row, worst = judgement.worst
    if worst == i:
        axes.plot(times[row], gap[row], "o", color=INK, markersize=4)
    percent_labels(axes)
