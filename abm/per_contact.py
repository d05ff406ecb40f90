"""Coefficients that are for one contact or partner, and not for a person's whole contact rate.

Everywhere else a coefficient b is shared among a person's m partners. So to give each partner the
whole of b is the same as to give the person b·m. A scenario makes that change to its model, once,
and then the engines, the equations and R₀ all follow with no law of their own.
"""

from __future__ import annotations

from dataclasses import replace

from equations.base.arrays import Floats
from equations.model.definition import Flow, FlowModel
from equations.model.expressions import Call, Expression, Formula, Number, named

_FACTOR = "number of contacts"
"""The factor's name. It has spaces, so that no model file can use it."""


def with_contact_factors(model: FlowModel, by_side: Floats) -> FlowModel:
    """The model with each contact's coefficient multiplied by the factor of those at risk.

    Any factors that it has already are replaced.
    """

    def scaled(flow: Flow) -> Flow:
        if flow.source is None or not flow.contact:
            return flow
        factor = named(_FACTOR, Number(float(by_side[model.side_of[flow.source]])))
        contact = {name: Call("*", (factor, _as_written(b))) for name, b in flow.contact.items()}
        return replace(flow, contact=contact)

    return replace(model, flows=tuple(map(scaled, model.flows)))


def _as_written(coefficient: Expression) -> Expression:
    match coefficient:
        case Call("*", (Formula(name=name), written)) if name == _FACTOR:
            return written
    return coefficient
