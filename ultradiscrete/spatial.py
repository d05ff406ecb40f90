"""The SIA automaton on a lattice or a graph.

X, Y and Z are the susceptibles, the infectives and those with AIDS, as in the automaton of
Tamizhmani, Ramani, Grammaticos and Carstea (2004). The extension to space is ours, not the paper's.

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

DEFAULT_D = 10
"""The default of D, which is how much less a neighbour's infectives count than a cell's own."""

Exact = NDArray[Any]
"""An array of Python integers and EMPTY."""

_plus, _minus = np.frompyfunc(times, 2, 1), np.frompyfunc(over, 2, 1)


class Neighbours(Protocol):
    """A graph, in which the neighbours of cell i are `partner[first[i]:first[i + 1]]`."""

    @property
    def first(self) -> NDArray[np.int32]: ...

    @property
    def partner(self) -> NDArray[np.int32]: ...


class Field:
    """The values of X, Y and Z in every cell, which `step` changes in place.

    They are 64-bit integers, stepped by compiled code, for as long as they are small enough. From
    then on they are Python's own integers, which are slower but never overflow.

    Args:
        graph: Which cells are neighbours.
        shape: The rows and columns, if the graph is that lattice, which is quicker to step.
        x: The X with which every cell starts. Its Y and Z are empty until it is infected.
        constants: The integers A, At, B and D.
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
        scratch_shape = (4, shape[1] + 2) if shape else (cells,)
        self._scratch = np.empty(scratch_shape, dtype=np.int64)
        self._make_room(self._constants)
        self.set(0, slice(None), x)

    @property
    def is_compiled(self) -> bool:
        """Whether the values are still held in 64 bits."""
        return bool(self._values.dtype == np.int64)

    def set(self, variable: int, cells: slice | Sequence[int], value: Value) -> None:
        """Give some cells a value of one variable: 0 for X, 1 for Y or 2 for Z."""
        self._make_room([value])
        if self.is_compiled and value == EMPTY:
            value = stencil.MARK
        self._values[variable, cells] = value

    def infect(self, cells: Sequence[int], y: Value, z: Value) -> None:
        """Seed the epidemic, by giving some cells their Y and Z."""
        self.set(1, cells, y)
        self.set(2, cells, z)

    def step(self) -> None:
        """Advance every cell by one step, all at once."""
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
        """A copy of the values as Python integers and EMPTY, with the axes [variable, cell]."""
        values = self._values.astype(object)
        if self.is_compiled:
            values[self._values == stencil.MARK] = EMPTY
        return values

    def _make_room(self, values: Sequence[Value]) -> None:
        """Change to Python's integers if any of these values is too large for compiled code."""
        if any(value != EMPTY and abs(value) >= stencil.BOUND for value in values):
            self._values = self.exact()

    def _exact_step(self) -> Exact:
        """The values after one step, in Python's integers."""
        X, Y, Z = self._values
        A, At, B, D = (np.array(constant, dtype=object) for constant in self._constants)
        starts, stops = self.graph.first[:-1], self.graph.first[1:]
        # `reduceat` needs an entry at every start, and gives that entry for an empty range. So
        # one is added at the end, and cells with no neighbours are put right afterwards.
        neighbours_y = np.append(Y[self.graph.partner], EMPTY)
        largest_near = np.maximum.reduceat(neighbours_y, starts)
        largest_near[starts == stops] = EMPTY
        pressure = np.maximum(Y, _minus(largest_near, D))
        next_x = _minus(X, np.maximum(0, pressure))
        new_cases = _plus(next_x, pressure)
        next_y = np.maximum(_minus(Y, A), new_cases)
        next_z = np.maximum(_minus(Y, At), _minus(Z, B))
        return np.array([next_x, next_y, next_z])
