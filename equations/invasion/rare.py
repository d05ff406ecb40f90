"""R₀ and the growth rate of any model, or the reason that it has none."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from equations.base.arrays import Floats
from equations.invasion.absence import steady_without
from equations.invasion.generations import TRACE, Generations, linearise, linearise_at
from equations.invasion.guessing import AmbiguousInfectionError, find_infection
from equations.invasion.infection import Infection
from equations.invasion.stated import StatedInfection
from equations.model.definition import EquationModel, Flow, FlowModel, Form
from equations.model.derive import equation_model
from equations.model.strata import whole_of

_NAME_THEM = 'Name them in the model file, as in infected = ["E", "I"].'

NO_SPREAD = (
    "no infection here passes from case to case. Write it as a flow with contact, as in "
    'contact = { I = "beta" }.'
)
_NONE_FOUND = (
    "no states were found that stay empty once empty, and that gain from the others. Give those "
    "who can be infected a state of their own, S and not 1 - I, and give any import a parameter "
    'of its own. Or name the infected states in the model file, as in infected = ["E", "I"].'
)
_AMBIGUOUS = f"the equations do not show which states are the infected ones. {_NAME_THEM}"
_NEVER_ABSENT = (
    "the states named as infected do not stay empty once empty. Name every stage of infection, "
    "and give any import a parameter of its own, which is then set to 0."
)
_NO_GAIN = (
    "the states named as infected gain nothing from the others. Give those who can be infected a "
    "state of their own, S and not 1 - I."
)
_NOT_LINEAR = (
    "while the infection is rare, new cases are not in proportion to the cases, as with sqrt(I). "
    "R0 needs rates that have a derivative where nobody is infected."
)
_NOT_POSITIVE = (
    "one of the states taken as infected drives another below 0, so they are not stages of an "
    f"infection. {_NAME_THEM}"
)


@dataclass(frozen=True, eq=False)
class RareInfection:
    """An infection as it arrives in a population that is free of it."""

    infected: tuple[str, ...]
    state: Floats
    """The state that is free of infection."""
    equations: EquationModel
    """The model with its imports off, to which `state` and `generations` belong."""
    generations: Generations
    new_infections: tuple[str, ...]
    """The flows or terms that were counted as new infections."""
    imports: tuple[str, ...]
    """The flows, parameters or numbers that were switched off."""


def when_rare(model: FlowModel | EquationModel, form: Form) -> RareInfection | str:
    """The infection while it is rare. If there is no R₀, why not and what would give one."""
    if isinstance(model, EquationModel):
        return _from_equations(model)
    infection = Infection(model)
    if infection.spreads:
        return _from_flows(infection, form)
    # Transmission can also be written as an exit from one compartment and an entry to another.
    found = _from_equations(replace(equation_model(model, form), infected=()))
    return NO_SPREAD if isinstance(found, str) else found


def _from_flows(infection: Infection, form: Form) -> RareInfection | str:
    linear = linearise(infection, form)
    less_rare = linearise_at(linear.infection, form, linear.state, 100 * TRACE)
    if fault := _fault(linear.mixed, less_rare.mixed):
        return fault
    model, cases = linear.infection.model, linear.infection.cases
    return RareInfection(
        infection.infected,
        linear.state,
        equation_model(model, form),
        linear.mixed,
        tuple(dict.fromkeys(map(flow_words, compress(model.flows, cases)))),
        tuple(dict.fromkeys(map(flow_words, infection.imports))),
    )


def flow_words(flow: Flow) -> str:
    """A flow, with what drives it, for a message. Levels are left out."""
    ends = " -> ".join(whole_of(end or "outside") for end in (flow.source, flow.target))
    if flow.contact:
        return f"{ends} by contact with {' or '.join(dict.fromkeys(map(whole_of, flow.contact)))}"
    return f"{ends} at the rate {flow.rate}"


def _from_equations(model: EquationModel) -> RareInfection | str:
    try:
        infection = find_infection(model)
    except AmbiguousInfectionError:
        return _NEVER_ABSENT if model.infected else _AMBIGUOUS
    if infection is None:
        return _NEVER_ABSENT if model.infected else _NONE_FOUND
    if not infection.infector_count:
        return _NO_GAIN
    state = steady_without(infection.model, infection.names, infection.cleared_start())
    generations = _generations(infection, state, TRACE)
    if fault := _fault(generations, _generations(infection, state, 100 * TRACE)):
        return fault
    return RareInfection(
        infection.names,
        state,
        infection.model,
        generations,
        tuple(f"{term} in the equation of {name}" for name, term in infection.new_terms(state)),
        tuple(f"the terms with {leaf}" for leaf in infection.imports),
    )


def _generations(infection: StatedInfection, state: Floats, trace: float) -> Generations:
    model = infection.model
    return Generations(*infection.split(state, trace), model.dt if model.form is Form.MAP else None)


def _fault(generations: Generations, less_rare: Generations) -> str | None:
    """The method needs a block that is finite, and in which no infected state lowers another."""
    block = generations.new + generations.onward
    if not np.isfinite(block).all():
        return _NOT_LINEAR
    noise = 1e-5 * np.abs(block).max()
    if np.abs(block - less_rare.new - less_rare.onward).max() > noise:
        return _NOT_LINEAR
    onward = generations.onward.copy()
    if generations.dt is None:
        np.fill_diagonal(onward, 0)
    return _NOT_POSITIVE if min(onward.min(), generations.new.min()) < -noise else None
