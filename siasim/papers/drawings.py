"""A paper's figure, redrawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
