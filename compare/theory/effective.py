"""Anderson and May's formula: the mixed equations, with c = m + σ²/m in place of m.

A new case was somebody's partner, and so has c partners on average where a random person has m.
With fresh partners that makes the formula right while the infection is rare. Later it is wrong: it
goes on as if everyone had c partners, though those who are left have ever fewer.
"""

from __future__ import annotations

from dataclasses import replace

from abm.networks.graph import DegreeClasses
from compare.theory.contact import over_mean_degree
from equations.model.definition import Flow, FlowModel
from equations.model.expressions import Number


def with_c_for_m(model: FlowModel, classes: DegreeClasses) -> FlowModel:
    """The model with each contact c/m times as frequent, by the degrees of the infector's side."""
    factors = over_mean_degree(classes.effective, classes.means).tolist()

    def scaled(flow: Flow) -> Flow:
        contact = {
            infector: Number(factors[model.side_of[infector]]) * coefficient
            for infector, coefficient in flow.contact.items()
        }
        return replace(flow, contact=contact)

    return replace(model, flows=tuple(map(scaled, model.flows)))
