"""Figures of equilibria."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from equations.analysis.bifurcation import Diagram
from equations.analysis.equilibria import Equilibrium
from equations.analysis.orbits import attractor
from equations.base.arrays import Floats
from viz.style import (
    GREY,
    INK,
    PALE,
    PALETTE,
    amount_axis,
    colours,
    grid_shape,
    log_axes,
    new_figure,
)


def bifurcation_figure(title: str, diagram: Diagram) -> Figure:
    """A panel for each state, with its equilibria along the parameter.

    Behind those of a map is its long-run orbit, which shows cycles and chaos.
    """
    system, (low, high) = diagram.system, diagram.values[[0, -1]]
    is_evenly_spaced = np.allclose(np.diff(diagram.values, 2), 0, atol=1e-9 * (high - low))
    spaced = np.linspace if is_evenly_spaced else np.geomspace
    values = spaced(low, high, 400)
    orbits = attractor(system, diagram.name, values) if system.is_map else None
    rows, columns = grid_shape(system.size, 4)
    with new_figure(max(7, 3.6 * columns), 1 + 3.2 * rows, title) as figure:
        for i, (state, colour) in enumerate(colours(system.model.states).items()):
            axes = figure.add_subplot(rows, columns, i + 1, xlabel=diagram.name)
            _draw_branches(axes, diagram, i, colour)
            if orbits is not None:
                _draw_attractor(axes, values, orbits[..., i])
            for threshold in diagram.thresholds:
                axes.axvline(threshold.value, color=INK, linewidth=0.8, linestyle=":")
            amount_axis(axes, state)
            if not is_evenly_spaced:
                log_axes(axes, "x")
        keys = {
            "stable": Line2D([], [], color=INK, linewidth=2),
            "not stable": Line2D([], [], color=INK, linewidth=1, linestyle="--"),
            "threshold": Line2D([], [], color=INK, linewidth=0.8, linestyle=":"),
        }
        if orbits is not None:
            keys["orbit, after 3,000 steps"] = Line2D([], [], color=GREY, marker=".", linestyle="")
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=4)
    return figure


def _draw_branches(axes: Axes, diagram: Diagram, state: int, colour: str) -> None:
    """Draw each branch of equilibria: solid where it is stable, and dashed where it is not."""
    for branch in diagram.branches:
        start = 0
        for is_stable, stretch in groupby(sample.is_stable for sample in branch):
            stop = start + len(list(stretch))
            samples = branch[start : stop + 1]  # one more, to meet the next stretch
            x = [sample.value for sample in samples]
            y = [sample.point.state[state] for sample in samples]
            line, width = ("-", 2) if is_stable else ("--", 1)
            axes.plot(x, y, color=colour, linestyle=line, linewidth=width)
            start = stop


def _draw_attractor(axes: Axes, values: Floats, orbits: Floats) -> None:
    """Draw a dot for each step at each of the parameter's values, unless the orbit has diverged."""
    bounded = np.where(np.abs(orbits) < 1e100, orbits, np.nan)
    x = np.tile(values, len(bounded))
    axes.plot(x, bounded.ravel(), ",", color=GREY, zorder=0, rasterized=True)


def eigenvalue_figure(title: str, found: Sequence[Equilibrium], is_map: bool) -> Figure:
    """Each equilibrium's eigenvalues in the complex plane, over the region that is stable.

    That region is the unit disc for a map, and the left half-plane for differential equations.
    """
    with new_figure(8, 5, f"{title}\nEigenvalues; the pale region is stable") as figure:
        axes = figure.subplots()
        for i, equilibrium in enumerate(found):
            values, label = equilibrium.eigenvalues, f"{i + 1}: {equilibrium.stability}"
            marker, colour = "os^Dv"[i % 5], PALETTE[i % len(PALETTE)]
            axes.plot(values.real, values.imag, marker, color=colour, fillstyle="none", label=label)
        if is_map:
            circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
            axes.fill(circle.real, circle.imag, color=PALE, zorder=0)
            axes.set_aspect("equal", "datalim")
        else:
            left, right = axes.get_xlim()
            axes.axvspan(min(left, -right / 10), 0, color=PALE, zorder=0)
        axes.set(xlabel="real part", ylabel="imaginary part")
        if found:
            figure.legend(loc="outside right center", title="equilibrium")
    return figure
