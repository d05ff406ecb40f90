"""Figures of the automaton: an orbit, the limit, and the wave in space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, BinaryIO

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from PIL import Image

from abm.networks.graph import Graph
from compare.verdict.limit import Limit
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.base.mentions import mention
from viz.layout import layout
from viz.style import GREY, INK, PALE, RED, colours, log_axes, new_figure

_SHADES = mpl.colormaps["viridis"].with_extremes(bad=PALE)
_DASHES: tuple[Any, ...] = (":", "--", "-")
_MOST_FRAMES = 200
_Y_LABEL = "Y (pale: −∞)"


def drawable(values: Any) -> Floats:
    """Exact values as floats. −∞ becomes NaN, which is left out of a picture."""
    try:
        floats = np.array(values, dtype=np.float64)
    except OverflowError:
        raise InputError(
            f"these values are too large to draw. Leave out {mention('plot')}."
        ) from None
    return np.where(np.isfinite(floats), floats, np.nan)


def orbit_figure(title: str, names: Sequence[str], steps: Sequence[int], orbit: Any) -> Figure:
    """A line for each of an automaton's states, over the steps."""
    with new_figure(8, 4.5, title) as figure:
        lines = _draw_orbit(figure.subplots(), names, drawable(steps), drawable(orbit), "-")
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
    names, orbit = list(limit.automaton.start), drawable(limit.orbit)
    steps = np.arange(len(orbit), dtype=np.float64)
    with new_figure(10.5, 4.5, title) as figure:
        paths, gaps = figure.subplots(1, 2, width_ratios=[3, 2])
        keys = dict(zip(names, _draw_orbit(paths, names, steps, orbit, ""), strict=True))
        for (epsilon, gap), line in zip(limit.gaps.items(), _DASHES, strict=False):
            for i, colour in enumerate(colours(names).values()):
                paths.plot(
                    steps, orbit[:, i] + gap[:, i], color=colour, linestyle=line, linewidth=1
                )
            keys[f"ε = {epsilon:g}"] = Line2D([], [], color=INK, linestyle=line, linewidth=1)
        paths.set_title("The integer orbit (points), and ε·log of the map (lines)")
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


@dataclass(frozen=True, eq=False)
class Wave:
    """The figure and the film of an automaton that runs on a network.

    Attributes:
        title: The title of both.
        graph: The network, whose nodes are the cells.
        cells: Those that are infected at the start.
        steps: The steps that were recorded.
        values: X, Y and Z, as [recorded step, variable, cell].
    """

    title: str
    graph: Graph
    cells: Sequence[int]
    steps: Sequence[int]
    values: Floats

    def figure(self) -> Figure:
        """Snapshots of Y, above a space-time picture of each variable."""
        with new_figure(11, 4.4 if self._is_line else 6.6, self.title) as figure:
            if self._is_line:
                self._draw_space_time(figure)
                return figure
            above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=[2, 3])[:, 0]
            shots = self._evenly_spaced_shots(5)
            row = above.subplots(1, len(shots), squeeze=False)[0]
            pictures = [self._snapshot(axes, shot) for axes, shot in zip(row, shots, strict=True)]
            above.colorbar(pictures[0], ax=row, label=_Y_LABEL, shrink=0.8, extend="min")
            self._draw_space_time(below)
        return figure

    def _draw_space_time(self, figure: FigureBase) -> None:
        order, label = self._order()
        extent = (-0.5, len(order) - 0.5, self.steps[-1] + 0.5, self.steps[0] - 0.5)
        for i, axes in enumerate(figure.subplots(1, 3, sharey=True)):
            values, scale = self.values[:, i, order], self._scale(i)
            picture = axes.imshow(
                values, _SHADES, scale, aspect="auto", extent=extent, interpolation="nearest"
            )
            axes.set(title="XYZ"[i], xlabel=label, ylabel="" if i else "step")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(5, integer=True))
            figure.colorbar(picture, ax=axes, extend="min")

    def _evenly_spaced_shots(self, most: int) -> list[int]:
        return sorted({round(i) for i in np.linspace(0, len(self.steps) - 1, most).tolist()})

    def write_gif(self, file: BinaryIO) -> None:
        """Write a film of Y, with a frame for each recorded step or an even choice of them."""
        with new_figure(5, 4.6, self.title) as figure:
            figure.set_dpi(100)
            axes, canvas = figure.subplots(), FigureCanvasAgg(figure)
            picture = self._snapshot(axes, 0)
            figure.colorbar(picture, label=_Y_LABEL, extend="min")
        frames = []
        for shot in self._evenly_spaced_shots(_MOST_FRAMES):
            picture.set_array(self.values[shot, 1].reshape(picture.get_array().shape))
            axes.title.set_text(f"step {self.steps[shot]}")
            canvas.draw()  # type: ignore[no-untyped-call]
            figure.set_layout_engine("none")
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))  # type: ignore[no-untyped-call]
        frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=120, loop=0)

    @property
    def _is_line(self) -> bool:
        return self.graph.grid_shape is not None and min(self.graph.grid_shape) == 1

    @cached_property
    def _places(self) -> Floats:
        return layout(self.graph)

    def _scale(self, variable: int) -> Normalize:
        """The range of the colours: the peak and just below. A long fall would wash those out."""
        values = self.values[:, variable]
        if np.isnan(values).all():
            return Normalize(0, 1)
        high = np.nanmax(values)
        floor = min(high, 0) - max(4 * abs(high), 10)
        return Normalize(max(np.nanmin(values), floor), high)

    def _snapshot(self, axes: Axes, shot: int) -> Any:
        axes.set(title=f"step {self.steps[shot]}", xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        values, scale = self.values[shot, 1], self._scale(1)
        if self.graph.grid_shape is not None:
            aspect: Any = "auto" if self._is_line else "equal"
            return axes.imshow(
                values.reshape(self.graph.grid_shape),
                _SHADES,
                scale,
                aspect=aspect,
                interpolation="nearest",
            )
        segments: Any = self._places[self.graph.edges()[:20_000]]
        axes.add_collection(
            LineCollection(segments, colors=GREY, linewidths=0.2, alpha=0.4, zorder=0)
        )
        axes.set_aspect("equal")
        size = float(np.clip(4000 / len(self.graph), 1, 40))
        x, y = self._places.T
        return axes.scatter(
            x, y, size, values, cmap=_SHADES, norm=scale, plotnonfinite=True, linewidths=0
        )

    def _order(self) -> tuple[Any, str]:
        """The cells that stand for space, and what to call them."""
        if self._is_line:
            return np.arange(len(self.graph)), "cell"
        if self.graph.grid_shape is not None:
            columns = self.graph.grid_shape[1]
            row = self.cells[0] // columns
            return row * columns + np.arange(columns), f"column, in row {row}"
        nearest_first = np.argsort(self.graph.distances(self.cells), kind="stable")
        return nearest_first, "nodes, by distance from the first case"
