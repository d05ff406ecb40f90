"""The look that all figures share."""

from __future__ import annotations

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, cycle
from typing import BinaryIO

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import NDArray

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#777777", "#EBEBEB"
PALETTE = (BLUE, RED, GREEN, PINK, ORANGE, SKY, INK, GREY)

_DRAWING = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads
_CUSTOMARY = {
    **dict.fromkeys(("S", "X", "x", "T"), BLUE),
    **dict.fromkeys(("I", "Y", "y", "Y_W", "u", "U"), RED),
    **dict.fromkeys(("A", "Z", "z"), PINK),
    **dict.fromkeys(("R", "Y_V", "P"), GREEN),
    **dict.fromkeys(("E", "Y_VW"), ORANGE),
}


def colours(states: Sequence[str]) -> dict[str, str]:
    """A colour for each state, such that a customary name has the same one in every model."""
    taken: dict[str, str] = {}
    for state in states:
        if state in _CUSTOMARY and _CUSTOMARY[state] not in taken.values():
            taken[state] = _CUSTOMARY[state]
    spare = chain((colour for colour in PALETTE if colour not in taken.values()), cycle(PALETTE))
    return {state: taken.get(state) or next(spare) for state in states}


@contextmanager
def new_figure(width: float, height: float, title: str) -> Iterator[Figure]:
    """A figure that pyplot does not hold on to, in which a `$` in a name is only a `$`."""
    with mpl.rc_context(
        {
            "text.parse_math": False,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": "medium",
            "legend.frameon": False,
        }
    ):
        figure = Figure(figsize=(width, height), dpi=130, layout="constrained")
        # Matplotlib's own wrapping would read the title as math text.
        lines = (textwrap.fill(line, int(10.5 * width)) for line in title.split("\n"))
        figure.suptitle("\n".join(lines))
        yield figure


@contextmanager
def _drawing() -> Iterator[None]:
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(draw: Callable[[], Figure], file: BinaryIO, kind: str) -> None:
    """Draw a figure and write it as `kind`, such as "png". One thread draws at a time."""
    with _drawing():
        draw().savefig(file, format=kind)


def rendered(draw: Callable[[], Figure]) -> NDArray[np.uint8]:
    """The red, green and blue of each pixel of a figure, whatever style the user has set."""
    with _drawing(), mpl.style.context("default"):
        canvas = FigureCanvasAgg(draw())
        canvas.draw()  # type: ignore[no-untyped-call]
        return np.array(canvas.buffer_rgba())[:, :, :3]  # type: ignore[no-untyped-call]


def png(draw: Callable[[], Figure]) -> bytes:
    """The figure that `draw` makes, as the bytes of a PNG file."""
    file = io.BytesIO()
    save(draw, file, "png")
    return file.getvalue()


def time_label(unit: str) -> str:
    """The label of a time axis, with the model's unit if it has one."""
    return f"time ({unit})" if unit else "time"


def amount_axis(axes: Axes, label: str) -> None:
    """Label the y axis, and write its numbers plainly."""
    axes.set_ylabel(label)
    plain_labels(axes.yaxis)


def log_axes(axes: Axes, which: str = "xy") -> None:
    """Make the axes named in `which` logarithmic: "x", "y" or both.

    They get plain labels, since the stock ones are math text, which is switched off here.
    """
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        plain_labels(getattr(axes, f"{name}axis"))


def plain_labels(axis: Axis) -> None:
    """Write an axis's numbers in full, with no offset or power of ten set apart."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: short_number(value)))
    axis.set_minor_formatter(NullFormatter())


def percent_labels(axes: Axes) -> None:
    """Write the shares on the y axis as percentages."""
    axes.yaxis.set_major_formatter(lambda share, _: f"{short_number(round(100 * share, 9))}%")


def short_number(value: float) -> str:
    """A number for an axis: 12,500 with its comma, and millions as 2.5M."""
    if 1e6 <= abs(value) < 1e12:
        return f"{value / 1e6:,.8g}M"
    return f"{value:,.10g}".replace("-", "−")


def grid_shape(panels: int, most_columns: int) -> tuple[int, int]:
    """The rows and columns that hold this many panels, in as few rows as will do."""
    rows = math.ceil(panels / most_columns)
    return rows, math.ceil(panels / rows)
