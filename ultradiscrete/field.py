"""Any max-plus rule on a line, a ring, a grid or a graph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.model.maxplus import STEP, MaxPlusModel, Reference
from equations.model.program import Operations, flatten
from equations.model.semiring import EMPTY, MAX_PLUS, Value, divided, multiple, over, times
from ultradiscrete import stencil
from ultradiscrete.automaton import check_digits, common_denominator, in_parts, undefined_step
from ultradiscrete.layout import Layout
from ultradiscrete.space import Exact, Space

_WORDS: tuple[Any, ...] = (np.int32, np.int64)
_ON_ARRAYS: Operations = {
    **MAX_PLUS,
    "+": np.frompyfunc(times, 2, 1),
    "-": np.frompyfunc(over, 2, 1),
    "*": np.frompyfunc(multiple, 2, 1),
    "max": np.maximum,
    "min": np.minimum,
}


class Field:
    """The values in every cell, which `step` changes.

    They are held in the shortest integers that are sure not to overflow in the next step, and are
    then stepped by compiled code. Past 64 bits they are Python's own integers, which are slower
    but never overflow.

    Args:
        model: The rule.
        space: The cells.
        start: The values at step 0: [variable, cell].
    """

    def __init__(self, model: MaxPlusModel, space: Space, start: Exact) -> None:
        space.check(model)
        self.model, self.space, self.steps = model, space, 0
        self._unit = common_denominator(model, set(start.flat))
        self._layout = layout = Layout.of(model, space, self._unit)
        self._uniform = flatten(layout.uniform, [*model.parameters, STEP.name])
        self._constants = [in_parts(value, self._unit) for value in model.parameters.values()]

        # Each stored value has a strip for now and one for after the step, which may be the same.
        self._now = {name: strip for strip, name in enumerate(layout.stored)}
        spare = [name for name in layout.stored if name in layout.needs_two_strips]
        self._next = self._now | {name: len(self._now) + i for i, name in enumerate(spare)}
        near = [read for read in layout.reads if read.is_near]
        self._near = {read: len(self._now) + len(spare) + i for i, read in enumerate(near)}

        strips = np.zeros((len(self._now) + len(spare) + len(near), layout.length), dtype=object)
        for name in layout.stored:
            state = Reference.of(name).state
            outside = in_parts(model.outside.get(state, EMPTY), self._unit)
            strips[[self._now[name], self._next[name]]] = outside
            values = start[list(model.initial).index(state)]
            if self._unit > 1:
                values = np.frompyfunc(in_parts, 2, 1)(values, self._unit)
            cells = self._cells(strips[self._now[name]])
            cells[:] = values.reshape(cells.shape)
        self._hold(strips)

    def set(self, state: str, cells: Sequence[int], value: Value) -> None:
        """Give some cells one of the model's own values for a state."""
        strips = self._exact_strips()
        places = np.divmod(cells, self._layout.cells.columns)
        self._cells(strips[self._now[state]])[places] = in_parts(value, self._unit)
        self._hold(strips)

    def exact(self) -> Exact:
        """A copy of the model's states, with the axes [variable, cell]."""
        strips = (self._strips[self._now[state]] for state in self.model.initial)
        values = self._as_exact(np.stack([self._cells(strip).ravel() for strip in strips]))
        if self._unit == 1:
            return values
        return np.asarray(np.frompyfunc(divided, 2, 1)(values, self._unit))

    def step(self) -> None:
        """Advance every cell by one step."""
        step = self.model.direction * self.steps
        try:
            self._step(self._uniform.evaluate([*self._constants, step], MAX_PLUS))
        except ZeroDivisionError:
            raise undefined_step(self.model.name, step + self.model.direction) from None
        self._now, self._next = self._next, self._now
        self.steps += 1

    def _step(self, uniform: list[Value]) -> None:
        if self._range is not None and _largest(uniform) >= self._range.bound:
            self._hold(self._exact_strips(), also=uniform)
        if self.space.is_ring:
            self._wrap_round()
        if self._range is None:
            self._exact_step(uniform)
            return
        outcome = self._compiled_step(uniform, self._range)
        if outcome == stencil.UNDEFINED:
            raise ZeroDivisionError
        if outcome == stencil.OUTGROWN:
            self._hold(self._exact_strips(), also=[self._range.bound])
            if self._layout.cells.is_swept:  # it stopped at the first value that was too large
                self._step(uniform)

    def _hold(self, strips: Exact, also: Iterable[Value] = ()) -> None:
        """Take exact values into the shortest word that has room for them, and for any others."""
        is_empty = strips == EMPTY
        finite = np.where(is_empty, 0, strips)
        largest, instructions = (
            _largest([finite.max(), finite.min(), *also]),
            self._layout.instructions,
        )
        self._range: stencil.Range | None = None
        self._strips: NDArray[Any] = strips
        for word in _WORDS:
            limits = stencil.Range.of(instructions.growth, np.iinfo(word).bits)
            if largest < limits.bound:
                chunks = len(self._layout.uniform) + instructions.temporaries
                self._memory = _aligned(strips.size + chunks * stencil.CHUNK, word)
                self._strips = self._memory[: strips.size].reshape(strips.shape)
                self._strips[:] = finite
                self._strips[is_empty] = limits.mark
                self._range = limits
                return

    def _as_exact(self, held: NDArray[Any]) -> Exact:
        values = held.astype(object)
        if self._range is not None:
            values[held == self._range.mark] = EMPTY
        return values

    def _exact_strips(self) -> Exact:
        return self._as_exact(self._strips)

    def _cells(self, strip: NDArray[Any], shift: int = 0) -> NDArray[Any]:
        """A view of a strip's cells, by row and column, or of those a little to one side."""
        rows, columns, stride, _ = self._layout.cells
        start = self._layout.margin + shift
        return strip[start : start + rows * stride].reshape(rows, stride)[:, :columns]

    def _strip_of(self, read: Reference) -> int:
        if read.is_near:
            return self._near[read]
        return (self._next if read.is_new else self._now)[read.stored]

    def _wrap_round(self) -> None:
        """Fill each margin of a ring from its other end."""
        margin, size = self._layout.margin, len(self.space)
        places = np.r_[:margin, margin + size : 2 * margin + size]
        self._strips[:, places] = self._strips[:, margin + (places - margin) % size]

    def _compiled_step(self, uniform: list[Value], limits: stencil.Range) -> int:
        layout, strips, space = self._layout, self._strips, self.space
        for read, strip in self._near.items():
            values = strips[self._now[read.stored]]
            near = strips[strip, : len(space)]
            stencil.largest_near(values, space.first, space.partner, limits.mark, near)
        chunks = self._memory[strips.size :].reshape(-1, stencil.CHUNK)
        for chunk, value in zip(chunks, uniform, strict=False):
            chunk.fill(limits.mark if value == EMPTY else value)
        by_cell = [self._strip_of(read) * layout.length + read.shift for read in layout.reads]
        by_cell += [self._next[name] * layout.length for name in layout.stored]
        by_chunk = strips.size + stencil.CHUNK * np.arange(len(chunks))
        origin = np.append(np.add(by_cell, layout.margin), by_chunk)
        moves = np.repeat([1, 0], [len(by_cell), len(by_chunk)])
        table = layout.instructions.table
        return stencil.step(self._memory, table, origin, moves, layout.cells, limits)

    def _exact_step(self, uniform: list[Value]) -> None:
        layout, strips = self._layout, self._strips
        for read, strip in self._near.items():
            strips[strip, : len(self.space)] = self._largest_near(strips[self._now[read.stored]])
        inputs = [self._cells(strips[self._strip_of(read)], read.shift) for read in layout.reads]
        outputs = [self._cells(strips[self._next[name]]) for name in layout.stored]
        if layout.cells.is_swept:
            for j in range(len(self.space)):
                here = [values[0, j] for values in inputs]
                results = layout.program.evaluate([*here, *uniform], MAX_PLUS)
                for values, result in zip(outputs, results, strict=True):
                    values[0, j] = result
        else:
            constants = [np.full((1, 1), value, dtype=object) for value in uniform]
            results = layout.program.evaluate([*inputs, *constants], _ON_ARRAYS)
            for values, result in zip(outputs, results, strict=True):
                values[:] = result
        for values in outputs:
            check_digits(self.model.name, values.flat, self.model.direction * (self.steps + 1))

    def _largest_near(self, values: Exact) -> Exact:
        starts, stops = self.space.first[:-1], self.space.first[1:]
        # `reduceat` needs an entry at every start, and gives that entry for an empty range. So
        # one is added at the end, and cells with no neighbours are put right afterwards.
        largest = np.maximum.reduceat(np.append(values[self.space.partner], EMPTY), starts)
        largest[starts == stops] = EMPTY
        return largest


def _aligned(size: int, word: Any) -> NDArray[Any]:
    """Zeros that begin at a line of the cache."""
    spare = np.zeros(size + stencil.LINE, dtype=word)
    start = -(spare.ctypes.data // spare.itemsize) % stencil.LINE
    return spare[start : start + size]


def _largest(values: Iterable[Value]) -> Value:
    """The largest size of a finite value."""
    return max((max(value, -value) for value in values if value != EMPTY), default=0)
