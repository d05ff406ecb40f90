"""Showing a result where it is: in a notebook's page, or in a window."""

from __future__ import annotations

import base64
import html
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, cast

from equations.base.errors import InputError
from siasim.notes import LOGGER

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_html(summary: str, notes: Sequence[str], draw: Callable[[], Figure]) -> str:
    """The figure is a picture within the page, so it needs no Matplotlib backend."""
    from viz.style import png

    parts = [f"<pre>{html.escape(summary)}</pre>"]
    parts += [f"<p><small>note: {html.escape(note)}</small></p>" for note in notes]
    try:
        picture = base64.b64encode(png(draw)).decode()
    except InputError:  # it has no figure
        return "\n".join(parts)
    image = f'<img alt="The figure" style="max-width: 100%" src="data:image/png;base64,{picture}">'
    return "\n".join([*parts, image])


def show(draw: Callable[[], Figure]) -> None:
    """Show a figure in the notebook if this is one, and otherwise by `matplotlib.pyplot.show`."""
    from viz.style import png

    if _in_notebook():
        page: Any = sys.modules["IPython.display"]
        page.display(page.Image(png(draw)))
        return
    import matplotlib.pyplot as plt

    figure = draw()
    # pyplot shows only the figures that it has made, so it is told that this is how to make one.
    plt.figure(FigureClass=cast(Any, lambda **_: figure))
    if figure.canvas.required_interactive_framework is None:
        LOGGER.warning("there may be no screen to show the figure on. Give plot() a path.")
    with warnings.catch_warnings(action="ignore"):  # Matplotlib's own, to the same effect
        plt.show()
    if not plt.isinteractive():
        plt.close(figure)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
