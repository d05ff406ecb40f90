"""The two kinds of model: compartments with flows, or equations stated directly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError, number, unknown
from equations.base.mentions import mention
from equations.model.expressions import DT, TIME, Expression
from equations.model.program import Program, flatten

MAX_AMOUNT = 1e100


class Rule(StrEnum):
    """How a step's total hazard H becomes a chance of leaving: 1 − exp(−H), or H/(1 + H)."""

    EXPONENTIAL = "exponential"
    RATIONAL = "rational"


class Incidence(StrEnum):
    """Whether the hazard of contact follows the infectives' share, or their amount."""

    FREQUENCY = "frequency"
    DENSITY = "density"


class Form(StrEnum):
    MAP = "map"
    ODE = "ode"


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    dt: float
    until: float
    description: str = ""
    source: str = ""
    time_unit: str = ""
    text: str = field(default="", repr=False)
    """The file that defined it, before any value was changed."""
    infected: tuple[str, ...] = ()
    """Stated only where it cannot be found from the flows or equations."""
    automaton_constants: Mapping[str, Expression] = field(default_factory=dict)
    """Names for factors of the map, if it is ultradiscretized."""
    automaton_values: Mapping[str, int | float] = field(default_factory=dict)

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(self.initial)

    @property
    def symbols(self) -> tuple[str, ...]:
        """Every name that an expression may use, in the order in which programs take them."""
        return (*self.initial, *self.parameters, TIME.name, DT.name)

    def values_at(self, state: Iterable[Any], time: float = 0.0) -> list[Any]:
        """The values of `symbols` at a state."""
        return list(np.array([*state, *self.parameters.values(), time, self.dt]))

    def check_finite(self, state: NDArray[Any], time: float) -> None:
        if not np.isfinite(state).all():
            index = np.flatnonzero(~np.isfinite(state))[0]
            raise InputError(
                f"{self.name}: {self.states[index]} becomes {state[index]} at time {time:g}. "
                f"Check the parameters, or lower {mention('until')}."
            )

    def with_parameters(self, values: Mapping[str, object]) -> Self:
        return replace(self, parameters=_changed("parameter", self.parameters, values))

    def with_initial(self, values: Mapping[str, object]) -> Self:
        return replace(self, initial=_changed("state", self.initial, values))


def _changed(kind: str, old: Mapping[str, float], new: Mapping[str, object]) -> dict[str, float]:
    for name in new:
        if name not in old:
            raise unknown(kind, name, old)
    return {name: number(name, new.get(name, value)) for name, value in old.items()}


@dataclass(frozen=True)
class Flow:
    """A way in (no source), out (no target), or from one compartment to another.

    It has a `rate`, or else `contact`: a coefficient for each compartment that infects.
    """

    source: str | None
    target: str | None
    rate: Expression | None = None
    contact: Mapping[str, Expression] = field(default_factory=dict)

    def replacing(self, names: Mapping[str, Expression]) -> Flow:
        contact = {infector: b.replacing(names) for infector, b in self.contact.items()}
        return replace(self, rate=self.rate and self.rate.replacing(names), contact=contact)

    def __str__(self) -> str:
        return f"{self.source or 'outside'} -> {self.target or 'outside'}"


@dataclass(frozen=True)
class Term:
    """One competing cause of a move: a flow's rate, or its contact with one compartment."""

    index: int
    flow: int
    source: str | None
    target: str | None
    infector: str | None
    coefficient: Expression


@dataclass(frozen=True, kw_only=True)
class FlowModel(Model):
    flows: tuple[Flow, ...]
    rule: Rule = Rule.EXPONENTIAL
    incidence: Incidence = Incidence.FREQUENCY
    agents: int | None = None
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in self.initial.items():
            if number(f"the starting value of {name}", value, least=0) > MAX_AMOUNT:
                raise InputError(f"{name} can start at {MAX_AMOUNT:g} at most. Use a larger unit.")

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        terms: list[Term] = []
        for index, flow in enumerate(self.flows):
            causes = [(None, flow.rate)] if flow.rate else flow.contact.items()
            for cause in causes:
                terms.append(Term(len(terms), index, flow.source, flow.target, *cause))
        return tuple(terms)

    @cached_property
    def coefficients(self) -> Program:
        """Every term's coefficient, from the values of `symbols`."""
        return flatten([term.coefficient for term in self.terms], self.symbols)

    @cached_property
    def infectious(self) -> tuple[str, ...]:
        return tuple(s for s in self.states if any(s in flow.contact for flow in self.flows))

    @cached_property
    def has_entries(self) -> bool:
        return any(flow.source is None for flow in self.flows)

    @cached_property
    def has_exits(self) -> bool:
        return any(flow.target is None for flow in self.flows)

    @cached_property
    def sides(self) -> tuple[tuple[str, ...], ...]:
        """The compartments of each group. A model without groups has one side, with all of them."""
        return tuple(self.groups.values()) or (self.states,)

    @cached_property
    def side_of(self) -> Mapping[str, int]:
        return {s: next(i for i, side in enumerate(self.sides) if s in side) for s in self.states}

    def by_flow(self, by_term: NDArray[Any]) -> NDArray[Any]:
        """Amounts with a term on the last axis, added up for each flow."""
        firsts = np.unique([term.flow for term in self.terms], return_index=True)[1]
        return np.add.reduceat(by_term, firsts, axis=-1)

    def bad_rate(self, term: int, value: float, time: float) -> InputError:
        """The error for a coefficient that has turned negative, infinite or undefined."""
        index, coefficient = self.terms[term].flow, self.terms[term].coefficient
        return InputError(
            f"{self.name}, flow {index + 1} ({self.flows[index]}): {coefficient} is {value:g} "
            f"at time {time:g}. A rate must stay finite and not negative."
        )


@dataclass(frozen=True, kw_only=True)
class EquationModel(Model):
    """For each state, its next value (a map) or its derivative (an ODE)."""

    form: Form
    equations: Mapping[str, Expression]
    backward: Mapping[str, Expression] = field(default_factory=dict)
    """For a map that can be undone, each state's previous value."""

    def reversed(self) -> EquationModel:
        """The map that steps back. Its clock counts up as the model's counts down."""
        if not self.backward:
            raise InputError(
                f"{self.name} has no backward step. A map's file gives one in [backward]."
            )
        equations = {state: e.replacing({TIME.name: -TIME}) for state, e in self.backward.items()}
        return replace(self, equations=equations, backward={})

    @property
    def uses_time(self) -> bool:
        return any(TIME.name in equation.names for equation in self.equations.values())

    @cached_property
    def program(self) -> Program:
        return flatten([self.equations[state] for state in self.states], self.symbols)

    def results_at(self, states: NDArray[np.float64]) -> NDArray[np.float64]:
        """The equations' values at time 0, for each row of `states`."""
        constants = self.values_at(self.initial.values())[len(self.states) :]
        results = self.program([*states.T, *constants])
        return np.column_stack(np.broadcast_arrays(states[:, 0], *results)[1:])
