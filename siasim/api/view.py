"""The `view` command, and the agent view for a notebook."""

from __future__ import annotations

from typing import Any, Unpack

from equations.base.errors import whole
from siasim.files.output import FilePath
from siasim.options import ScenarioOptions, check_names, require_extra

USUAL_PORT = 8765


def view(*, port: int | None = None, no_browser: bool = False) -> None:
    """Serve the browser view on 127.0.0.1 until Ctrl-C, or until a notebook is interrupted.

    Args:
        port: The port to listen on, 8765 unless given. 0 takes any that is free.
        no_browser: Print the address without opening it in a browser.
    """
    require_extra("view", "the view", "solara", "anywidget")
    from siasim.view_process import can_serve_here, serve_here, serve_in_a_fresh_process

    number = USUAL_PORT if port is None else whole("--port", port, least=0, most=65535)
    if can_serve_here():
        serve_here(number, open_browser=not no_browser)
    else:
        serve_in_a_fresh_process(number, open_browser=not no_browser)


def watch(
    model: FilePath,
    *,
    engine: str | None = None,
    seed: int | None = None,
    **options: Unpack[ScenarioOptions],
) -> Any:
    """The agent view as a Jupyter widget. It takes the options of `run` for one replicate."""
    check_names(options, ScenarioOptions)
    require_extra("view", "the view", "anywidget")
    from siasim.view_backend import live_run
    from viz.view.player import Player
    from viz.view.scene import Scene

    return Player(panels=(Scene(live_run(model, {**options, "engine": engine, "seed": seed})),))
