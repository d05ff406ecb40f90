"""A model's equations as a system whose zeros are its equilibria."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.model.conserved import conserved_sums
from equations.model.definition import EquationModel, Form
from equations.model.derivatives import slopes

NEUTRAL = 1e-10
"""A rate of growth this small, beside the Jacobian's own size, counts as 0."""

Overrides = Mapping[str, Any]
"""Other values for parameters or `dt`: one number, or one for each state in a stack."""


def refuse_time_dependence(model: EquationModel) -> None:
    if model.uses_time:
        raise InputError(f"{model.name} depends on the time, t, so it has no equilibria.")


@dataclass(frozen=True, eq=False)
class System:
    """States are stacked along the leading axes of an array, with the variables last."""

    model: EquationModel
    home: Floats
    """Of a whole line of equilibria, the point nearest to this stands for it."""
    is_signed: bool = False
    """Whether a state may be negative. As a rule it is an amount, and may not."""

    @property
    def size(self) -> int:
        return len(self.model.states)

    @property
    def is_map(self) -> bool:
        return self.model.form is Form.MAP

    @cached_property
    def scale(self) -> float:
        return float(np.abs(self.home).max()) or 1.0

    def inputs(self, states: Floats, other: Overrides) -> list[Any]:
        usual = zip(self.model.symbols, self.model.values_at(self.home), strict=True)
        rest = [np.asarray(other.get(name, value)) for name, value in usual][self.size :]
        return [*np.moveaxis(states, -1, 0), *rest]

    def change(self, states: Floats, other: Overrides) -> tuple[Floats, Floats]:
        """The derivative, or what a step adds, with its Jacobian."""
        values, jacobian = slopes(self.model.program, self.inputs(states, other), range(self.size))
        return (
            (values - states, jacobian - np.eye(self.size)) if self.is_map else (values, jacobian)
        )

    @cached_property
    def conserved(self) -> Floats:
        return conserved_sums(self.model)

    @cached_property
    def totals(self) -> Floats:
        return np.asarray(self.conserved @ np.array(list(self.model.initial.values())))

    def residual(self, states: Floats, other: Overrides) -> tuple[Floats, Floats]:
        """`change`, followed by how far each conserved sum is from its starting value."""
        change, jacobian = self.change(states, other)
        weights = np.broadcast_to(self.conserved, (*states.shape[:-1], *self.conserved.shape))
        off = states @ self.conserved.T - self.totals
        return np.concatenate([change, off], axis=-1), np.concatenate([jacobian, weights], axis=-2)

    @cached_property
    def _within(self) -> Floats:
        """The directions in which a state can move without changing a conserved sum."""
        if not len(self.conserved):
            return np.eye(self.size)
        return np.linalg.svd(self.conserved)[2][len(self.conserved) :].T

    def leading(
        self, state: Floats, other: Overrides, free: int = 0, neutral: float = NEUTRAL
    ) -> tuple[float, complex]:
        """How fast the worst disturbance grows, and its eigenvalue. Below 0 is stable.

        Conserved sums are left out, and so are `free` neutral directions.
        """
        jacobian = self.change(state, other)[1]
        if not np.isfinite(jacobian).all():
            return np.nan, np.nan
        values = np.linalg.eigvals(self._within.T @ jacobian @ self._within)
        values = values[np.argsort(np.abs(values))[free:]]
        if not len(values):
            return 0.0, 0
        growth = np.abs(1 + values) - 1 if self.is_map else values.real
        worst = int(growth.argmax())
        is_neutral = abs(growth[worst]) <= neutral * np.abs(values).max()
        return 0.0 if is_neutral else float(growth[worst]), complex(values[worst] + self.is_map)


@dataclass(frozen=True, eq=False)
class Point:
    """An equilibrium. With `free` states it stands for a whole line, or plane, of them."""

    state: Floats
    free: tuple[int, ...] = ()

    @property
    def support(self) -> tuple[bool, ...]:
        return tuple(bool(value) or i in self.free for i, value in enumerate(self.state))
