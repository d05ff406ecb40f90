"""What a table shows of a run: its compartments, flows, sources of infection or outputs.

The same readout serves equations and agents.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from equations.base.arrays import Floats
from equations.base.errors import InputError, unknown
from equations.invasion.routes import Routes
from equations.model.common import Model
from equations.model.definition import FlowModel
from equations.model.expressions import Call, Expression, Name, total
from equations.model.naming import (
    STANDARD_OUTPUTS,
    count_of,
    flow_in,
    flows_named,
    own_names,
    read_formula,
    running_total,
)
from equations.model.program import Program, flatten
from equations.model.strata import Sums, whole_of
from equations.solving.course import NO_TALLIES, Course
from equations.solving.timeline import Timeline

WITHOUT_CONTACT = "no contact"
"""The source of a new infection that has no infector, such as an import."""

_CASES = "new cases"
"""The tally of new infections. No name in a model has a space."""


@dataclass(frozen=True, eq=False)
class Amounts:
    """The amount in each compartment. `sums` are of states."""

    sums: Sums
    tallies: Sums = NO_TALLIES
    uses_rates: ClassVar[bool] = False

    @property
    def names(self) -> tuple[str, ...]:
        return self.sums.names

    def read(
        self, model: Model, timeline: Timeline, course: Course, parameters: Floats | None = None
    ) -> Floats:
        """The table's values, by time and column."""
        return self.sums.of(course.states)


@dataclass(frozen=True, eq=False)
class Moved:
    """The amount that has taken some flows since the row before. `tallies` are of terms."""

    tallies: Sums
    uses_rates: ClassVar[bool] = False

    @property
    def names(self) -> tuple[str, ...]:
        return self.tallies.names

    def read(
        self, model: Model, timeline: Timeline, course: Course, parameters: Floats | None = None
    ) -> Floats:
        """The table's values, by time and column."""
        return np.diff(course.totals, axis=-2, prepend=0)


@dataclass(frozen=True, eq=False)
class Report:
    """Formulas in a model's states, parameters and flows.

    Attributes:
        model: It gives the names. Its values play no part.
        formulas: By column. They may use flows and the standard outputs.
        infected: The states that the standard outputs count.
    """

    model: Model
    formulas: Mapping[str, Expression]
    infected: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.formulas)

    @cached_property
    def _written_out(self) -> list[Expression]:
        standard = standard_outputs(self.model, self.infected) if self._uses_standard else {}
        return [formula.replacing(standard) for formula in self.formulas.values()]

    @property
    def _uses_standard(self) -> bool:
        return uses_standard_outputs(self.model, self.formulas.values())

    @cached_property
    def tallies(self) -> Sums:
        """The flows that the formulas use, each as a sum of terms."""
        flows = dict.fromkeys(map(flow_in, self._flow_names))
        return Sums(tuple(flows), tuple(map(self._terms_of, flows)))

    @cached_property
    def uses_rates(self) -> bool:
        """Whether a formula has a flow's amount per unit of time."""
        return any(flow_in(name) == name for name in self._flow_names)

    @property
    def _flow_names(self) -> list[str]:
        used = (name for formula in self._written_out for name in formula.names)
        return [name for name in used if name not in self.model.symbols]

    def _terms_of(self, flow: str) -> tuple[int, ...]:
        assert isinstance(self.model, FlowModel)
        return terms_along(self.model, flow, self.infected)

    @cached_property
    def _program(self) -> Program:
        flows = self.tallies.names
        amounts = [each(flow).name for each in (running_total, count_of) for flow in flows]
        return flatten(self._written_out, [*self.model.symbols, *flows, *amounts])

    def read(
        self,
        model: Model,
        timeline: Timeline,
        course: Course,
        parameters: Floats | None = None,
        counts: Floats | None = None,
    ) -> Floats:
        """The table's values, by time and column. One that is not finite, as 0/0, is NaN.

        Args:
            model: Gives the parameters, unless they are given.
            timeline: Gives the step and the windows.
            course: The path, with this report's tallies. It needs rates only if `uses_rates`.
            parameters: Each variant's, if the course is of several.
            counts: For count(…), each tally's amount in the interval that begins at each time.
        """
        times, unused = course.times, course.totals
        rates = course.rates if self.uses_rates else unused
        tallied = (rates, course.totals, unused if counts is None else counts)
        inputs = [
            *np.moveaxis(course.states, -1, 0),
            *timeline.parameters_at(model, times, parameters),
            *(times, np.float64(timeline.dt)),
            *(column for values in tallied for column in np.moveaxis(values, -1, 0)),
        ]
        values = np.empty((*course.states.shape[:-1], len(self.formulas)))
        for column, result in enumerate(self._program(inputs)):
            values[..., column] = result
        return np.where(np.isfinite(values), values, np.nan)


Readout = Amounts | Moved | Report


def is_infection(model: FlowModel, infected: Collection[str]) -> list[bool]:
    """For each term, whether it makes a new case."""
    infected = set(infected)
    return [term.target in infected and term.source not in infected for term in model.terms]


