"""Figures of the automaton: an orbit, and the limit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from compare.verdict.limit import Limit
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.base.mentions import mention
from viz.style import GREY, INK, RED, colours, log_axes, new_figure

_DASHES: tuple[Any, ...] = (":", "--", "-")


def drawable(values: Any) -> Floats:
    """Exact values as floats. −∞ becomes NaN, which is left out of a picture."""
    try:
        floats = np.array(values, dtype=np.float64)
    except OverflowError:
        raise InputError(
            f"these values are too large to draw. Leave out {mention('plot')}."
        ) from None
    return np.where(np.isfinite(floats), floats, np.nan)


def orbit_figure(
    title: str, names: Sequence[str], steps: Sequence[int], orbit: Any, right: Sequence[Any] = ()
) -> Figure:
    """A line for each of an automaton's states. `right` has the steps and values of corrections."""
    with new_figure(8, 4.5, title) as figure:
        axes = figure.subplots()
        lines = _draw_orbit(axes, names, drawable(steps), drawable(orbit), "-")
        if right:
            lines += axes.plot(*drawable(right).T, "x", color=INK, markersize=8)
            names = [*names, "should be"]
        figure.legend(lines, names, loc="outside right center")
    return figure


def _draw_orbit(
    axes: Axes, names: Sequence[str], steps: Floats, values: Floats, line: str
) -> list[Line2D]:
    if len(steps) <= 60:
        marker = "o"
    elif line:
        marker = ""
    else:
        marker = "."
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="step", ylabel="value")
    return [
        axes.plot(steps, values[:, i], color=colour, marker=marker, linestyle=line, markersize=5)[0]
        for i, colour in enumerate(colours(names).values())
    ]


def limit_figure(title: str, limit: Limit) -> Figure:
    """The ultradiscrete limit: the map's ε·log x closing in on the integer orbit as ε falls."""
    shown = limit.widest_cell
    names, orbit = list(limit.model.initial), drawable(limit.orbit)[:, shown]
    steps = np.arange(len(orbit), dtype=np.float64)
    with new_figure(10.5, 4.5, title) as figure:
        paths, gaps = figure.subplots(1, 2, width_ratios=[3, 2])
        keys = dict(zip(names, _draw_orbit(paths, names, steps, orbit, ""), strict=True))
        for (epsilon, gap), line in zip(limit.gaps.items(), _DASHES, strict=False):
            for i, colour in enumerate(colours(names).values()):
                paths.plot(
                    steps,
                    orbit[:, i] + gap[:, shown][:, i],
                    color=colour,
                    linestyle=line,
                    linewidth=1,
                )
            keys[f"ε = {epsilon:g}"] = Line2D([], [], color=INK, linestyle=line, linewidth=1)
        where = "" if limit.cells == 1 else f", in cell {shown.start // len(names)}"
        paths.set_title(f"The exact orbit (points), and ε·log of the map (lines){where}")
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=min(len(keys), 9))

        epsilons, largest = np.array(list(limit.largest.items())).T
        above_rounding = largest > 1e-6 * epsilons
        guide = epsilons * (largest / epsilons).max()
        gaps.plot(
            epsilons,
            guide if guide.any() else epsilons,
            color=GREY,
            linestyle="--",
            label="in proportion to ε",
        )
        gaps.plot(
            epsilons[above_rounding], largest[above_rounding], "o-", color=RED, label="largest gap"
        )
        gaps.set(
            title="The gap closes" if limit.closes else "The gap",
            xlabel="ε",
            ylabel="|ε·log x − X|",
        )
        log_axes(gaps)
        gaps.invert_xaxis()
        gaps.legend()
    return figure
