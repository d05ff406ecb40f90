"""The spatial automaton as frames."""

from __future__ import annotations

import matplotlib as mpl
import numpy as np

from equations.model.maxplus import MaxPlusModel
from equations.model.semiring import EMPTY
from ultradiscrete.field import Field
from ultradiscrete.space import Exact, Space
from viz.view.player import Message

SIDE = 61

_SHADES = mpl.colormaps["viridis"](np.linspace(0, 1, 255), bytes=True)
_EMPTY = 255


class WaveScene:
    """The `Panel` of a rule on a square lattice. Colour shows the first state that it seeds."""

    def __init__(self, model: MaxPlusModel, space: Space, start: Exact) -> None:
        self._model, self._space, self._start = model, space, start
        self._shown = list(model.initial).index(next(iter(model.cells)))
        sizes = [abs(value) for value in set(start[: self._shown + 1].flat) if value != EMPTY]
        self._top = max([1, *sizes])  # the colours span from −3 times this up to it
        self.reset()

    def reset(self) -> None:
        """Go back to the start."""
        self._field = Field(self._model, self._space, self._start)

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
        if 0 <= index < len(self._space):
            for state, value in self._model.cells.items():
                self._field.set(state, [index], value)
        return self._frame()

    def _frame(self) -> Message:
        Y, top = self._field.exact()[self._shown], self._top
        shades = (np.clip(Y, -3 * top, top) + 3 * top) * (_EMPTY - 1) // (4 * top)
        cells = np.where(Y == EMPTY, _EMPTY, shades).astype(np.uint8)
        return {
            "time": self._field.steps,
            "over": False,
            "cells": cells,
            "infected": int(np.sum(Y > 0)),
        }