def is_new_cases(model: Model, flow: str) -> bool:
    """Whether a flow's name stands for all the new infections, and not for a flow of that name."""
    is_own = isinstance(model, FlowModel) and any(each.name == flow for each in model.flows)
    return flow in (_CASES, "infections") and not is_own


def terms_along(model: FlowModel, flow: str, infected: Collection[str]) -> tuple[int, ...]:
    """The terms that a user means by a flow.

    That is a flow's name, perhaps with levels; a column of the table of flows, such as S->I; or
    `infections`, for every move into the `infected` states.
    """
    if is_new_cases(model, flow):
        standard_outputs(model, infected)  # which says so if nobody counts as infected
        return tuple(np.flatnonzero(is_infection(model, infected)).tolist())
    if any(each.name == whole_of(flow) for each in model.flows):
        if not (flows := set(flows_named(model, flow))):
            raise InputError(f"nobody in that level takes {whole_of(flow)}. Leave the level out.")
        return tuple(term.index for term in model.terms if term.flow in flows)
    columns = flows_of(model, ()).tallies
    label = flow.replace(" ", "")
    if label not in columns.names:
        raise unknown("flow", flow, dict.fromkeys(["infections", *columns.names]))
    return columns.members[columns.names.index(label)]


def _unclaimed(model: Model) -> list[str]:
    """The standard outputs whose names the model does not use for something of its own."""
    taken = own_names(model) if isinstance(model, FlowModel) else STANDARD_OUTPUTS
    return [name for name in STANDARD_OUTPUTS if name not in taken]


def uses_standard_outputs(model: Model, formulas: Collection[Expression]) -> bool:
    """Whether any of the formulas needs to know who is infected."""
    standard = set(_unclaimed(model))
    if is_new_cases(model, "infections"):
        standard.add(count_of("infections").name)
    return any(not standard.isdisjoint(formula.names) for formula in formulas)


def standard_outputs(model: Model, infected: Collection[str]) -> dict[str, Expression]:
    """Prevalence, incidence and infections. What is shed, such as free virus, is not people."""
    if not (infected and isinstance(model, FlowModel)):
        raise InputError(
            f"no compartment of {model.name} was found to be infected, so it has no prevalence, "
            'incidence or infections. Name one in the model file, as in infected = ["I"].'
        )
    not_people = Routes(model).reservoirs.difference(infected)
    cases = total(map(Name, infected))
    others = total(Name(s) for s in model.states if s not in infected and s not in not_people)
    standard = {
        "prevalence": Call("share", (cases, cases + others)),
        "incidence": Name(_CASES) / others,
        "infections": running_total(_CASES),
    }
    return {name: standard[name] for name in _unclaimed(model)}


def outputs_of(model: Model, infected: tuple[str, ...]) -> Report:
    """The model's own outputs, and then the standard ones if anyone counts as infected."""
    formulas = dict(model.outputs)
    if infected and isinstance(model, FlowModel):
        for name in STANDARD_OUTPUTS:
            if name not in formulas and name not in model.strata.of.keys() - model.compartments:
                formulas[name] = read_formula(model, name)
    if not formulas:
        remedy = 'Add a table [outputs], as in share = "I / (S + I)"'
        if isinstance(model, FlowModel):
            remedy += ', or name the infected, as in infected = ["I"]'
        raise InputError(f"{model.name} has no outputs. {remedy}.")
    return Report(model, formulas, infected)


def flows_of(model: FlowModel, by: Collection[str]) -> Moved:
    """A column for each name. Other flows are such as `S->I`, and numbered if two are alike."""
    shown = model.strata.shown_name
    keys = []
    for index, flow in enumerate(model.flows, start=1):
        if flow.name:
            keys.append((shown(flow.source or flow.target or "", by, whole=flow.name), 0))
        else:
            ends = (shown(end, by) if end else "outside" for end in (flow.source, flow.target))
            keys.append(("->".join(ends), flow.number or index))
    alike = Counter(label for label, _ in set(keys))
    labels = [f"{label}#{number}" if alike[label] > 1 else label for label, number in keys]
    return Moved(Sums.by_label(labels[term.flow] for term in model.terms))


def sources_of(model: FlowModel, infected: Collection[str], by: Collection[str]) -> Moved:
    """New infections, by the compartment of the infector."""
    label_of = {state: model.strata.shown_name(state, by) for state in model.states}
    terms = zip(model.terms, is_infection(model, infected), strict=True)
    found = Sums.by_label(
        label_of.get(term.infector or "", WITHOUT_CONTACT) if is_case else None
        for term, is_case in terms
    )
    if not found.names:
        raise InputError(f"no flow of {model.name} makes a new infection, so there are no sources.")
    members = dict(zip(found.names, found.members, strict=True))
    names = [
        name for name in dict.fromkeys([*label_of.values(), WITHOUT_CONTACT]) if name in members
    ]
    return Moved(Sums(tuple(names), tuple(members[name] for name in names)))
