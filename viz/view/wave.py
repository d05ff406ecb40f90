"""The spatial automaton as frames."""

from __future__ import annotations

from collections.abc import Mapping

import matplotlib as mpl
import numpy as np

from abm.networks.shapes import lattice
from ultradiscrete.semiring import EMPTY, Value
from ultradiscrete.spatial import Field
from viz.view.player import Message

SIDE = 61

_SHADES = mpl.colormaps["viridis"](np.linspace(0, 1, 255), bytes=True)
_EMPTY = 255


class WaveScene:
    """The `Panel` of a lattice whose middle cell starts infected. Colour shows Y."""

    def __init__(self, start: Mapping[str, Value], constants: Mapping[str, Value]) -> None:
        self._start, self._constants = list(start.values()), constants
        sizes = [abs(int(value)) for value in self._start[:2] if value != EMPTY]
        self._top = max([1, *sizes])  # the colours span Y from −3 times this up to it
        self._graph = lattice("lattice", f"{SIDE}x{SIDE}")
        self.reset()

    def reset(self) -> None:
        """Go back to one infected cell."""
        self._field = Field(self._graph, self._graph.shape, self._start[0], self._constants)
        self._field.infect([len(self._graph) // 2], *self._start[1:])

    def setup(self) -> Message:
        """The lattice as it now stands, with its scale of colours."""
        scale = [str(-3 * self._top), str(self._top)]
        return self._frame() | {"kind": "wave", "side": SIDE, "shades": _SHADES, "scale": scale}

    def advance(self) -> Message:
        """Take one step, and return the new colours."""
        self._field.step()
        return self._frame()

    def point(self, index: int) -> Message:
        """Infect the cell that was clicked."""
        if 0 <= index < len(self._graph):
            self._field.infect([index], *self._start[1:])
        return self._frame()

    def _frame(self) -> Message:
        Y, top = self._field.exact()[1], self._top
        shades = (np.clip(Y, -3 * top, top) + 3 * top) * (_EMPTY - 1) // (4 * top)
        cells = np.where(Y == EMPTY, _EMPTY, shades).astype(np.uint8)
        return {
            "time": self._field.steps,
            "over": False,
            "cells": cells,
            "infected": int(np.sum(Y > 0)),
        }
