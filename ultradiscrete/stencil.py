"""Any rule, run over many cells in fixed-width integers by one compiled loop.

No rule is compiled. Its program is read an instruction at a time, and each instruction is applied
to a chunk of cells that is small enough to stay in the processor's cache. So reading the program
costs little, and every loop is a plain one that the processor does several cells at a time.

A step from values within a `Range` cannot overflow, so it is exact. −∞ is a mark so low that
nothing which the rule adds to it lifts it past the floor, and a result below the floor is set back
to the mark.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Ints
from equations.base.compiled import at, helper, kernel

CHUNK = 512
LINE = 16
"""So many values fill whole lines of the cache. A load that straddles two lines costs double."""

ADD, SUBTRACT, MAXIMUM, MINIMUM, MULTIPLY, MAX_WITH_SUM, MAX_OF_THREE, STORE = range(8)
"""The operations. An instruction is one of these, the result's register, and three operands'.

MAX_WITH_SUM is max(a + b, c), the semiring's multiply-and-add. It and MAX_OF_THREE do the work of
two others in one pass. The rest ignore what they do not need.
"""

FITS, OUTGROWN, UNDEFINED = range(3)
"""How a step went."""

Words = NDArray[np.signedinteger[Any]]


class Range(NamedTuple):
    """The values that one rule can safely start a step from, and how −∞ is held.

    Attributes:
        bound: A finite value is smaller than this in size. It is a power of 2.
        mark: −∞.
        floor: Any result below this is −∞.
    """

    bound: int
    mark: int
    floor: int

    @classmethod
    def of(cls, growth: int, bits: int) -> Range:
        """For a rule in which no result adds up more than `growth` values.

        Then that many marks still fit in the word, and a finite result is less than a quarter of
        one mark. The bound is 0 if the word is too short for that.
        """
        room = (growth - 1).bit_length()
        mark = 2 ** (bits - 2) >> room
        return cls(mark >> (room + 2), -mark, -(mark // 2))


class Cells(NamedTuple):
    """Where the cells lie in memory: `rows` of `columns`, each `stride` after the one before.

    With `is_swept` they are taken one at a time, since each reads the new values before it.
    """

    rows: int
    columns: int
    stride: int
    is_swept: bool


@kernel("the automaton's step")
def step(
    memory: Words, instructions: Ints, origin: Ints, moves: Ints, cells: Cells, limits: Range
) -> int:
    """Run the instructions over all the cells, and say how that went.

    Register r begins at `origin[r]` in `memory`. If `moves[r]` is 1 it holds a value for each cell,
    and if 0 it is one chunk long.
    """
    return _over_cells(memory, instructions, origin, moves, cells, limits)


@helper
def _over_cells(
    memory: Words, instructions: Ints, origin: Ints, moves: Ints, cells: Cells, limits: Range
) -> int:
    """The body of `step`. A kernel would count a reference to each slice; a helper does not."""
    outcome, width = FITS, 1 if cells.is_swept else CHUNK
    for row in range(cells.rows):
        for column in range(0, cells.columns, width):
            cell, size = row * cells.stride + column, min(width, cells.columns - column)
            for i in range(len(instructions)):
                operation, to, first, second, third = instructions[i]
                out = memory[origin[to] + moves[to] * cell :][:size]
                a = memory[origin[first] + moves[first] * cell :][:size]
                b = memory[origin[second] + moves[second] * cell :][:size]
                c = memory[origin[third] + moves[third] * cell :][:size]
                outcome = max(outcome, _apply(operation, out, a, b, c, limits))
            if outcome == UNDEFINED or (outcome == OUTGROWN and cells.is_swept):
                return outcome  # in a sweep, the next cell would start from too large a value
    return outcome


@helper
def _apply(operation: int, out: Words, a: Words, b: Words, c: Words, limits: Range) -> int:
    if operation == MAX_WITH_SUM:
        for i in range(len(out)):
            out[i] = max(out.dtype.type(a[i] + b[i]), c[i])
    elif operation == MAX_OF_THREE:
        for i in range(len(out)):
            out[i] = max(a[i], b[i], c[i])
    elif operation == ADD:
        for i in range(len(out)):
            out[i] = a[i] + b[i]
    elif operation == MAXIMUM:
        for i in range(len(out)):
            out[i] = max(a[i], b[i])
    elif operation == MINIMUM:
        for i in range(len(out)):
            out[i] = min(a[i], b[i])
    elif operation == MULTIPLY:
        for i in range(len(out)):
            out[i] = a[i] * b[i]
    elif operation == SUBTRACT:
        return _subtract(out, a, b, limits)
    else:
        return _store(out, a, limits)
    return FITS


@helper
def _subtract(out: Words, a: Words, b: Words, limits: Range) -> int:
    word = out.dtype.type
    floor, signs = word(limits.floor), word(0)
    for i in range(len(out)):
        out[i] = a[i] - b[i]
        signs = word(signs | (b[i] - floor))  # negative if any is below the floor
    return UNDEFINED if signs < 0 else FITS


@helper
def _store(out: Words, values: Words, limits: Range) -> int:
    word = values.dtype.type
    floor, mark, sizes = word(limits.floor), word(limits.mark), word(0)
    for i in range(len(out)):
        # A mask of all ones or none, since with a branch the store is masked, and far slower.
        is_empty = word(-word(values[i] < floor))
        finite = word(values[i] & ~is_empty)
        out[i] = finite | (mark & is_empty)
        # The bound is a power of 2, so the sizes' bitwise or is below it only if every size is.
        sizes = word(sizes | abs(finite))
    return FITS if sizes < limits.bound else OUTGROWN


@kernel("the automaton's search of neighbours")
def largest_near(
    values: Words, first: NDArray[np.int32], partner: NDArray[np.int32], mark: int, near: Words
) -> None:
    """Fill `near` with the largest of the values in each cell's neighbours."""
    for cell in range(len(near)):
        best = mark
        for slot in range(first[cell], first[cell + 1]):
            best = max(best, values[at(partner[at(slot)])])
        near[cell] = best
