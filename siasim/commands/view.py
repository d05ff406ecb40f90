"""The `view` command, and the agent view for a notebook."""

from __future__ import annotations

from typing import Any

from equations.base.errors import whole
from equations.base.mentions import mention
from siasim.commands.door import command
from siasim.inputs.ensemble import require_extra
from siasim.requests.agents import WatchRequest
from siasim.requests.kinds import (
    Column,
    Columns,
    ModelLike,
    NetworkLike,
    Numbers,
    Places,
    Recodes,
    Tables,
    Texts,
)
from siasim.requests.others import ViewRequest


@command(ViewRequest)
def view(
    *,
    port: int = 8765,
    no_browser: bool = False,
) -> None:
    """Serve the browser view on 127.0.0.1 until Ctrl-C, or until a notebook is interrupted.

    Example:
        >>> view(port=8000)  # doctest: +SKIP
    """
    request = ViewRequest(**locals())
    require_extra("view", "the view", "solara", "ipyvue")
    from siasim.view_process import can_serve_here, serve_here, serve_in_a_fresh_process

    checked_port = whole(mention("port"), request.port, least=0, most=65535)
    serve = serve_here if can_serve_here() else serve_in_a_fresh_process
    serve(checked_port, open_browser=not request.no_browser)


@command(WatchRequest)
def watch(
    model: ModelLike,
    *,
    set: Numbers | None = None,
    init: Numbers | None = None,
    during: Texts | None = None,
    follow: Tables | None = None,
    until: float | None = None,
    dt: float | None = None,
    every: int = 1,
    rule: str | None = None,
    agents: int | None = None,
    network: NetworkLike = "mixed",
    turnover: float = 0.0,
    wait: float = 0.0,
    place: Places | None = None,
    columns: Columns | None = None,
    bipartite: bool = False,
    layout: str | None = None,
    recode: Recodes | None = None,
    times: Column | Columns | None = None,
    time_scale: float | None = None,
    shuffle: str | None = None,
    weights: Column | None = None,
    per_contact: bool = False,
    engine: str | None = None,
    seed: int | None = None,
) -> Any:
    """The agent view of one replicate, as a Jupyter widget.

    Example:
        >>> type(watch("sia", agents=200, seed=1)).__name__
        'Player'
    """
    request = WatchRequest(**locals())
    require_extra("view", "the view", "ipyvue")
    from siasim.view_backend import live_run
    from viz.view.player import Player
    from viz.view.scene import Scene

    return Player(panels=(Scene(live_run(request)),))
