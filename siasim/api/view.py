"""The `view` command, and the agent view for a notebook."""

from __future__ import annotations

import sys
import tempfile
from typing import Any, Unpack

from equations.errors import whole
from siasim.files.output import FilePath
from siasim.options import ScenarioOptions, check_names, require_extra

USUAL_PORT = 8765


def view(*, port: int | None = None, no_browser: bool = False) -> None:
    """Serve the browser view on 127.0.0.1 until Ctrl-C. Port 0 takes any that is free."""
    require_extra("view", "the view", "solara", "anywidget")
    from siasim.view_backend import ViewBackend
    from viz.view.backend import HANDED_OVER
    from viz.view.server import HOST, listen, serve

    number = USUAL_PORT if port is None else whole("--port", port, least=0, most=65535)
    with listen(number) as listener, tempfile.TemporaryDirectory(prefix="siasim-") as folder:
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"The view is at {address}. Ctrl-C stops it.", file=sys.stderr, flush=True)
        HANDED_OVER.append(ViewBackend(folder))
        serve("viz.view.app", listener, open_browser=not no_browser)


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
