"""Figures against the rate at which partnerships end."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from compare.studies.without_agents import NetworkR0
from equations.base.errors import InputError
from equations.solving.timeline import Timeline
from viz.style import BLUE, GREY, INK, new_figure


@dataclass(frozen=True)
class TurnoverAxis:
    """A logarithmic axis from 10^low to 10^high, with 0 to its left.

    Fresh partners are a law of their own, so they stand apart on the right.
    """

    low: int
    high: int

    @classmethod
    def around(cls, timeline: Timeline, turnovers: Iterable[float]) -> TurnoverAxis:
        """From partnerships that outlast the run to those of one step, and over all `turnovers`."""
        given = [turnover for turnover in turnovers if 0 < turnover < math.inf]
        slowest = min([1 / max(timeline.duration, timeline.dt), *given])
        fastest = max([2 / timeline.dt, *given])
        return cls(math.floor(math.log10(slowest)), math.ceil(math.log10(fastest)))

    def spaced(self, count: int) -> list[float]:
        """0, and so many turnovers along the axis."""
        return [0, *np.logspace(self.low, self.high, count).tolist()]

    def place(self, turnover: float) -> float:
        return min(math.log10(turnover), self.high + 1) if turnover else self.low - 1

    def draw(self, axes: Axes, values: Mapping[float, float], **style: Any) -> None:
        """A line through the values at each turnover, and a dash for that of fresh partners."""
        lasting = sorted(values.keys() - {math.inf})
        axes.plot(list(map(self.place, lasting)), [values[t] for t in lasting], **style)
        if math.inf in values:
            style.pop("label", None)
            axes.plot([self.high + 0.7, self.high + 1.3], [values[math.inf]] * 2, **style)

    def label(self, axes: Axes) -> None:
        powers = range(self.low, self.high + 1, 1 + (self.high - self.low) // 5)
        labels = ["0", *(f"{10.0**power:g}" for power in powers), "fresh"]
        axes.set_xticks([self.low - 1, *powers, self.high + 1], labels)
        axes.set_xlabel("rate at which partnerships end")


def r0_figure(title: str, theory: NetworkR0, r0: float, r0_mixed: float) -> Figure:
    """R₀ for the network's degrees at each turnover, with this scenario's marked."""
    scenario, values = theory.scenario, {}
    axis = TurnoverAxis.around(scenario.timeline, [scenario.turnover])
    for turnover in (*axis.spaced(3 if theory.is_counted else 25), math.inf):
        with suppress(InputError):  # not every model can have lasting partners
            values[turnover] = theory.by_degrees(turnover).value().r0
    with new_figure(7, 4.5, title) as figure:
        axes = figure.subplots()
        axis.draw(axes, values, color=BLUE, label="these degrees, wired at random")
        axes.plot(axis.place(scenario.turnover), r0, "o", color=INK, label="this network")
        axes.axhline(
            r0_mixed, color=INK, linestyle="--", linewidth=1, label="everyone meets everyone"
        )
        axes.axhline(1, color=GREY, linewidth=0.6, label="the threshold")
        axis.label(axes)
        axes.set(ylabel="R₀", ylim=(0, None))
        figure.legend(loc="outside lower center", ncols=2)
    return figure
