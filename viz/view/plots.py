"""Charts of tables, as data for the browser to draw in its own size and colours."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from abm.scenario import Scenario
from viz.view.widgets import Piece

_MOST_POINTS = 5000

Chart = dict[str, Any]


def curve(label: str, colour: str, times: ArrayLike, values: ArrayLike, style: str = "") -> Chart:
    """One curve. Its `style` is "dashed", "pale", or "" for a plain line."""
    stride = math.ceil(np.size(times) / _MOST_POINTS)
    x, y = (np.asarray(each, dtype=float)[::-stride][::-1].tolist() for each in (times, values))
    y = [float(f"{value:.6g}") if math.isfinite(value) else None for value in y]
    return {"label": label, "colour": colour, "times": x, "values": y, "style": style}


def chart(title: str, unit: str, time_label: str, curves: list[Chart]) -> Chart:
    """Curves on one pair of axes."""
    return {"title": title, "unit": unit, "label": time_label, "curves": curves}


def people_per_amount(scenario: Scenario) -> float:
    """What turns a model's amounts into people.

    Amounts that add up to more than the agents are counts of people already. Smaller ones are
    shares or millions, and are shown for the people of the scenario.
    """
    return max(1 / scenario.weight, 1)


def Plot(charts: Sequence[Chart], before: Sequence[Chart] = ()) -> None:
    """Some charts, over any of the same titles from `before`.

    They travel as one text, since Vue would otherwise watch each of their numbers.
    """
    Piece("plot", json=json.dumps([charts, before]))
