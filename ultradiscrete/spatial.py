"""The SIA automaton on a lattice or a graph. This extension is ours, not the paper's.

Cell i feels P = max(Y_i, its neighbours' largest Y − D), which is the limit of y_i + δ·Σ y_j:

    X' = X − max(0, P)      Y' = max(Y − A, X + P − max(0, P))      Z' = max(Y − At, Z − B)
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError
from ultradiscrete import stencil
from ultradiscrete.semiring import EMPTY, Value, over, times

USUAL_D = 10

Exact = NDArray[Any]
"""An array of Python integers and EMPTY."""

_plus, _minus = np.frompyfunc(times, 2, 1), np.frompyfunc(over, 2, 1)


class Neighbours(Protocol):
    """The neighbours of cell i are `partner[first[i]:first[i + 1]]`."""

    @property
    def first(self) -> NDArray[np.int32]: ...

    @property
    def partner(self) -> NDArray[np.int32]: ...


class Field:
    """X, Y and Z in every cell. With a `shape`, the graph must be that lattice, which is quicker.

    Every cell starts with the given X, and with Y and Z empty until it is infected.
    """

    def __init__(
        self,
        graph: Neighbours,
        shape: tuple[int, int] | None,
        x: Value,
        constants: Mapping[str, Value],
    ) -> None:
        if EMPTY in constants.values():
            raise InputError(
                "on a network each constant must be an integer, since it is subtracted."
            )
        self.graph, self.shape, self.steps = graph, shape, 0
        A, At, B, D = (int(constants[name]) for name in ("A", "At", "B", "D"))
        self._constants = A, At, B, D
        cells = len(graph.first) - 1
        self._values: NDArray[Any] = np.full((3, cells), stencil.MARK)
        self._scratch = np.empty((4, shape[1] + 2) if shape else cells, dtype=np.int64)
        self._make_room(self._constants)
        self.set(0, slice(None), x)

    @property
    def is_compiled(self) -> bool:
        return bool(self._values.dtype == np.int64)

    def set(self, variable: int, cells: slice | Sequence[int], value: Value) -> None:
        self._make_room([value])
        self._values[variable, cells] = (
            stencil.MARK if self.is_compiled and value == EMPTY else value
        )

    def infect(self, cells: Sequence[int], y: Value, z: Value) -> None:
        self.set(1, cells, y)
        self.set(2, cells, z)

    def step(self) -> None:
        self.steps += 1
        if not self.is_compiled:
            self._values = self._exact_step()
            return
        if self.shape:
            X, Y, Z = self._values.reshape(3, *self.shape)
            fits = stencil.step_lattice(X, Y, Z, self._constants, self._scratch)
        else:
            X, Y, Z = self._values
            first, partner = self.graph.first, self.graph.partner
            fits = stencil.step_graph(X, Y, Z, self._constants, first, partner, self._scratch)
        if not fits:
            self._values = self.exact()

    def exact(self) -> Exact:
        """A copy, by variable and cell."""
        values = self._values.astype(object)
        if self.is_compiled:
            values[self._values == stencil.MARK] = EMPTY
        return values

    def _make_room(self, values: Sequence[Value]) -> None:
        if any(value != EMPTY and abs(value) >= stencil.BOUND for value in values):
            self._values = self.exact()

    def _exact_step(self) -> Exact:
        (X, Y, Z), (A, At, B, D) = (
            self._values,
            (np.array(c, dtype=object) for c in self._constants),
        )
        first = self.graph.first
        near = np.maximum.reduceat(np.append(Y[self.graph.partner], EMPTY), first[:-1])
        near[first[:-1] == first[1:]] = EMPTY
        pressure = np.maximum(Y, _minus(near, D))
        after = _minus(X, np.maximum(0, pressure))
        cases = _plus(after, pressure)
        return np.array(
            [after, np.maximum(_minus(Y, A), cases), np.maximum(_minus(Y, At), _minus(Z, B))]
        )
