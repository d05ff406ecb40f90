"""Figures of states over time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from equations.model import Model
from equations.timeline import Floats
from viz.style import PALETTE, amount_axis, colours, new_figure, time_label

_DASHES = ("-", "--", ":", "-.")


def path_figure(
    model: Model,
    title: str,
    times: Floats,
    path: Floats,
    spread: Floats | None = None,
    names: Sequence[str] = (),
    label: str = "amount, in the model's units",
) -> Figure:
    """A line for each state, or each of `names`, in a band of ± `spread` if there is one."""
    names = names or model.states
    with new_figure(8, 4.5, title) as figure:
        axes = figure.subplots()
        lines = []
        for i, colour in enumerate(colours(names).values()):
            dashes = _DASHES[i // len(PALETTE) % len(_DASHES)]
            lines += axes.plot(times, path[:, i], color=colour, linestyle=dashes)
            if spread is not None:
                low, high = np.maximum(path[:, i] - spread[:, i], 0), path[:, i] + spread[:, i]
                axes.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
        axes.set_xlabel(time_label(model))
        amount_axis(axes, label)
        figure.legend(lines, names, loc="outside right center", ncols=1 + len(names) // 18)
    return figure
