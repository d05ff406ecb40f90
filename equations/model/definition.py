"""The two kinds of model: compartments with flows, or equations stated directly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError, number
from equations.model.common import Model, Rewrite, each_rewritten
from equations.model.expressions import (
    TIME,
    Expression,
    Number,
    rewriter,
)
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


@dataclass(frozen=True)
class WrittenFlow:
    """One table of [[flows]] as its file has it, before it is expanded. It is kept to be shown."""

    sources: tuple[str, ...]
    target: str | None
    rate: Expression | None
    contact: Mapping[str, Expression]
    name: str
    next: str
    """The stratum through whose levels people move, if any."""
    label: str = ""
    """What happened to those who took it. With `next`, to those who left the last level."""


@dataclass(frozen=True)
class Flow:
    """A way into the population, out of it, or from one compartment to another.

    Attributes:
        source: The compartment that people leave, or None for an entry.
        target: The compartment that they join, or None for an exit.
        rate: The rate per head, or for an entry the total rate. None for a flow by contact.
        contact: A transmission coefficient for each compartment that infects.
        name: Flows that share a name are added, in tables and in outputs.
        number: Which of the file's flows it comes from, counted from 1.
        label: What happened to those who took it, such as "Were infected". A step to the next
            level of a stratum has none.
    """

    source: str | None
    target: str | None
    rate: Expression | None = None
    contact: Mapping[str, Expression] = field(default_factory=dict)
    name: str = ""
    number: int = field(default=0, compare=False)
    label: str = field(default="", compare=False)

    def rewritten(self, rewrite: Rewrite) -> Flow:
        """The flow with each of its expressions rewritten."""
        rate = None if self.rate is None else rewrite(self.rate)
        contact = each_rewritten(self.contact, rewrite)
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
        flows: In the order of the model's file, with one for each part that people leave or join.
        written_flows: The same, as the file has them.
        rule: How a step turns hazards into a chance of leaving.
        incidence: Whether contact follows the infectives' share or their amount.
        agents: The default number of agents, if the file gives one.
        groups: The compartments of two groups, such as men and women, whose partnerships always
            join one to the other. Empty if anyone can be anyone's partner.
    """

    flows: tuple[Flow, ...]
    written_flows: tuple[WrittenFlow, ...] = field(default=(), compare=False, repr=False)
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

    @property
    def dynamics(self) -> list[Expression]:
        return [term.coefficient for term in self.terms]

    def _rewritten_fields(self, rewrite: Rewrite) -> dict[str, Any]:
        flows = tuple(flow.rewritten(rewrite) for flow in self.flows)
        return super()._rewritten_fields(rewrite) | {"flows": flows}

    @cached_property
    def coefficients(self) -> Program:
        """Every term's coefficient, from the values of `symbols`."""
        return flatten(self.dynamics, self.symbols)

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
        return np.add.reduceat(by_term, self._first_terms, axis=-1)

    @cached_property
    def _first_terms(self) -> NDArray[np.intp]:
        return np.unique([term.flow for term in self.terms], return_index=True)[1]

    def bad_rate(self, term: int, value: float, time: float) -> InputError:
        """The error for a coefficient that has turned negative, infinite or undefined."""
        index, coefficient = self.terms[term].flow, self.terms[term].coefficient
        flow = self.flows[index]
        return InputError(
            f"{self.name}, flow {flow.number or index + 1} ({flow}): {coefficient} is {value:g} "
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
        mirrored = Number(2 * self.start) - TIME
        rewrite = rewriter(lambda node: mirrored if node == TIME else None)
        equations, outputs = (
            each_rewritten(self.backward, rewrite),
            each_rewritten(self.outputs, rewrite),
        )
        return replace(self, equations=equations, backward={}, outputs=outputs)

    @property
    def dynamics(self) -> list[Expression]:
        return [self.equations[state] for state in self.states]

    def _rewritten_fields(self, rewrite: Rewrite) -> dict[str, Any]:
        own = {
            name: each_rewritten(getattr(self, name), rewrite) for name in ("equations", "backward")
        }
        return super()._rewritten_fields(rewrite) | own

    @cached_property
    def program(self) -> Program:
        """Every equation's right-hand side, from the values of `symbols`."""
        return flatten(self.dynamics, self.symbols)

    def results_at(self, states: NDArray[np.float64]) -> NDArray[np.float64]:
        """The equations' values at the first time, for each row of `states`."""
        constants = self.values_at(self.initial.values())[len(self.states) :]
        return self.program.at_rows(np.hstack([states, np.tile(constants, (len(states), 1))]))
