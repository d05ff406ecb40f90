"""The spatial automaton in 64 bits.

A step from values within ±BOUND cannot overflow, so it is exact. Each step reports whether its
results are still within that bound. −∞ is a mark so low that nothing added to it lifts it past
`_FLOOR`, and whatever lies below `_FLOOR` is set back to the mark.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Ints
from equations.base.compiled import at, helper, kernel

BOUND = 2**58
MARK = -(2**61)
_FLOOR = -(2**60)

Constants = tuple[int, int, int, int]
"""A, At, B and D."""


@kernel
def step_lattice(X: Ints, Y: Ints, Z: Ints, constants: Constants, scratch: Ints) -> bool:
    """In place, row by row. `scratch` has four rows, with a cell of margin at each end."""
    rows, columns = Y.shape
    scratch.fill(MARK)
    near, nothing = scratch[2, :columns], scratch[3, :columns]
    fits = True
    for i in range(rows):
        here, above = scratch[i % 2], scratch[1 - i % 2]  # Y before this step
        row, below = Y[i], Y[i + 1] if i + 1 < rows else nothing
        for j in range(columns):
            here[j + 1] = row[j]
        for j in range(columns):
            near[j] = _max(_max(here[j], here[j + 2]), _max(above[j + 1], below[j]))
        fits &= _update(X[i], row, Z[i], near, constants)
    return fits


@kernel
def step_graph(
    X: Ints,
    Y: Ints,
    Z: Ints,
    constants: Constants,
    first: NDArray[np.int32],
    partner: NDArray[np.int32],
    near: Ints,
) -> bool:
    for cell in range(len(Y)):
        best = MARK
        for slot in range(first[cell], first[cell + 1]):
            best = _max(best, Y[at(partner[at(slot)])])
        near[cell] = best
    return _update(X, Y, Z, near, constants)


@helper
def _update(X: Ints, Y: Ints, Z: Ints, near: Ints, constants: Constants) -> bool:
    A, At, B, D = constants
    largest = 0
    for cell in range(len(X)):
        x, y, z = X[cell], Y[cell], Z[cell]
        pressure = _max(y, near[cell] - D)
        taken = _max(0, pressure)
        x, y, z = x - taken, _max(y - A, x + pressure - taken), _max(y - At, z - B)
        largest |= _size(x) | _size(y) | _size(z)
        X[cell], Y[cell], Z[cell] = _marked(x), _marked(y), _marked(z)
    return largest < BOUND


@helper
def _max(a: int, b: int) -> int:
    return a if a > b else b


@helper
def _size(value: int) -> int:
    return abs(value) if value >= _FLOOR else 0


@helper
def _marked(value: int) -> int:
    return value if value >= _FLOOR else MARK
