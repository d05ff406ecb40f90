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
    """Whether equations are difference equations (a map) or differential equations (an ODE)."""

    MAP = "map"
    ODE = "ode"


@dataclass(frozen=True, kw_only=True)
class Model:
    """What both kinds of model have: named states and parameters, and a clock.

    Attributes:
        name: What messages and results call the model.
        parameters: Each parameter's value.
        initial: Each state's starting value. Every array of states is in this order.
        dt: The default length of a step.
        until: The default time at which a run ends.
        description: What the model is of, in the words of its file.
        source: Where it was published.
        time_unit: The unit of `dt`, `until` and the rates, such as "year".
        text: The file that defined it, before any value was changed.
        infected: The states that hold the infection. They are stated only where they cannot be
            found from the flows or equations.
        automaton_constants: Names for factors of the map, if it is ultradiscretized.
        automaton_values: The integers, or −∞, that the file gives to the automaton's names.
    """

    name: str
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    dt: float
    until: float
    description: str = ""
    source: str = ""
    time_unit: str = ""
    text: str = field(default="", repr=False)
    infected: tuple[str, ...] = ()
    automaton_constants: Mapping[str, Expression] = field(default_factory=dict)
    automaton_values: Mapping[str, int | float] = field(default_factory=dict)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The names of the states, which in a flow model are its compartments."""
        return tuple(self.initial)

    @property
    def symbols(self) -> tuple[str, ...]:
        """Every name that an expression may use, in the order in which programs take them."""
        return (*self.initial, *self.parameters, TIME.name, DT.name)

    def values_at(self, state: Iterable[Any], time: float = 0.0) -> list[Any]:
        """The values of `symbols` at a state."""
        return list(np.array([*state, *self.parameters.values(), time, self.dt]))

    def check_finite(self, state: NDArray[Any], time: float) -> None:
        """Raise an InputError that names the first state that is infinite or undefined."""
        if not np.isfinite(state).all():
            index = np.flatnonzero(~np.isfinite(state))[0]
            raise InputError(
                f"{self.name}: {self.states[index]} becomes {state[index]} at time {time:g}. "
                f"Check the parameters, or lower {mention('until')}."
            )

    def with_parameters(self, values: Mapping[str, object]) -> Self:
        """A copy with other values for some parameters. An unknown name is refused."""
        return replace(self, parameters=_changed("parameter", self.parameters, values))

    def with_initial(self, values: Mapping[str, object]) -> Self:
        """A copy with other starting values for some states. An unknown name is refused."""
        return replace(self, initial=_changed("state", self.initial, values))


def _changed(kind: str, old: Mapping[str, float], new: Mapping[str, object]) -> dict[str, float]:
    for name in new:
        if name not in old:
            raise unknown(kind, name, old)
    return {name: number(name, new.get(name, value)) for name, value in old.items()}


@dataclass(frozen=True)
class Flow:
    """A way into the population, out of it, or from one compartment to another.

    Attributes:
        source: The compartment that people leave, or None for an entry.
        target: The compartment that they join, or None for an exit.
        rate: The rate per head, or for an entry the total rate. None for a flow by contact.
        contact: A transmission coefficient for each compartment that infects.
    """

    source: str | None
    target: str | None
    rate: Expression | None = None
    contact: Mapping[str, Expression] = field(default_factory=dict)

    def replacing(self, names: Mapping[str, Expression]) -> Flow:
        """The flow with expressions put in place of some names."""
        rate = None if self.rate is None else self.rate.replacing(names)
        contact = {
            infector: coefficient.replacing(names) for infector, coefficient in self.contact.items()
        }
        return replace(self, rate=rate, contact=contact)

    def __str__(self) -> str:
        return f"{self.source or 'outside'} -> {self.target or 'outside'}"


@dataclass(frozen=True)
class Term:
    """One competing cause of a move: a flow's rate, or its contact with one compartment.

    Attributes:
        index: Its place among the model's terms.
        flow: Its flow's place among the model's flows.
        source: The compartment that people leave, or None for an entry.
        target: The compartment that they join, or None for an exit.
        infector: The compartment that infects, or None if the term is a plain rate.
        coefficient: The rate, or the coefficient of contact with the infector.
    """

    index: int
    flow: int
    source: str | None
    target: str | None
    infector: str | None
    coefficient: Expression


@dataclass(frozen=True, kw_only=True)
class FlowModel(Model):
    """Compartments and the flows between them, from which both equations and agents follow.

    Attributes:
        flows: In the order of the model's file.
        rule: How a step turns hazards into a chance of leaving.
        incidence: Whether contact follows the infectives' share or their amount.
        agents: The default number of agents, if the file gives one.
        groups: The compartments of two groups, such as men and women, whose partnerships always
            join one to the other. Empty if anyone can be anyone's partner.
    """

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
        """Every cause of a move, flow by flow: one for a rate, and one for each infector."""
        terms: list[Term] = []
        for index, flow in enumerate(self.flows):
            causes = [(None, flow.rate)] if flow.rate else flow.contact.items()
            for infector, coefficient in causes:
                term = Term(len(terms), index, flow.source, flow.target, infector, coefficient)
                terms.append(term)
        return tuple(terms)

    @cached_property
    def coefficients(self) -> Program:
        """Every term's coefficient, from the values of `symbols`."""
        return flatten([term.coefficient for term in self.terms], self.symbols)

    @cached_property
    def infectious(self) -> tuple[str, ...]:
        """The compartments that infect by contact."""
        infectors = {infector for flow in self.flows for infector in flow.contact}
        return tuple(state for state in self.states if state in infectors)

    @cached_property
    def has_entries(self) -> bool:
        """Whether anyone joins the population, as by birth."""
        return any(flow.source is None for flow in self.flows)

    @cached_property
    def has_exits(self) -> bool:
        """Whether anyone leaves the population, as by death."""
        return any(flow.target is None for flow in self.flows)

    @cached_property
    def sides(self) -> tuple[tuple[str, ...], ...]:
        """The compartments of each group. A model without groups has one side, with all of them."""
        return tuple(self.groups.values()) or (self.states,)

    @cached_property
    def side_of(self) -> Mapping[str, int]:
        """For each compartment, the place of its group in `sides`."""
        places = {state: place for place, side in enumerate(self.sides) for state in side}
        return {state: places[state] for state in self.states}

    def by_flow(self, by_term: NDArray[Any]) -> NDArray[Any]:
        """Amounts with a term on the last axis, added up for each flow."""
        _, first_terms = np.unique([term.flow for term in self.terms], return_index=True)
        return np.add.reduceat(by_term, first_terms, axis=-1)

    def bad_rate(self, term: int, value: float, time: float) -> InputError:
        """The error for a coefficient that has turned negative, infinite or undefined."""
        index, coefficient = self.terms[term].flow, self.terms[term].coefficient
        return InputError(
            f"{self.name}, flow {index + 1} ({self.flows[index]}): {coefficient} is {value:g} "
            f"at time {time:g}. A rate must stay finite and not negative."
        )


@dataclass(frozen=True, kw_only=True)
class EquationModel(Model):
    """A model as equations, which give each state's next value (a map) or derivative (an ODE)."""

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
        equations = {
            state: equation.replacing({TIME.name: -TIME})
            for state, equation in self.backward.items()
        }
        return replace(self, equations=equations, backward={})

    @property
    def uses_time(self) -> bool:
        """Whether any equation holds the time t, as a seasonal rate does."""
        return any(TIME.name in equation.names for equation in self.equations.values())

    @cached_property
    def program(self) -> Program:
        """Every equation's right-hand side, from the values of `symbols`."""
        return flatten([self.equations[state] for state in self.states], self.symbols)

    def results_at(self, states: NDArray[np.float64]) -> NDArray[np.float64]:
        """The equations' values at time 0, for each row of `states`."""
        constants = self.values_at(self.initial.values())[len(self.states) :]
        results = self.program([*states.T, *constants])
        # An equation that holds no state gives one number, which stands for every row.
        return np.column_stack([np.broadcast_to(result, len(states)) for result in results])
