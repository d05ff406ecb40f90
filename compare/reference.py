"""The equations that agents are held against."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from equations.model import FlowModel, Form
from equations.solve import flow_amounts, solve
from equations.timeline import Floats, Timeline


class Against(StrEnum):
    MIXED = "mixed"


@dataclass(frozen=True, eq=False)
class Reference:
    against: Against
    path: Floats
    """The amount in each compartment at every step."""
    cases: float
    """The amount that contact moves in the whole run."""
    ode: Callable[[], Floats]
    """Solves the limit of these equations as dt falls to 0."""


def mixed_reference(model: FlowModel, timeline: Timeline) -> Reference:
    _, path = solve(model, timeline)
    by_contact = [bool(flow.contact) for flow in model.flows]
    cases = float(flow_amounts(model, timeline, path)[:, by_contact].sum())
    return Reference(Against.MIXED, path, cases, lambda: solve(model, timeline, Form.ODE)[1])
