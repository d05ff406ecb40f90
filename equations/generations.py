"""The next-generation method (Diekmann, Heesterbeek and Metz, 1990)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equations.absence import cleared_start, infected_states, split_response, steady_without
from equations.infection import Infection
from equations.model import EquationModel, FlowModel, Form
from equations.timeline import Floats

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
        size = len(self.new)
        leaving = -self.onward if self.dt is None else np.eye(size) - self.onward
        leak = _LEAK * max(np.abs(leaving).max(), np.abs(self.new).max(), 1e-200)
        leaving = leaving + leak * np.eye(size)
        if np.linalg.eigvals(leaving).real.min() <= 0:  # it grows even without new cases
            return math.inf
        radius = _radius(self.new @ np.linalg.inv(leaving))
        return float(f"{radius:.9g}") if radius < _ENDLESS else math.inf  # the rest is rounding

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


@dataclass(frozen=True, eq=False)
class Linearised:
    """The infected compartments about the state without them, when everyone meets everyone."""

    infection: Infection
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
    model, index = infection.model, {state: i for i, state in enumerate(infection.infected)}
    state = infection.absent(form)
    by_contact, otherwise, onward = np.zeros((3, len(index), len(index)))
    if form is Form.MAP:
        onward += np.eye(len(index))
    for flow, response in zip(model.flows, infection.response(form, state), strict=True):
        if flow.source in index:
            onward[index[flow.source]] -= response
        if flow.target in index:
            new = by_contact if flow.contact else otherwise
            (onward if flow.source in index else new)[index[flow.target]] += response
    return Linearised(
        infection, state, by_contact, otherwise, onward, model.dt if form is Form.MAP else None
    )


def when_rare(
    model: FlowModel | EquationModel, form: Form
) -> tuple[tuple[str, ...], Floats, Generations | None]:
    """The infected states, the state without them, and their generations if there are any."""
    start = np.array(list(model.initial.values()))
    if isinstance(model, FlowModel):
        infection = Infection(model)
        if not infection.infected:
            return (), start, None
        linear = linearise(infection, form)
        return infection.infected, linear.state, linear.mixed
    infected = infected_states(model)
    if not infected:
        return (), start, None
    is_infected = np.isin(model.states, infected)
    state = steady_without(model, infected, cleared_start(model, is_infected))
    new, onward = split_response(model, is_infected, state)
    if not np.isfinite([new, onward]).all():
        return (), start, None
    return infected, state, Generations(new, onward, model.dt if form is Form.MAP else None)
