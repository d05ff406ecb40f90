"""Degree-class equations, exact for a large population with a fresh partner at each contact.

Each degree k has its own copy X_k of each compartment X, and takes the model's own step. The
classes meet through Θ, the share of all partner slots that an infective compartment I holds:

    Θ = Σ_k k·I_k / Σ_k k·N_k
    hazard of contact for degree k = β·k·Θ

Here N_k is everyone of degree k on the side of I: now under frequency incidence, and at the start
under density incidence. β is the hazard for each infective partner, from `compare.theory.contact`.
Newcomers have the degrees that their side started with. This is Anderson and May's proportionate
mixing, also called the heterogeneous mean field.
"""

from __future__ import annotations

import numpy as np

from compare.theory.classes import DegreeStart, Solution
from equations.base.arrays import Floats
from equations.model.definition import Flow, Incidence
from equations.model.derive import one_step
from equations.model.expressions import Name
from equations.model.program import flatten, share
from equations.solving.solve import checked_coefficients, steps_with_new_coefficients
from equations.solving.timeline import Timeline


def degree_equations(start: DegreeStart, timeline: Timeline) -> Solution:
    """Step the degree-class equations through the timeline."""
    model, degrees, members = start.model, start.degrees, start.membership
    rates = [Name(f"rate {i}") for i in range(len(model.flows))]
    step = one_step(model, rates)
    program = flatten([*step.after.values(), *step.moved], [*model.states, "dt", *map(str, rates)])

    states = len(model.states)
    codes = {state: code for code, state in enumerate([*model.states, None])}
    infectors = np.array([codes[term.infector] for term in model.terms])
    by_degree = np.array([_by_degree(start, flow) for flow in model.flows])
    amounts, starting_slots = start.amounts, degrees @ start.amounts @ members
    path = np.tile(amounts.sum(axis=0), (timeline.steps + 1, 1))
    moved = np.zeros((timeline.steps, len(model.flows)))
    steps = np.full(len(degrees), timeline.dt)
    per_partner = start.per_partner_if(filled=1)
    for n, may_change in enumerate(steps_with_new_coefficients(model, timeline)):
        slots = degrees @ amounts
        all_slots = starting_slots if model.incidence is Incidence.DENSITY else slots @ members
        theta = share(slots, members @ all_slots)
        if may_change:
            values = checked_coefficients(model, timeline, n, path[n]) * per_partner
        by_flow = model.by_flow(values * np.append(theta, 1)[infectors])
        hazards = by_flow[:, np.newaxis] * by_degree
        results = program.at_rows(np.column_stack([amounts, steps, hazards.T])).T
        amounts = results[:states].T
        totals = results.sum(axis=1)
        path[n + 1], moved[n] = totals[:states], totals[states:]
    return Solution(path, moved, amounts)


def _by_degree(start: DegreeStart, flow: Flow) -> Floats:
    """What multiplies a flow's rate in each class: k for a contact, and its share for an entry."""
    if flow.contact:
        return start.degrees.astype(np.float64)
    if flow.source is None and flow.target is not None:
        return np.asarray(start.classes.shares[start.model.side_of[flow.target]])
    return np.ones(len(start.degrees))
