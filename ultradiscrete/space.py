"""The cells on which a rule runs, and a rule in space written out as one rule in time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.expressions import Call, Expression, Name, named, rewriter
from equations.model.maxplus import MaxPlusModel, Reference
from equations.model.semiring import EMPTY, literal

Exact = NDArray[Any]
"""An array of Python's integers and fractions, and EMPTY."""


@dataclass(frozen=True, eq=False)
class Space:
    """Cells, of which cell i has the neighbours `partner[first[i]:first[i + 1]]`.

    Attributes:
        shape: The rows and columns, if the cells are a grid. A line or a ring is one row.
        is_ring: Whether that row wraps round. Any other grid has open borders.
    """

    first: NDArray[np.int32]
    partner: NDArray[np.int32]
    shape: tuple[int, int] | None = None
    is_ring: bool = False

    def __len__(self) -> int:
        return len(self.first) - 1

    @property
    def is_a_row(self) -> bool:
        """Whether each cell has a place j, along a line or a ring."""
        return self.shape is not None and self.shape[0] == 1

    def neighbours(self, cell: int) -> list[int | None]:
        """A cell's neighbours, with one None for those beyond an open border."""
        found: list[int | None] = self.partner[self.first[cell] : self.first[cell + 1]].tolist()
        is_at_a_border = self.shape is not None and len(found) < (2 if self.is_a_row else 4)
        return [*found, None] if is_at_a_border else found

    def along(self, cell: int, shift: int) -> int | None:
        """The cell so far along the row, or None beyond its end."""
        if self.is_ring:
            return (cell + shift) % len(self)
        return cell + shift if 0 <= cell + shift < len(self) else None

    def check(self, model: MaxPlusModel) -> None:
        """Raise if the rule reads a cell that this space does not have."""
        line, ring = mention("network", "lattice:20"), mention("network", "ring:20")
        for reference in model.references:
            if reference.is_new and (self.is_ring or not self.is_a_row):
                raise InputError(
                    f"{model.name} reads {reference}, so it is swept from the left, and needs a "
                    f"line with a first cell, such as {line}."
                )
            if reference.shift and not self.is_a_row:
                raise InputError(
                    f"{model.name} reads {reference}, which has a meaning only along a line or a "
                    f"ring, such as {line} or {ring}. On any network a rule can use near."
                )


def in_cell(state: str, cell: int) -> str:
    """The name of one cell's state, in a model that is `unrolled`."""
    return f"{state}@{cell}"


def state_and_cell(name: str) -> tuple[str, int]:
    """The reverse of `in_cell`."""
    state, _, cell = name.rpartition("@")
    return state, int(cell)


def unrolled(model: MaxPlusModel, space: Space, start: Exact) -> MaxPlusModel:
    """The model with a state for each cell, cell by cell, from `start`: [variable, cell].

    It reads no other cell, so whatever serves a rule in time serves it too.
    """
    initial = {
        in_cell(state, cell): start[i, cell]
        for cell in range(len(space))
        for i, state in enumerate(model.initial)
    }
    outside = {state: literal(model.outside.get(state, EMPTY)) for state in model.initial}
    rule = unrolled_rule(model.rule, space, outside, "max", literal(EMPTY))
    return replace(model, rule=rule, initial=initial, backward={}, follows={}, cells={}, outside={})


def unrolled_rule(
    rule: Mapping[str, Expression],
    space: Space,
    outside: Mapping[str, Expression],
    combine: str,
    of_nobody: Expression,
) -> dict[str, Expression]:
    """Each cell's own copy of a rule.

    Args:
        rule: Each state's next value.
        space: The cells.
        outside: Each state's value beyond an open border.
        combine: The operation that `near` applies to the neighbours.
        of_nobody: What `near` is in a cell that has none.
    """
    rules: dict[str, Expression] = {}

    def value_in(cell: int | None, reference: Reference) -> Expression:
        if cell is None:
            return outside[reference.state]
        name = in_cell(reference.state, cell)
        if reference.is_new:
            return named(f"{name}'", rules[name])
        return Name(str(Reference(name, reference.delay)))

    for cell in range(len(space)):

        def read(node: Expression, cell: int = cell) -> Expression | None:
            if (
                not isinstance(node, Name)
                or (reference := Reference.of(node.name)).state not in rule
            ):
                return None
            if not reference.is_near:
                return value_in(space.along(cell, reference.shift), reference)
            around = [value_in(other, reference) for other in space.neighbours(cell)]
            return Call(combine, tuple(around)) if len(around) > 1 else (*around, of_nobody)[0]

        rewrite = rewriter(read)
        rules |= {in_cell(state, cell): rewrite(tree) for state, tree in rule.items()}
    return rules
