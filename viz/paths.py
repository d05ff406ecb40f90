"""Figures of states over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from equations.base.arrays import Floats
from equations.model.definition import Model
from viz.style import BLUE, INK, PALETTE, amount_axis, colours, new_figure, plain_labels, time_label

_MOST_RATIO = 40
_DASHES = ("-", "--", ":", "-.")


def path_figure(
    model: Model,
    title: str,
    times: Floats,
    path: Floats,
    spread: Floats | None = None,
    names: Sequence[str] = (),
    label: str = "amount, in the model's units",
    theory: tuple[Floats, Floats] | None = None,
) -> Figure:
    """A line for each state, or each of `names`, in a band of ± `spread` if there is one.

    States of very different sizes get a panel each.
    """
    names = names or model.states
    peaks = np.abs(path[:, : len(names)]).max(axis=0)
    apart = len(names) <= 6 and peaks.max() > _MOST_RATIO * peaks[peaks > 0].min(initial=np.inf)
    with new_figure(8, max(4.5, 0.8 + 1.3 * len(names) * apart), title) as figure:
        panels = figure.subplots(len(names) if apart else 1, sharex=True, squeeze=False)[:, 0]
        lines = []
        for i, (name, colour) in enumerate(colours(names).items()):
            axes, dashes = panels[i if apart else 0], _DASHES[i // len(PALETTE) % len(_DASHES)]
            lines += axes.plot(times, path[:, i], color=colour, linestyle=dashes)
            if spread is not None:
                low, high = np.maximum(path[:, i] - spread[:, i], 0), path[:, i] + spread[:, i]
                axes.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
            if theory is not None:
                axes.plot(theory[0], theory[1][:, i], color=colour, linewidth=0.8, linestyle="--")
            amount_axis(axes, name if apart else label)
        panels[-1].set_xlabel(time_label(model.time_unit))
        if not apart:
            figure.legend(lines, names, loc="outside right center", ncols=1 + len(names) // 18)
    return figure


def phase_figure(title: str, pair: pd.DataFrame) -> Figure:
    x, y = pair.to_numpy().T
    with new_figure(6.5, 5, title) as figure:
        axes = figure.subplots()
        axes.plot(x, y, color=BLUE, linewidth=1)
        axes.plot(x[0], y[0], "o", color=INK, markerfacecolor="white", label="start")
        axes.plot(x[-1], y[-1], "o", color=INK, label="end")
        axes.set_xlabel(pair.columns[0])
        plain_labels(axes.xaxis)
        amount_axis(axes, pair.columns[1])
        axes.legend()
    return figure


def lines_figure(x_label: str, y_label: str, curves: Mapping[str, Any], marks: str = "") -> Figure:
    """`curves` holds each one's x and y. The one named `marks` is drawn as points."""
    with new_figure(7, 4, "") as figure:
        axes = figure.subplots()
        for (name, (x, y)), colour in zip(curves.items(), cycle(PALETTE), strict=False):
            style = "-" if name != marks else "o" if len(x) < 50 else "."
            axes.plot(x, y, style, color=colour, label=name, markersize=5 if len(x) < 50 else 3)
        axes.set_xlabel(x_label)
        amount_axis(axes, y_label)
        if len(curves) > 1:
            axes.legend()
    return figure
