"""The step of `ultradiscrete.spatial`, compiled for 64-bit integers.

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
    """Step a lattice in place, row by row, and say whether the results are within the bound.

    A cell's neighbours must be read as they were before the step. So `scratch` keeps the old Y of
    this row and the one above, with an empty cell at each end for the lattice's edge. Its third row
    takes each cell's largest neighbouring Y, and its fourth is the empty row below the last.
    """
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
    """Step a graph in place, and say whether the results are within the bound.

    `near` is filled with each cell's largest neighbouring Y before any cell changes.
    """
    for cell in range(len(Y)):
        best = MARK
        for slot in range(first[cell], first[cell + 1]):
            best = _max(best, Y[at(partner[at(slot)])])
        near[cell] = best
    return _update(X, Y, Z, near, constants)


@helper
def _update(X: Ints, Y: Ints, Z: Ints, near: Ints, constants: Constants) -> bool:
    """Apply the rule to some cells, given the largest Y `near` each. True if all still fit."""
    A, At, B, D = constants
    largest = 0
    for cell in range(len(X)):
        x, y, z = X[cell], Y[cell], Z[cell]
        pressure = _max(y, near[cell] - D)
        taken = _max(0, pressure)
        x, y, z = x - taken, _max(y - A, x + pressure - taken), _max(y - At, z - B)
        # BOUND is a power of 2, so the sizes' bitwise or is below it only if every size is. That
        # tests them all with no branch in the loop.
        largest |= _size(x) | _size(y) | _size(z)
        X[cell], Y[cell], Z[cell] = _marked(x), _marked(y), _marked(z)
    return largest < BOUND


@helper
def _max(a: int, b: int) -> int:
    return a if a > b else b


@helper
def _size(value: int) -> int:
    """A value's magnitude, in which −∞ counts as 0 since it cannot overflow."""
    return abs(value) if value >= _FLOOR else 0


@helper
def _marked(value: int) -> int:
    """The value, or the mark itself if it is a −∞ to which something was added."""
    return value if value >= _FLOOR else MARK
