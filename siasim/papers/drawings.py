"""A paper's figure, redrawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats

if TYPE_CHECKING:  # Matplotlib is slow to import, so each drawing does that when it is drawn
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Drawing:
    """A figure with its caption. It is drawn only when the report is written."""

    caption: str
    draw: Callable[[], Figure]


def lines(
    caption: str, x_label: str, y_label: str, curves: Mapping[str, Any], marks: str = ""
) -> Drawing:
    """A drawing of named curves.

    `curves` holds each one's x and y. The one named `marks` is drawn as points.
    """

    def draw() -> Figure:
        from viz.paths import lines_figure

        return lines_figure(x_label, y_label, curves, marks)

    return Drawing(caption, draw)


def limit_cycle(caption: str, inner: pd.DataFrame, outer: pd.DataFrame, last: int) -> Drawing:
    """A map's limit cycle in the plane of two states, and beside it two orbits that approach it.

    `inner` and `outer` have a column for each state. The `last` steps of `inner` are the cycle.
    """

    def draw() -> Figure:
        from viz.style import INK, ORANGE, SKY, new_figure

        across, up = inner.columns
        points = inner.iloc[-last:].to_numpy()
        # A map's steps may leap along its cycle, so the points are joined in order of angle.
        from_middle = np.log(points) - np.log(points).mean(axis=0)
        order = np.argsort(np.arctan2(*from_middle.T))
        cycle = points[[*order, order[0]]].T
        with new_figure(8, 4, "") as figure:
            plain, logarithmic = figure.subplots(1, 2)
            plain.plot(*cycle, color=INK)
            plain.set(xlabel=across, ylabel=up)
            for orbit, side, colour in ((inner, "inside", SKY), (outer, "outside", ORANGE)):
                x, y = np.log10(orbit.to_numpy()).T
                logarithmic.plot(x, y, color=colour, linewidth=0.6, label=f"from {side}")
                logarithmic.plot(x[0], y[0], "o", color=colour)
            logarithmic.plot(*np.log10(cycle), color=INK, label="the cycle")
            logarithmic.set(xlabel=f"log10 {across}", ylabel=f"log10 {up}")
            figure.legend(loc="outside upper center", ncols=3)
        return figure

    return Drawing(caption, draw)


def highlighted(caption: str, label: str, values: Floats, span: tuple[int, int]) -> Drawing:
    """One state of a map at each step, with the steps of `span` shaded."""

    def draw() -> Figure:
        from viz.style import BLUE, PALE, new_figure

        with new_figure(7, 4, "") as figure:
            axes = figure.subplots()
            axes.axvspan(*span, color=PALE)
            axes.plot(values, ".-", color=BLUE, linewidth=0.4)
            axes.set(xlabel="n", ylabel=label)
        return figure

    return Drawing(caption, draw)


def forecast_figure(
    caption: str,
    years: Sequence[int],
    forecast: tuple[Floats, Floats, Floats],
    data: Sequence[float],
    rounding: float,
) -> Drawing:
    """A forecast of those with HIV, as its low, central and high paths, against rounded data.

    The straight line through the first two data shows what the model adds to them.
    """

    def draw() -> Figure:
        from viz.style import GREY, INK, RED, new_figure

        low, central, high = forecast
        straight = data[0] + (data[1] - data[0]) * np.arange(len(years))
        with new_figure(7, 4, "") as figure:
            axes = figure.subplots()
            axes.plot(years, central, color=RED, label="forecast from the first two years")
            axes.fill_between(
                years, low, high, color=RED, alpha=0.15, lw=0, label="what their rounding allows"
            )
            axes.plot(years, straight, "--", color=GREY, lw=1, label="a straight line")
            axes.errorbar(years, data, rounding, fmt="o", color=INK, label="data, with rounding")
            axes.set(xlabel="year", ylabel="people with HIV (millions)")
            axes.legend(loc="upper left")
        return figure

    return Drawing(caption, draw)


def flow_diagram(caption: str, model: str) -> Drawing:
    """The compartments and flows of a built-in model."""
    return Drawing(caption, siasim.models(model).figure)
