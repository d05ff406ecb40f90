"""The widget that plays a show. The browser asks for each frame once it has drawn the last."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from importlib.resources import files
from typing import Any, Protocol

import anywidget
import numpy as np
import traitlets

from equations.base.errors import InputError
from viz.view.wording import as_control

Message = dict[str, Any]
"""JSON, but for NumPy arrays, which travel as binary."""

_ASSETS = files("viz.view") / "assets"


def asset(*names: str) -> str:
    """The text of these scripts or style sheets, one after another."""
    return "\n".join((_ASSETS / name).read_text(encoding="utf-8") for name in names)


class Panel(Protocol):
    """One picture that moves."""

    def setup(self) -> Message:
        """All that a browser needs to draw it as it now stands."""

    def advance(self) -> Message:
        """Take one step, and return what changed."""

    def reset(self) -> None:
        """Go back to the start."""

    def point(self, index: int) -> Message:
        """Answer a hover or a click."""


class Player(anywidget.AnyWidget):
    """Panels side by side, under one set of buttons to play, step and reset them."""

    _esm = asset("canvas.js", "chart.js", "agents.js", "wave.js", "player.js")
    _css = asset("player.css")

    panels = traitlets.Tuple()
    resets = traitlets.Int(0)
    """Rises at each reset, for a page that shows something about the run."""

    def __init__(self, **traits: Any) -> None:
        self._lock = threading.RLock()
        super().__init__(**traits)
        self.on_msg(lambda _, request, __: self._answer(request))
        self.observe(lambda _: self._answer({"ask": "setup"}), "panels")

    def alter(self, change: Callable[[], None]) -> None:
        """Change what the panels show, between two frames."""
        with self._lock:
            change()
            self._answer({"ask": "refresh"})

    def _answer(self, request: Mapping[str, Any]) -> None:
        ask = request["ask"]
        with self._lock:
            try:
                reply = {"panels": self._replies(request)}
            except InputError as error:
                reply = {"error": error.worded(as_control)}
            buffers: list[bytes] = []
            self.send({"answers": ask, **_packed(reply, buffers)}, buffers)
        if ask == "reset":
            self.resets += 1

    def _replies(self, request: Mapping[str, Any]) -> Any:
        panels: tuple[Panel, ...] = self.panels
        if request["ask"] == "step":
            return [panel.advance() for panel in panels]
        if request["ask"] == "point":
            return [
                panel.point(request["index"]) if i == request["panel"] else None
                for i, panel in enumerate(panels)
            ]
        if request["ask"] == "reset":
            for panel in panels:
                panel.reset()
        return [panel.setup() for panel in panels]


def _packed(value: Any, buffers: list[bytes]) -> Any:
    """`value` as JSON. Each array moves to `buffers`, and leaves its place there and its type."""
    if isinstance(value, np.ndarray):
        buffers.append(value.tobytes())
        return {"buffer": len(buffers) - 1, "type": value.dtype.name}
    if isinstance(value, dict):
        return {key: _packed(item, buffers) for key, item in value.items()}
    return [_packed(item, buffers) for item in value] if isinstance(value, list) else value
