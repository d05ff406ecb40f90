"""The figure of a verdict: agents beside equations, and below, the gap beside its allowance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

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

_MIXED_STYLE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}


@dataclass(frozen=True, eq=False)
class Compared:
    """What the figure shows. A results folder holds all of it, so nothing need be run again."""

    table: pd.DataFrame
    """As `compare` gives it, with a row for each time and compartment."""
    against: str
    tolerance: float
    worst: tuple[str, float]
    """The compartment and the time of the worst gap."""
    ode: Floats | None
    """By time and compartment."""
    mixed: Floats | None
    """The mixed equations, likewise, where the agents were held against others."""
    time_unit: str


def comparison_figure(compared: Compared, title: str) -> Figure:
    """Two panels for each compartment."""
    states, ode = list(compared.table.compartment.unique()), compared.ode
    rows, columns = grid_shape(len(states), 5)
    with new_figure(max(9, 2.9 * columns), 1 + 4.8 * rows, title) as figure:
        grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 2] * rows)
        for i, (state, colour) in enumerate(colours(states).items()):
            row, column = divmod(i, columns)
            above = figure.add_subplot(grid[2 * row, column], title=state)
            below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
            own = compared.table[compared.table.compartment == state]
            _draw_paths(above, own, colour, None if ode is None else ode[:, i])
            if compared.mixed is not None:
                above.plot(own["time"], compared.mixed[:, i], **_MIXED_STYLE)
            above.set_ylim(bottom=0)
            _draw_gap(below, own, colour, compared)
            amount_axis(above, "" if column else "amount, in the model's units")
            below.set_ylabel("" if column else "agents − equations,\nshare of the peak")
            below.set_xlabel(time_label(compared.time_unit))
        keys = {
            "agents: mean ± 2 sd of runs": Patch(color=GREY, alpha=0.3, linewidth=0),
            f"{compared.against} equations": Line2D([], [], color=INK, linewidth=1),
            "gap, with its 95% band": Patch(color=GREY, alpha=0.7, linewidth=0),
            "allowance": Patch(facecolor=PALE, edgecolor=GREY, linestyle="--"),
        }
        if ode is not None:
            keys["ODE"] = Line2D([], [], color=GREY, linestyle=":")
        if compared.mixed is not None:
            keys["mixed equations"] = Line2D([], [], **_MIXED_STYLE)
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=6, fontsize="small")
    return figure


def _draw_paths(axes: Axes, rows: pd.DataFrame, colour: str, ode: Floats | None) -> None:
    times, mean, spread = rows["time"], rows["mean"], 2 * rows["sd"]
    low = np.maximum(mean - spread, 0)
    axes.fill_between(times, low, mean + spread, color=colour, alpha=0.3, linewidth=0)
    axes.plot(times, mean, color=colour, linewidth=2.5)
    axes.plot(times, rows["equations"], color=INK, linewidth=1)
    if ode is not None:
        axes.plot(times, ode, color=GREY, linestyle=":")


def _draw_gap(axes: Axes, rows: pd.DataFrame, colour: str, compared: Compared) -> None:
    times, tolerance = rows["time"], compared.tolerance
    peak = rows["allowance"] / tolerance
    gap, low, high = (rows[column] / peak for column in ("gap", "gap_low", "gap_high"))
    axes.axhspan(-tolerance, tolerance, color=PALE, zorder=0)
    for edge in (-tolerance, tolerance):
        axes.axhline(edge, color=GREY, linestyle="--", linewidth=0.8)
    axes.fill_between(times, low, high, color=colour, alpha=0.6, linewidth=0)
    axes.plot(times, gap, color=colour, linewidth=1)
    compartment, time = compared.worst
    is_worst = (rows["compartment"] == compartment) & (times == time)
    axes.plot(times[is_worst], gap[is_worst], "o", color=INK, markersize=4)
    percent_labels(axes)
