"""The next-generation method (Diekmann, Heesterbeek and Metz, 1990).

The infected states' block of the Jacobian is split into F, the new cases, and T, all that happens
to existing ones. R₀ is the spectral radius of F·(−T)⁻¹ for an ODE, and of F·(1 − T)⁻¹ for a map.
It is above 1 exactly when the block F + T is unstable, however the block is split.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equations.base.arrays import Floats
from equations.invasion.absence import steady_without
from equations.invasion.infection import Infection
from equations.model.common import Model
from equations.model.definition import Form
from equations.model.derivatives import slopes_along
from equations.model.derive import equation_model, fluxes, hazards, one_step
from equations.model.program import Program, flatten

TRACE = 1e-13
"""Derivatives are taken with this share of the population infected.

With nobody at all, one of max(0, I) or of I/N could be taken on the wrong side, or not exist.
"""

_LEAK = 1e-13
"""Every state loses this share, so that an infection which never ends has a finite sum."""
_ENDLESS = 1e8
_MOST_STEPS = 50_000


@dataclass(frozen=True, eq=False)
class Generations:
    """An infection while it is rare. Column j of each matrix is what one of kind j gives rise to.

    With a `dt` they describe one step, and with none they are the rates of an ODE.
    """

    new: Floats
    onward: Floats
    dt: float | None

    @property
    def r0(self) -> float:
        leaving = self._leaving
        if np.linalg.eigvals(leaving).real.min() <= 0:  # it grows even without new cases
            return math.inf
        radius = _radius(self.new @ np.linalg.inv(leaving))
        return float(f"{radius:.9g}") if radius < _ENDLESS else math.inf  # the rest is rounding

    @property
    def _leaving(self) -> Floats:
        """−T or 1 − T. Its inverse has the time that a case goes on to spend in each state."""
        size = len(self.new)
        leaving = -self.onward if self.dt is None else np.eye(size) - self.onward
        leak = _LEAK * max(np.abs(leaving).max(), np.abs(self.new).max(), 1e-200)
        return np.asarray(leaving + leak * np.eye(size))

    @property
    def r0_by_infector(self) -> Floats:
        """R₀, split by the state that the infector is in. It is NaN if R₀ is infinite.

        After some generations the new cases have a steady mix w, the leading eigenvector of the
        next-generation matrix. They spend the times x = (−T)⁻¹·w in the states, and in state j make
        (Σᵢ Fᵢⱼ)·xⱼ cases.
        """
        r0 = self.r0
        if r0 in (0, math.inf):
            return np.full(len(self.new), math.nan if r0 else 0.0)
        time_spent = np.linalg.inv(self._leaving)
        values, vectors = np.linalg.eig(self.new @ time_spent)
        mix = np.abs(vectors[:, values.real.argmax()])
        made = self.new.sum(axis=0) * (time_spent @ mix)
        return np.asarray(r0 * made / made.sum())

    @property
    def growth_rate(self) -> float:
        """Per unit of time."""
        if self.dt is None:
            return float(np.linalg.eigvals(self.new + self.onward).real.max())
        radius = _radius(self.new + self.onward)
        return math.log(radius) / self.dt if radius else -math.inf

    @cached_property
    def infectious_time(self) -> float:
        """How long a map's case takes to make 99% of its own cases.

        Infinite if that is too long.
        """
        assert self.dt is not None
        made: list[Floats] = []
        latest = self.new.sum(axis=0)
        first = latest.max()
        while len(made) < _MOST_STEPS:
            made.append(latest)
            latest = latest @ self.onward
            if latest.max() <= 1e-7 * first:
                so_far = np.cumsum(made, axis=0)
                return self.dt * (1 + int((so_far < 0.99 * so_far[-1]).sum(axis=0).max()))
        return math.inf


def _radius(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def response(
    program: Program, model: Model, state: Floats, columns: list[int], trace: float
) -> Floats:
    """What one of each infected state adds to each output of a program: [output, infected].

    It is the derivative at `state`, when the amount `trace` of that infected state has been added.
    """
    probes = state + trace * np.eye(len(state))[columns]
    constants = model.values_at(state)[len(state) :]
    directions = dict(zip(columns, np.eye(len(columns)), strict=True))
    return slopes_along(program, [*probes.T, *constants], directions)


@dataclass(frozen=True, eq=False)
class Linearised:
    """The infected compartments about the state without them, when everyone meets everyone."""

    infection: Infection
    """With its imports off."""
    state: Floats
    by_contact: Floats
    otherwise: Floats
    """New cases that need no partner, such as at birth."""
    onward: Floats
    dt: float | None

    @property
    def mixed(self) -> Generations:
        return Generations(self.by_contact + self.otherwise, self.onward, self.dt)


def linearise(infection: Infection, form: Form) -> Linearised:
    """A flow model's block of the Jacobian, with imports off, at the state free of infection."""
    closed = infection.without_imports
    equations = equation_model(closed.model, form)
    state = steady_without(equations, closed.infected, infection.cleared_start())
    return linearise_at(closed, form, state, TRACE)


def linearise_at(infection: Infection, form: Form, state: Floats, trace: float) -> Linearised:
    """Split the block by the flows: one from outside the infected makes new cases."""
    model, index = infection.model, {name: i for i, name in enumerate(infection.infected)}
    rates = hazards(model)
    moved = one_step(model, rates).moved if form is Form.MAP else fluxes(model, rates)
    program = flatten(moved, model.symbols)
    by_flow = response(program, model, state, infection.columns, trace * (state.sum() or 1))

    by_contact, otherwise, onward = np.zeros((3, len(index), len(index)))
    if form is Form.MAP:
        onward += np.eye(len(index))
    for flow, added in zip(model.flows, by_flow, strict=True):
        if flow.source in index:
            onward[index[flow.source]] -= added
        if flow.target in index:
            new = by_contact if flow.contact else otherwise
            (new if infection.is_case(flow) else onward)[index[flow.target]] += added
    dt = model.dt if form is Form.MAP else None
    return Linearised(infection, state, by_contact, otherwise, onward, dt)
