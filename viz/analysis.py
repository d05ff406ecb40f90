"""Figures of equilibria and of fits."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from equations.analysis.bifurcation import Diagram
from equations.analysis.equilibria import Equilibrium
from equations.analysis.orbits import attractor
from viz.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    PALETTE,
    RED,
    amount_axis,
    colours,
    grid_shape,
    log_axes,
    new_figure,
)


def bifurcation_figure(title: str, diagram: Diagram) -> Figure:
    """Each state's equilibria along the parameter. A map's long-run orbit is behind them."""
    system, (low, high) = diagram.system, diagram.values[[0, -1]]
    is_log = not np.allclose(np.diff(diagram.values, 2), 0, atol=1e-9 * (high - low))
    values = (np.geomspace if is_log else np.linspace)(low, high, 400)
    orbits = attractor(system, diagram.name, values) if system.is_map else None
    shape = grid_shape(system.size, 4)
    with new_figure(max(7, 3.6 * shape[1]), 1 + 3.2 * shape[0], title) as figure:
        for i, (state, colour) in enumerate(colours(system.model.states).items()):
            axes = figure.add_subplot(*shape, i + 1, xlabel=diagram.name)
            for branch in diagram.branches:
                samples = list(enumerate(branch))
                for stable, run in groupby(samples, key=lambda item: item[1].is_stable):
                    places = [place for place, _ in run]
                    part = branch[places[0] : places[-1] + 2]
                    x, y = [s.value for s in part], [s.point.state[i] for s in part]
                    axes.plot(
                        x, y, color=colour, linestyle="-" if stable else "--", linewidth=1 + stable
                    )
            if orbits is not None:
                seen = np.where(np.abs(orbits[..., i]) < 1e100, orbits[..., i], np.nan)
                axes.plot(
                    np.tile(values, len(seen)),
                    seen.ravel(),
                    ",",
                    color=GREY,
                    zorder=0,
                    rasterized=True,
                )
            for threshold in diagram.thresholds:
                axes.axvline(threshold.value, color=INK, linewidth=0.8, linestyle=":")
            amount_axis(axes, state)
            log_axes(axes, "x" * is_log)
        keys = {
            "stable": Line2D([], [], color=INK, linewidth=2),
            "not stable": Line2D([], [], color=INK, linewidth=1, linestyle="--"),
            "threshold": Line2D([], [], color=INK, linewidth=0.8, linestyle=":"),
        }
        if orbits is not None:
            keys["orbit, after 3,000 steps"] = Line2D([], [], color=GREY, marker=".", linestyle="")
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=4)
    return figure


def eigenvalue_figure(title: str, found: Sequence[Equilibrium], is_map: bool) -> Figure:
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


def fit_figure(title: str, label: str, table: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    """`table` is that of `fit`, and `curves` has each quantity at many times."""
    shape = grid_shape(len(curves.columns), 3)
    with new_figure(max(8, 4.2 * shape[1]), 1 + 3.6 * shape[0], title) as figure:
        for i, name in enumerate(curves.columns):
            axes, rows = (
                figure.add_subplot(*shape, i + 1, xlabel=label),
                table[table.quantity == name],
            )
            used, held = (rows[rows.role == role] for role in ("fitted", "held out"))
            axes.plot(curves.index, curves[name], color=BLUE, label="model")
            axes.plot(used.time, used.observed, "o", color=INK, markersize=4, label="data, fitted")
            if len(used) < len(rows):
                axes.plot(
                    rows.time,
                    rows.line,
                    color=GREY,
                    linestyle="--",
                    linewidth=1,
                    label="straight line",
                )
            if len(held):
                axes.plot(
                    held.time,
                    held.observed,
                    "o",
                    color=RED,
                    mfc="white",
                    ms=5,
                    label="data, held out",
                )
            amount_axis(axes, name)
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            axes.ticklabel_format(axis="x", useOffset=False)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4
        )
    return figure
