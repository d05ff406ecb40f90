"""Where a field's values lie in memory, and its rule as instructions over those places.

Each stored value has a strip, with a margin on both sides and between the rows of a grid. The
margin holds what lies beyond the border. So a neighbour along a line or a grid is just the same
strip, read a little to one side, and only on a graph must neighbours be looked up.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from equations.base.arrays import Ints
from equations.model.expressions import Call, Expression, Name, Number, rewriter, walk
from equations.model.maxplus import MaxPlusModel, Reference
from equations.model.program import Program, flatten
from equations.model.semiring import literal
from ultradiscrete import stencil
from ultradiscrete.automaton import whole_rule
from ultradiscrete.space import Space

_OPERATIONS = {
    "+": stencil.ADD,
    "-": stencil.SUBTRACT,
    "max": stencil.MAXIMUM,
    "min": stencil.MINIMUM,
    "*": stencil.MULTIPLY,
}
_WITH_A_MAX = {stencil.ADD: stencil.MAX_WITH_SUM, stencil.MAXIMUM: stencil.MAX_OF_THREE}


class Instructions(NamedTuple):
    """A program for `stencil.step`.

    Its registers are the `reads`, then the stored values' new strips, then the `uniform` values,
    then the `temporaries`.

    Attributes:
        growth: The most values that any result adds up, where 3·X counts as three.
    """

    table: Ints
    temporaries: int
    growth: int


@dataclass(frozen=True, eq=False)
class Layout:
    """A model's rule, arranged for one space.

    Attributes:
        stored: The states, and then their earlier values.
        reads: The values that the rule reads, each of which differs from cell to cell.
        uniform: Each largest part of the rule that is the same in all cells, from the constants
            and n. There is a `Number` for each count of a multiple.
        program: The next `stored` values, from the `reads` and then the `uniform` values.
    """

    cells: stencil.Cells
    margin: int
    stored: tuple[str, ...]
    reads: tuple[Reference, ...]
    uniform: tuple[Expression, ...]
    program: Program

    @classmethod
    def of(cls, model: MaxPlusModel, space: Space, unit: int) -> Layout:
        rows, columns = space.shape or (1, len(space))
        stride = _in_whole_lines(columns + 1 if rows > 1 else columns)
        around = [] if space.shape is None else [-1, 1] + ([-stride, stride] if rows > 1 else [])
        stored = (*model.initial, *model.history)
        rule = whole_rule(model, unit)
        uniform: dict[Expression, Name] = {}

        def is_uniform(node: Expression) -> bool:
            return not any(Reference.of(name).state in model.initial for name in node.names)

        def arranged(node: Expression) -> Expression | None:
            if is_uniform(node):
                return uniform.setdefault(node, Name(f"uniform {len(uniform)}"))
            match node:
                case Name(name) if around and (reference := Reference.of(name)).is_near:
                    sides = (reference._replace(is_near=False, shift=shift) for shift in around)
                    return Call("max", tuple(Name(str(side)) for side in sides))
                case Call("-", (left, right)) if is_uniform(right):  # test it for −∞ only once
                    return Call("+", (rewrite(left), rewrite(-right)))
                case Call("neg", (inner,)):
                    return Call("-", (rewrite(literal(0)), rewrite(inner)))
            return None

        rewrite = rewriter(arranged)
        trees = [rewrite(rule[name]) for name in stored]
        names = dict.fromkeys(node.name for node in walk(trees) if isinstance(node, Name))
        constants = [each.name for each in uniform.values()]
        reads = tuple(Reference.of(name) for name in names if name not in constants)
        is_swept = any(reference.is_new for reference in reads)
        reach = max((abs(reference.shift) for reference in reads), default=0)
        margin = math.ceil(reach / stencil.LINE) * stencil.LINE
        program = flatten(trees, [*map(str, reads), *constants])
        cells = stencil.Cells(rows, columns, stride, is_swept)
        return cls(cells, margin, stored, reads, tuple(uniform), program)

    @property
    def length(self) -> int:
        """That of one strip."""
        return 2 * self.margin + self.cells.rows * self.cells.stride

    @cached_property
    def needs_two_strips(self) -> frozenset[str]:
        """The values that must outlast their own replacing. The others are changed in place.

        Another cell may yet read them, or they may be copied as they are. A sweep keeps them all,
        so that it can be done again if it outgrows its integers halfway.
        """
        if self.cells.is_swept:
            return frozenset(self.stored)
        copied = {self.reads[r] for r in self.program.outputs if r < len(self.reads)}
        return frozenset(read.stored for read in self.reads if read.shift or read in copied)

    @cached_property
    def instructions(self) -> Instructions:
        """The program, with its results kept in as few temporaries as will do."""
        program, reads, stored = self.program, len(self.reads), len(self.stored)
        inputs, fused = len(program.inputs), _fused(program)
        register = dict(enumerate([*range(reads), *range(reads + stored, inputs + stored)]))
        last_use = {r: result for result, (_, operands) in fused.items() for r in operands}
        free: list[int] = []
        rows, temporaries = [], 0
        for result, (operation, operands) in fused.items():
            if not free:
                free, temporaries = [inputs + stored + temporaries], temporaries + 1
            register[result] = free.pop()
            three = (*operands, operands[0])[:3]
            rows.append([operation, register[result], *(register[r] for r in three)])
            done = (r for r in set(operands) if r >= inputs and last_use[r] == result)
            free += sorted(register[r] for r in done if r not in program.outputs)
        for place, result in enumerate(program.outputs):
            rows.append([stencil.STORE, reads + place, *[register[result]] * 3])
        return Instructions(np.array(rows, dtype=np.int64), temporaries, self._growth())

    def _growth(self) -> int:
        growth = [1] * len(self.program.inputs)
        for operation, (a, b) in self.program.instructions:
            if operation == "*":
                count = cast(Number, self.uniform[a - len(self.reads)])
                growth.append(int(count.value) * growth[b])
            elif operation in ("+", "-"):
                growth.append(growth[a] + growth[b])
            else:
                growth.append(max(growth[a], growth[b]))
        return max(growth)


def _fused(program: Program) -> dict[int, tuple[int, tuple[int, ...]]]:
    """Each result's operation and operands. A max takes in a sum or a max that only it uses."""
    uses = Counter([*program.outputs, *(r for _, each in program.instructions for r in each)])
    fused: dict[int, tuple[int, tuple[int, ...]]] = {}
    for result, (name, (a, b)) in enumerate(program.instructions, start=len(program.inputs)):
        fused[result] = _OPERATIONS[name], (a, b)
        for inner, other in ((a, b), (b, a)) if name == "max" else ():
            if inner in fused and uses[inner] == 1 and fused[inner][0] in _WITH_A_MAX:
                operation, operands = fused.pop(inner)
                fused[result] = _WITH_A_MAX[operation], (*operands, other)
                break
    return fused


def _in_whole_lines(count: int) -> int:
    """A length, rounded up so that what follows begins a line of the cache. A short one is kept."""
    return math.ceil(count / stencil.LINE) * stencil.LINE if count > 4 * stencil.LINE else count
