"""A model's equations as a system whose zeros are its equilibria.

For an ODE x' = f(x) the system is f(x) = 0, and for a map x ← g(x) it is g(x) − x = 0. A sum that
the model conserves adds one equation, which holds it at its starting value.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from equations.base.arrays import Floats
from equations.model.conserved import conserved_sums
from equations.model.definition import EquationModel, Form
from equations.model.derivatives import values_and_jacobian

NEUTRAL = 1e-10
"""A rate of growth this small, beside the Jacobian's own size, counts as 0."""

Overrides = Mapping[str, Any]
"""Other values for parameters or `dt`: one number, or one for each state in a stack."""


@dataclass(frozen=True, eq=False)
class System:
    """The equations that an equilibrium satisfies, with their Jacobian.

    The methods take one state or many, stacked along the leading axes with the variables last.
    """

    model: EquationModel
    home: Floats
    """A typical state. Where equilibria form a line, the point nearest to this stands for them."""
    is_signed: bool = False
    """Whether a state may be negative. As a rule it is an amount, and may not."""

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.model.states)

    @property
    def is_map(self) -> bool:
        return self.model.form is Form.MAP

    @cached_property
    def scale(self) -> float:
        """A typical size for a state."""
        return float(np.abs(self.home).max()) or 1.0

    def inputs(self, states: Floats, overrides: Overrides) -> list[Any]:
        """What the model's program takes: the states, then the parameters, t and dt."""
        names = self.model.symbols[self.size :]
        defaults = self.model.values_at(self.home)[self.size :]
        constants = [
            np.asarray(overrides.get(name, default))
            for name, default in zip(names, defaults, strict=True)
        ]
        return [*np.moveaxis(states, -1, 0), *constants]

    def change(self, states: Floats, overrides: Overrides) -> tuple[Floats, Floats]:
        """An ODE's derivative, or what a map's step adds, with its Jacobian."""
        inputs = self.inputs(states, overrides)
        values, jacobian = values_and_jacobian(self.model.program, inputs, range(self.size))
        if self.is_map:
            return values - states, jacobian - np.eye(self.size)
        return values, jacobian

    @cached_property
    def conserved(self) -> Floats:
        """A row of weights for each sum of states that never changes."""
        return conserved_sums(self.model)

    @cached_property
    def totals(self) -> Floats:
        """The starting value of each conserved sum."""
        return np.asarray(self.conserved @ np.array(list(self.model.initial.values())))

    def residual(self, states: Floats, overrides: Overrides) -> tuple[Floats, Floats]:
        """`change`, followed by how far each conserved sum is from its starting value."""
        change, jacobian = self.change(states, overrides)
        weights = np.broadcast_to(self.conserved, (*states.shape[:-1], *self.conserved.shape))
        excess = states @ self.conserved.T - self.totals
        residual = np.concatenate([change, excess], axis=-1)
        return residual, np.concatenate([jacobian, weights], axis=-2)

    @cached_property
    def _allowed_directions(self) -> Floats:
        """The directions in which a state can move without changing a conserved sum."""
        if not len(self.conserved):
            return np.eye(self.size)
        _, _, directions = np.linalg.svd(self.conserved)
        return directions[len(self.conserved) :].T

    def leading_eigenvalue(
        self, state: Floats, overrides: Overrides, free: int = 0, neutral: float = NEUTRAL
    ) -> tuple[float, complex]:
        """Linear stability: how fast the worst small disturbance grows, and its eigenvalue λ.

        The growth is Re λ for an ODE and |λ| − 1 for a map, so that below 0 is stable for both. A
        disturbance may not change a conserved sum. Both results are NaN if there is no Jacobian.

        Args:
            state: One equilibrium.
            overrides: Other values for parameters.
            free: The dimension of the set of equilibria through the state, such as 1 for a line.
                Disturbances along it neither grow nor fade, and are left out.
            neutral: Growth within this share of the eigenvalues' size counts as 0.
        """
        _, jacobian = self.change(state, overrides)
        if not np.isfinite(jacobian).all():
            return np.nan, np.nan
        allowed = self._allowed_directions
        eigenvalues = np.linalg.eigvals(allowed.T @ jacobian @ allowed)
        eigenvalues = eigenvalues[np.argsort(np.abs(eigenvalues))[free:]]
        if not len(eigenvalues):
            return 0.0, 0
        # `change` took the identity from a map's Jacobian, and so 1 from each eigenvalue.
        shift = 1 if self.is_map else 0
        growths = np.abs(eigenvalues + shift) - 1 if self.is_map else eigenvalues.real
        worst = int(growths.argmax())
        is_neutral = abs(growths[worst]) <= neutral * np.abs(eigenvalues).max()
        growth = 0.0 if is_neutral else float(growths[worst])
        return growth, complex(eigenvalues[worst] + shift)


@dataclass(frozen=True, eq=False)
class Point:
    """An equilibrium. With `free` states it stands for a whole line, or plane, of them."""

    state: Floats
    free: tuple[int, ...] = ()

    @property
    def support(self) -> tuple[bool, ...]:
        """For each state, whether it is present: not 0, or free to vary."""
        return tuple(bool(value) or i in self.free for i, value in enumerate(self.state))
