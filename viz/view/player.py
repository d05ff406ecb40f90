"""The widget that plays a run. The browser asks for each frame once it has drawn the last."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipyvue
import numpy as np
import traitlets

from equations.base.errors import InputError
from viz.view.panel import Message, Panel
from viz.view.templates import asset, template
from viz.view.wording import as_control

_SCRIPTS = ("dom.js", "chart.js", "diagram.js", "network.js", "card.js", "run_chart.js")
_PANELS = ("agents.js", "wave.js", "player.js")


class Player(ipyvue.VueTemplate):
    """Panels side by side, under one set of buttons to play, step and replay them.

    Attributes:
        panels: What it plays.
        new_run: What the button for a new run does. Without it there is no such button.
        changed: It is called when a click has changed the run, or it has started again.
    """

    template = traitlets.Unicode(template("player", *_SCRIPTS, *_PANELS)).tag(sync=True)
    css = traitlets.Unicode(asset("theme.css", "player.css")).tag(sync=True)

    panels = traitlets.Tuple()
    new_run = traitlets.Callable(None, allow_none=True)
    changed = traitlets.Callable(None, allow_none=True)

    def __init__(self, **traits: Any) -> None:
        self._lock = threading.RLock()
        self._pinned: Message | None = None
        super().__init__(**traits)
        self.observe(lambda _: self._answer({"ask": "setup"}), "panels")

    def vue_ask(self, request: Mapping[str, Any]) -> None:
        """Take a request from the browser."""
        if request["ask"] == "new":
            self.new_run()
            return
        self._answer(request)
        if (
            self.changed is not None
            and request["ask"] in ("point", "reset")
            and "hover" not in request
        ):
            self.changed()

    @contextmanager
    def between_frames(self) -> Iterator[None]:
        """Hold the panels still, so that they can be read."""
        with self._lock:
            yield

    def alter(self, change: Callable[[], None]) -> None:
        """Change what the panels show, between two frames."""
        with self._lock:
            change()
            self._answer({"ask": "refresh"})

    def pin(self) -> None:
        """Keep the run's curves and outcomes as they stand, to show beside the runs that follow."""
        self._answer({"ask": "pin"})

    def unpin(self) -> None:
        """Forget the pinned run."""
        self._answer({"ask": "unpin"})

    def _answer(self, request: Mapping[str, Any]) -> None:
        with self._lock:
            reply: Message = {"answers": request["ask"]}
            try:
                reply["panels"] = self._replies(request)
            except InputError as error:
                reply["error"] = error.worded(as_control)
            if request["ask"] not in ("step", "point"):
                reply |= {"pinned": self._pinned, "hasNewRun": self.new_run is not None}
            buffers: list[bytes] = []
            self.send({"method": "receive", "args": [_packed(reply, buffers)]}, buffers)

    def _replies(self, request: Mapping[str, Any]) -> list[Message | None]:
        panels: tuple[Panel, ...] = self.panels
        ask = request["ask"]
        if ask == "step":
            return [panel.advance(request.get("steps", 1)) for panel in panels]
        if ask == "point":
            chosen = request["panel"]
            return [panel.point(request) if i == chosen else None for i, panel in enumerate(panels)]
        if ask == "reset":
            for panel in panels:
                panel.reset()
        setups = [panel.setup() for panel in panels]
        if ask == "pin":
            self._pinned = {
                key: setups[0][key] for key in ("chart", "outcomes", "settings", "clock")
            }
        elif ask == "unpin":
            self._pinned = None
        return list(setups)


def _packed(value: Any, buffers: list[bytes]) -> Any:
    """`value` as JSON. Each array moves to `buffers`, and leaves its place there and its type."""
    if isinstance(value, np.ndarray):
        buffers.append(value.tobytes())
        return {"buffer": len(buffers) - 1, "dtype": value.dtype.name}
    if isinstance(value, dict):
        return {key: _packed(item, buffers) for key, item in value.items()}
    return [_packed(item, buffers) for item in value] if isinstance(value, list) else value
