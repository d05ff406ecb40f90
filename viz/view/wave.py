"""A max-plus rule in space, as the frames that a browser draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np

from equations.model.semiring import EMPTY
from equations.solving.solve import Progress, no_progress
from ultradiscrete.field import Field
from ultradiscrete.space import Exact
from viz.layout import layout
from viz.view.backend import RuleInSpace
from viz.view.panel import Message

_SHADES = mpl.colormaps["viridis"](np.linspace(0, 1, 255), bytes=True)
_EMPTY = 255
_SPAN_BELOW_THE_TOP = 4
"""A value that drifts down for ever would take up all the colours. So they end at this many times
the largest value's size below it."""


class WaveScene:
    """The `Panel` of a rule on a line, a ring, a grid or a graph, for so many steps.

    A line or a ring is drawn with all its past, a row for each step.

    Attributes:
        is_by_hand: Whether a click has changed a cell since the start.
    """

    def __init__(
        self,
        rule: RuleInSpace,
        steps: int,
        labels: Mapping[str, str],
        progress: Progress = no_progress,
    ) -> None:
        self._rule, self._steps, self._labels = rule, steps, labels
        self._scales = self._scales_of_the_run(progress)
        self._places = None if rule.space.shape else layout(rule.graph).astype(np.float32)
        self.reset()

    def reset(self) -> None:
        """Go back to the start."""
        self._field = Field(self._rule.model, self._rule.space, self._rule.start)
        self._past: list[np.typing.NDArray[np.uint8]] = []
        self.is_by_hand = False

    def setup(self) -> Message:
        """The cells as they now stand, with a scale of colours for each state."""
        model, space = self._rule.model, self._rule.space
        states = list(model.initial)
        return self._frame() | {
            "kind": "wave",
            "shape": space.shape and list(space.shape),
            "places": self._places,
            "past": list(self._past),
            "steps": self._steps,
            "shades": _SHADES,
            "states": [
                {"name": state, "label": self._labels[state], "scale": [str(low), str(top)]}
                for state, (low, top) in zip(states, self._scales, strict=True)
            ],
            "shown": states.index(next(iter(model.cells), states[0])),
            "seeds": ", ".join(f"{state} = {value}" for state, value in model.cells.items()),
        }

    def advance(self, steps: int = 1) -> Message:
        """Take one step, and return the new colours."""
        if self._field.steps < self._steps:
            if self._rule.space.is_a_row:
                self._past.append(self._shades(self._field.exact()))
            self._field.step()
        return self._frame()

    def point(self, request: Mapping[str, Any]) -> Message:
        """Give the exact values in a cell, or give it the model's values for a chosen cell."""
        model, cell = self._rule.model, request.get("hover", request.get("cell"))
        if not 0 <= cell < len(self._rule.space):
            return {"tip": ""}
        if "hover" in request or not model.cells:
            values = zip(model.initial, self._field.exact()[:, cell], strict=True)
            now = ", ".join(f"{state} = {value}" for state, value in values)
            return {"tip": f"Cell {self._rule.graph.label(cell)} now has {now}."}
        for state, value in model.cells.items():
            self._field.set(state, [cell], value)
        self.is_by_hand = True
        return self.setup()

    def _frame(self) -> Message:
        values, steps = self._field.exact(), self._field.steps
        return {
            "time": steps,
            "clock": f"step {steps}",
            "over": steps >= self._steps,
            "cells": self._shades(values),
            "positive": (values > 0).sum(axis=1).tolist(),
        }

    def _shades(self, values: Exact) -> np.typing.NDArray[np.uint8]:
        """Each value's place on its state's scale: [state, cell]."""
        shades = np.empty(values.shape, dtype=np.uint8)
        for row, each, (low, top) in zip(shades, values, self._scales, strict=True):
            on_scale = (np.clip(each, low, top) - low) * (_EMPTY - 1) // (top - low)
            row[:] = np.where(each == EMPTY, _EMPTY, on_scale)
        return shades

    def _scales_of_the_run(self, progress: Progress) -> list[tuple[Any, Any]]:
        """For each state, the values at the two ends of its colours. A whole run finds them."""
        field = Field(self._rule.model, self._rule.space, self._rule.start)
        seen: list[set[Any]] = [set() for _ in self._rule.model.initial]
        for step in range(self._steps + 1):
            if step:
                field.step()
            for state, values in enumerate(field.exact()):
                finite = (seen[state] | set(values)) - {EMPTY}
                seen[state] = {min(finite), max(finite)} if finite else set()
            progress(step / (self._steps + 1))
        scales = []
        for ends in seen:
            top = max(ends, default=0)
            low = max(min(ends, default=0), top - _SPAN_BELOW_THE_TOP * max(abs(top), 1))
            scales.append((low, top) if low < top else (top, top + 1))
        return scales
