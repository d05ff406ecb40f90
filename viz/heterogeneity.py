"""The figure of the Anderson–May study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from compare.studies.heterogeneity import Cell, Outcomes
from viz.style import GREY, INK, PALETTE, new_figure, percent_labels, time_label

_STYLES: tuple[tuple[str, Any], ...] = (
    ("o", "-"),
    ("s", "--"),
    ("^", ":"),
    ("D", "-."),
    ("v", (0, (6, 1, 1, 1, 1, 1))),
)


def turnover_words(turnover: float) -> str:
    """A rate of partner turnover as a legend names it."""
    return {0: "fixed partners", math.inf: "fresh partners"}.get(turnover, f"turnover {turnover:g}")


def heterogeneity_figure(title: str, cells: Sequence[Cell], outcomes: Outcomes) -> Figure:
    """Six panels on how uneven numbers of partners change an epidemic.

    Above are the degrees, prevalence over time, and infection by degree. Below are R₀, the chance
    of an outbreak and its size, each against c. Each network has a colour, and each turnover a
    marker and a line.
    """
    names = list(dict.fromkeys(cell.scenario.network.name for cell in cells))
    colour = {name: PALETTE[i % len(PALETTE)] for i, name in enumerate(names)}
    turnovers = list(dict.fromkeys(cell.scenario.turnover for cell in cells))
    style = {turnover: _STYLES[i % len(_STYLES)] for i, turnover in enumerate(turnovers)}
    top_degree = max(_common_degree(cell) for cell in cells)
    outcome = "final_size" if outcomes.is_one_wave else "prevalence"

    with new_figure(12.5, 7.6, title) as figure:
        (degrees, over_time, by_degree), against_c = figure.subplots(2, 3)
        for cell in cells:
            shade = colour[cell.scenario.network.name]
            marker, line = style[cell.scenario.turnover]
            if cell.scenario.turnover == turnovers[0]:
                _draw_degrees(degrees, cell, shade)
            _draw_curves(over_time, by_degree, cell, top_degree, shade, marker, line)
        for axes, measure in zip(against_c, ("r0", "outbreak", outcome), strict=True):
            for turnover in turnovers:
                these = [cell for cell in cells if cell.scenario.turnover == turnover]
                _draw_measure(axes, these, measure, colour, *style[turnover])
            axes.set_xlabel("c = m + σ²/m")

        ever = "share ever infected" if outcomes.counts_ever_infected else "prevalence at the end"
        final = "share ever infected" if outcomes.is_one_wave else "prevalence at the end"
        model = cells[0].scenario.model
        degrees.set(title="How many partners people have", ylabel="share of people")
        over_time.set(
            title="The course of the epidemic",
            xlabel=time_label(model.time_unit),
            ylabel="prevalence",
        )
        over_time.set_xlim(0, max(map(_end_of_epidemic, cells)) or 1)
        by_degree.set(title="Who is infected", ylabel=ever)
        against_c[0].set(title="Cases from each case", ylabel="R₀")
        against_c[0].axhline(1, color=GREY, linewidth=0.6)
        against_c[1].set(title="Whether one case takes off", ylabel="chance of a major outbreak")
        against_c[2].set(title="How far it goes", ylabel=final)
        for axes in (degrees, by_degree):
            axes.set(xlabel="partners", xlim=(-0.5, top_degree + 0.5))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in (degrees, over_time, by_degree, *against_c):
            axes.set_ylim(bottom=0)
            if axes is not against_c[0]:
                percent_labels(axes)

        keys = {name: Line2D([], [], color=colour[name], linewidth=5) for name in names}
        for turnover, (marker, line) in style.items():
            keys[turnover_words(turnover)] = Line2D(
                [], [], color=INK, marker=marker, linestyle=line
            )
        figure.legend(
            keys.values(),
            keys,
            loc="outside lower center",
            ncols=min(len(keys), 6),
            handlelength=3,
            title="Agents: bands of ± 2 sd, and points with 95% intervals. Theory: lines.",
        )
    return figure


def _common_degree(cell: Cell) -> int:
    """The degree that 99% of people stay within."""
    classes = cell.scenario.classes
    sizes = classes.sizes.sum(axis=0)
    return int(classes.degrees[np.searchsorted(sizes.cumsum(), 0.99 * sizes.sum())])


def _end_of_epidemic(cell: Cell) -> float:
    """The last time at which prevalence is at least 1% of its peak."""
    curves = cell.agent_curves
    return float(curves.times[curves.prevalence >= 0.01 * curves.prevalence.max()][-1])


def _draw_degrees(axes: Axes, cell: Cell, colour: str) -> None:
    classes = cell.scenario.classes
    shares = np.zeros(classes.degrees[-1] + 1)
    shares[classes.degrees] = classes.sizes.sum(axis=0) / classes.sizes.sum()
    edges = np.arange(len(shares) + 1) - 0.5
    axes.stairs(shares, edges, color=colour, fill=True, alpha=0.25)
    axes.stairs(shares, edges, color=colour, linewidth=1.3)


def _draw_curves(
    over_time: Axes,
    by_degree: Axes,
    cell: Cell,
    top_degree: int,
    colour: str,
    marker: str,
    line: Any,
) -> None:
    agents, theory = cell.agent_curves, cell.theory_curves
    low, high = agents.prevalence - 2 * agents.spread, agents.prevalence + 2 * agents.spread
    over_time.fill_between(agents.times, low, high, color=colour, alpha=0.22, linewidth=0)
    shown = agents.degrees <= top_degree
    by_degree.plot(
        agents.degrees[shown], agents.by_degree[shown], marker, color=colour, markersize=3.5
    )
    if theory is None:
        every = max(1, int(agents.times.searchsorted(_end_of_epidemic(cell))) // 20)
        over_time.plot(
            agents.times[::every], agents.prevalence[::every], marker, color=colour, markersize=3
        )
    else:
        over_time.plot(theory.times, theory.prevalence, color=colour, linestyle=line, linewidth=1.3)
        by_degree.plot(theory.degrees, theory.by_degree, color=colour, linestyle=line, linewidth=1)


def _draw_measure(
    axes: Axes, cells: list[Cell], measure: str, colour: dict[str, str], marker: str, line: Any
) -> None:
    """Draw one outcome against c: the theory as a line, and the agents with their intervals."""
    cells = sorted(cells, key=lambda cell: cell.degrees.c)
    theory = [cell.theory[measure] for cell in cells]
    axes.plot([cell.degrees.c for cell in cells], theory, color=INK, linestyle=line, linewidth=1)
    for cell in cells:
        value, low, high = cell.agents[measure]
        shade = colour[cell.scenario.network.name]
        axes.plot([cell.degrees.c] * 2, [low, high], color=shade)
        axes.plot(cell.degrees.c, value, marker, color=shade, clip_on=False)
