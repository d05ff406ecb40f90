"""The figure of a network's degrees."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abm.networks.graph import DegreeClasses
from viz.style import BLUE, GREY, RED, log_axes, new_figure, plain_labels


def degree_figure(title: str, classes: DegreeClasses) -> Figure:
    """How many people have each number of partners, with the mean m and c = m + σ²/m marked."""
    sizes, statistics = classes.sizes.sum(axis=0), classes.statistics
    with new_figure(8, 4.5, title) as figure:
        axes = figure.subplots()
        axes.plot(classes.degrees, sizes, "o", color=BLUE, markersize=4)
        axes.axvline(statistics.mean, color=GREY, label=f"m = {statistics.mean:.2f}")
        axes.axvline(statistics.c, color=RED, linestyle="--", label=f"c = {statistics.c:.2f}")
        axes.set(xlabel="partners", ylabel="people")
        if classes.degrees[-1] > 10 * max(statistics.mean, 3):
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
            axes.set_xlim(left=-0.2)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        plain_labels(axes.xaxis)
        log_axes(axes, "y")
        axes.legend()
    return figure
