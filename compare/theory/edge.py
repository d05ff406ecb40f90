"""Edge-based equations, exact for fixed partners on a large random graph (Miller and Volz).

Follow one edge of a test person in a susceptible compartment s, who infects nobody. `theta[s]` is
the chance that the edge has not transmitted. `quiet[s, c]` is the chance of that with the partner
in compartment c. Edges are independent, so k of them spare the person with chance theta^k.

The step is the agents' own. Within it, the first clock to ring picks the flow, so the share that
each flow takes is an integral over the step.
"""

from __future__ import annotations

import numpy as np

from compare.theory.classes import DegreeStart, Solution
from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import FlowModel, Rule
from equations.model.program import exprel, share
from equations.solving.solve import checked_coefficients
from equations.solving.timeline import Timeline

# Gauss's rule, crowded toward the step's start, where a large hazard has all of its effect.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_MOMENTS = np.append(0, ((_POINTS + 1) / 2) ** 3)
_SPANS = np.append(1e-30, 1.5 * _WEIGHTS * ((_POINTS + 1) / 2) ** 2)


def obstacle(model: FlowModel) -> str | None:
    """Why this model has no edge-based equations, if it has none."""
    exposed = {flow.source for flow in model.flows if flow.contact}
    if model.has_entries:
        return f"{model.name} has entries, so its partnerships do not stay fixed"
    for state in model.states:
        if state in exposed and state in model.infectious:
            return f"{state} both infects and is infected, so partners' fates are not independent"
        if state in exposed and any(flow.target == state for flow in model.flows):
            return f"people move into {state}, so their risk depends on their whole history"
    if model.rule is Rule.RATIONAL:
        return (
            f"under the rational rule edges do not transmit independently (see {mention('rule')})"
        )
    return None


def edge_equations(start: DegreeStart, timeline: Timeline) -> Solution:
    """Step the edge-based equations of Miller and Volz through the timeline.

    For a susceptible compartment S, with the hazard h_c along an edge from a partner in c and the
    hazard u of leaving without contact, both for one step:

        next θ = θ − Σ_c quiet_c·(1 − exp(−h_c))
        S_k = S_k(0)·exp(−Σ u)·θ^k

    where Σ u runs over the steps so far. A partner moves as anyone does, but has k − 1 other edges.
    h_c comes from `compare.theory.contact`.
    """
    model, k = start.model, start.degrees[:, np.newaxis]
    if reason := obstacle(model):
        raise InputError(f"there are no edge-based equations here: {reason}.")

    # The model as matrices of 0 and 1, with the axes [term, compartment].
    code = {state: i for i, state in enumerate(model.states)}
    exposed = sorted({code[flow.source] for flow in model.flows if flow.contact and flow.source})
    sources = np.array([[term.source == s for s in model.states] for term in model.terms], float)
    targets = np.array([[term.target == s for s in model.states] for term in model.terms], float)
    infectors = np.array(
        [[term.infector == s for s in model.states] for term in model.terms], float
    )
    by_contact, of_exposed = infectors.any(axis=1), sources[:, exposed].any(axis=1)

    # Whom an edge leads to: by degree class, with one edge fewer, as a share of that side's slots.
    members = start.membership
    reached = share(k * start.amounts, members @ (start.degrees @ start.amounts @ members))
    sees = (members @ members.T == 0) if model.groups else np.ones((len(code), len(code)))

    theta = np.ones(len(code))
    quiet = sees * reached.sum(axis=0)
    untouched = np.ones(len(code))  # exp(−Σ u), the chance of not yet having left without contact

    amounts = start.amounts.copy()
    path = np.tile(amounts.sum(axis=0), (timeline.steps + 1, 1))
    moved = np.zeros((timeline.steps, len(model.terms)))
    for n in range(timeline.steps):
        hazard = timeline.dt * start.per_partner * checked_coefficients(model, timeline, n, path[n])
        own = (hazard * ~by_contact) @ sources  # u, by compartment
        along = sources.T @ (hazard[:, np.newaxis] * infectors)  # h, as [exposed, infector]

        # Those who cannot be infected move at their own rates, whatever their edges.
        by_rate = hazard * ~of_exposed * (sources @ exprel(-own))
        taken = (amounts @ sources.T) * by_rate

        # The exposed move by degree. So does a partner, with one edge fewer.
        partner_taken = np.zeros(len(hazard))
        for s in exposed:
            terms = np.flatnonzero(sources[:, s])
            edge = (theta[s], quiet[s], along[s], own[s], hazard[terms], infectors[terms])
            left = untouched[s] * _departures(start.degrees, *edge)
            taken[:, terms] = start.amounts[:, [s]] * left
            partner_left = untouched[s] * _departures(np.maximum(start.degrees - 1, 0), *edge)
            partner_taken[terms] = reached[:, s] @ partner_left

        amounts = np.maximum(amounts + taken @ (targets - sources), 0)
        path[n + 1], moved[n] = amounts.sum(axis=0), taken.sum(axis=0)

        # Some edges transmit, and the partners at the ends of the others move.
        untouched *= np.exp(-own)
        theta = np.maximum(theta + (quiet * np.expm1(-along)).sum(axis=1), 0)
        quiet = quiet * np.exp(-along)
        partners_moved = (quiet @ sources.T) * by_rate + (sees @ sources.T) * partner_taken
        quiet += partners_moved @ (targets - sources)
    return Solution(path, model.by_flow(moved), amounts)


def _departures(
    edges: Ints,
    theta: float,
    quiet: Floats,
    along: Floats,
    own: float,
    hazard: Floats,
    infectors: Floats,
) -> Floats:
    """For so many edges, the chance of being spared so far and taking each term in this step.

    The chance of leaving at all has a closed form. It is shared among the terms in proportion to
    the integral, over the step, of each one's hazard times the chance of still being there.

    Args:
        edges: The number of edges of each class.
        theta: The chance that an edge has not transmitted before this step.
        quiet: The chance of that with the partner in each compartment.
        along: The step's hazard along an edge from each compartment.
        own: The step's hazard of leaving without contact.
        hazard: The step's hazard of each term that leaves this compartment.
        infectors: For each such term, a 1 at the compartment that drives it, if any.

    Returns:
        The chances, as [class, term].
    """
    k = edges[:, np.newaxis]

    # At each moment of the quadrature: the quiet edges that are left, and so θ.
    waiting = quiet * np.exp(-np.outer(_MOMENTS, along))
    theta_then = np.maximum(theta - (quiet - waiting).sum(axis=1), 0)

    # A contact needs one such edge and k − 1 that spare the person. A rate needs all k to.
    spans = _SPANS * np.exp(-own * _MOMENTS)
    by_contact = (k * theta_then ** np.maximum(k - 1, 0) * spans) @ waiting @ infectors.T
    by_rate = (theta_then**k @ spans)[:, np.newaxis] * ~infectors.any(axis=1)
    weights = hazard * (by_contact + by_rate)

    theta_after = np.maximum(theta + quiet @ np.expm1(-along), 0)
    total = theta**k - np.exp(-own) * theta_after**k
    return np.asarray(total * share(weights, weights.sum(axis=1, keepdims=True)))
