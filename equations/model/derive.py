"""From flows to equations: the ODE, and the agents' step with each random count at its mean."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields

from equations.base.errors import InputError
from equations.model.definition import EquationModel, FlowModel, Form, Incidence, Model, Rule
from equations.model.expressions import DT, ONE, ZERO, Call, Expression, Name, total


@dataclass(frozen=True)
class Step:
    """What one step does: the amount along each flow, and each compartment's next amount."""

    moved: tuple[Expression, ...]
    after: Mapping[str, Expression]


def mixed_exposure(model: FlowModel, infector: str) -> Expression:
    """What a contact coefficient multiplies when everyone meets everyone."""
    if model.incidence is Incidence.DENSITY:
        return Name(infector)
    side = model.sides[model.side_of[infector]]
    return Call("share", (Name(infector), total(map(Name, side))))


def hazards(
    model: FlowModel, exposure: Callable[[FlowModel, str], Expression] = mixed_exposure
) -> list[Expression]:
    """Each flow's rate per head; for an entry, its total rate."""
    return [
        flow.rate or total(b * exposure(model, infector) for infector, b in flow.contact.items())
        for flow in model.flows
    ]


def one_step(
    model: FlowModel, rates: Sequence[Expression], amount: Callable[[str], Expression] = Name
) -> Step:
    """The step under the model's rule, given the flows' `hazards` and each compartment's amount."""
    flows = list(zip(model.flows, rates, strict=True))
    out = {s: total(rate for flow, rate in flows if flow.source == s) for s in model.states}
    moved = tuple(
        DT * rate
        if flow.source is None
        else _leaving(model.rule, DT * rate * amount(flow.source), DT * out[flow.source])
        for flow, rate in flows
    )
    after = {}
    for state in model.states:
        stay = amount(state)
        if out[state] != ZERO:
            stay = _staying(model.rule, stay, DT * out[state])
        arrive = (
            part for flow, part in zip(model.flows, moved, strict=True) if flow.target == state
        )
        after[state] = total([stay, *arrive])
    return Step(moved, after)


# Neither of these subtracts, so small amounts keep their precision and a rational map has an
# ultradiscrete limit.
def _staying(rule: Rule, amount: Expression, hazard: Expression) -> Expression:
    return amount / (ONE + hazard) if rule is Rule.RATIONAL else amount * Call("exp", (-hazard,))


def _leaving(rule: Rule, unchecked: Expression, hazard: Expression) -> Expression:
    """The amount that takes a flow, from the amount that would if nobody could leave only once."""
    if rule is Rule.RATIONAL:
        return unchecked / (ONE + hazard)
    return unchecked * Call("exprel", (-hazard,))


def fluxes(model: FlowModel, rates: Sequence[Expression]) -> list[Expression]:
    """The amount that takes each flow in a unit of time."""
    flows = zip(model.flows, rates, strict=True)
    return [rate * Name(flow.source) if flow.source else rate for flow, rate in flows]


def derivatives(model: FlowModel, rates: Sequence[Expression]) -> dict[str, Expression]:
    moving = list(zip(model.flows, fluxes(model, rates), strict=True))
    change = {}
    for state in model.states:
        change[state] = total(amount for flow, amount in moving if flow.target == state)
        if losses := [amount for flow, amount in moving if flow.source == state]:
            change[state] -= total(losses)
    return change


def equation_model(model: FlowModel | EquationModel, form: Form | None = None) -> EquationModel:
    """The model as equations. With no form, a flow model gives its map."""
    if isinstance(model, EquationModel):
        if form not in (None, model.form):
            raise InputError(f"{model.name} has only the form {model.form.value!r}.")
        return model
    rates = hazards(model)
    equations = derivatives(model, rates) if form is Form.ODE else one_step(model, rates).after
    common = {field.name: getattr(model, field.name) for field in fields(Model)}
    return EquationModel(**common, form=form or Form.MAP, equations=equations)
