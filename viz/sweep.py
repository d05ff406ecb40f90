"""The figure of a sweep: lines, or a heat map."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from viz.style import PALETTE, amount_axis, new_figure, plain_labels, short_number

_MOST_LINES = 4


def sweep_figure(title: str, table: pd.DataFrame, varied: Sequence[str], outcome: str) -> Figure:
    """An outcome against the first varied setting, with a line for each value of the second.

    A second setting with many values makes a heat map, and the outcome is averaged over any further
    ones. Points that failed are gaps.
    """
    ends = [name for name in (f"{outcome}_low", f"{outcome}_high") if name in table]
    means = table.groupby(list(varied[:2]))[[outcome, *ends]].mean()
    if len(varied) > 2:
        title += f"\naveraged over {', '.join(varied[2:])}"
    with new_figure(8, 5, title) as figure:
        axes = figure.subplots()
        if len(varied) > 1 and table[varied[1]].nunique() > _MOST_LINES:
            grid = means[outcome].unstack(0)
            picture = axes.imshow(grid.to_numpy(), origin="lower", aspect="auto", cmap="viridis")
            plain_labels(figure.colorbar(picture, label=outcome).ax.yaxis)
            for axis, values in ((axes.xaxis, grid.columns), (axes.yaxis, grid.index)):
                places = range(0, len(values), 1 + len(values) // 12)
                axis.set_ticks(places, [f"{values[i]:.4g}" for i in places])
            axes.set_ylabel(varied[1])
        elif len(varied) > 1:
            for (value, rows), colour in zip(means.groupby(level=1), cycle(PALETTE), strict=False):
                _draw_line(axes, rows.droplevel(1), colour, f"{varied[1]} = {value:g}")
            figure.legend(loc="outside right center")
        else:
            _draw_line(axes, means, PALETTE[0], "")
        axes.set_xlabel(varied[0])
    return figure


def _draw_line(axes: Axes, rows: pd.DataFrame, colour: str, label: str) -> None:
    """Draw the first column against the index. Any other two are the ends of its interval."""
    x = rows.index.to_numpy(dtype=float)
    value, *ends = rows.to_numpy().T
    if not np.isfinite(x).all():  # such as a turnover of inf
        axes.set_xticks(range(len(x)), list(map(short_number, x)))
        x = np.arange(len(x))
    axes.plot(x, value, "o-", color=colour, markersize=4, label=label)
    outcome = str(rows.columns[0])
    if ends:
        outcome += ", with its 95% interval"
        axes.fill_between(x, ends[0], ends[1], color=colour, alpha=0.25, linewidth=0)
    amount_axis(axes, outcome)
