"""One step of the message equations, compiled.

It is the step of `compare.theory.pair_chances`, with each node as a group of its own. There every
slot of a group has the same θ and ψ. Here each slot has its own, from its edge's joint chances:

    θ^k              becomes   the product of θ over the node's slots
    k·ψ·θ^(k−1)      becomes   that product, times the sum of ψ/θ over the slots

For the owner of one slot, that slot is left out of the product and of the sum. A slot's
strength multiplies the hazard w that its partner adds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import Indices
from compare.theory.departures import LEAST_SPARED, Quadrature
from equations.base.arrays import Floats, Ints
from equations.base.compiled import helper, kernel


class Messages(NamedTuple):
    """The state of the equations on a graph. Node i owns the slots `first[i]:first[i + 1]`.

    Only the compartments that bear on an infection are followed along edges. An index into that
    shorter list is called a place.
    """

    first: Indices
    opposite: Indices
    """For each slot, the one at the other end of its edge."""
    followed: Ints
    """The compartment at each place."""
    node: Floats
    """The chance that a node is in a compartment: [node, compartment]."""
    edge: Floats
    """The joint chances of a slot's two ends: [slot, owner's place, partner's place]."""
    strength: Floats
    """What each slot's partner counts for in this step: 1, or the weight of their contacts."""


class Step(NamedTuple):
    """What one step does, by compartment and way out, as `compare.theory.departures` lists them."""

    exposed: Ints
    """The places of the compartments that contact can move."""
    exposed_row: Ints
    """For each place, where it stands in `exposed`, or −1."""
    targets: Ints
    """[compartment, way]. One past the last compartment is an exit."""
    target_places: Ints
    """[place, way]. One past the last place is any target that is not followed."""
    alone: Floats
    """The chances of someone whom no partner affects: [compartment, way]."""
    rate: Floats
    """r: [row of `exposed`, way]."""
    contact: Floats
    """w: [row of `exposed`, way, partner's place]."""
    own_factor: Floats
    """exp(−u·a): [row of `exposed`, u]."""
    partner_factor: Floats
    """exp(−u·w): [row of `exposed`, partner's place, u]."""
    partner_exponent: Floats
    """u·w, likewise."""


class Scratch(NamedTuple):
    """Working space. In its arrays a slot is counted from the node's first."""

    theta: Floats
    """[slot, u]"""
    ratio: Floats
    """ψ/θ: [slot, way, u]"""
    factor: Floats
    """exp(−u·w) at the slot's own strength: [slot, partner's place, u]"""
    is_idle: NDArray[np.bool_]
    """For all the graph's slots, whether the owner meets nobody in this step."""
    product: Floats
    """exp(−u·a) times the product of θ: [u]"""
    ratio_sum: Floats
    """[way, u]"""
    spared: Floats
    """exp(−u·H) on average, for the person in question: [u]"""
    node_takes: Floats
    """One node's chance of each way: [compartment, way]"""
    owner_takes: Floats
    """For all the graph's slots: [slot, row of `exposed`, partner's place, way]"""
    node_after: Floats
    """[compartment or exit]"""
    edge_after: Floats
    """[place or other, place or other]"""


@kernel("the message equations")
def advance(
    state: Messages, step: Step, quadrature: Quadrature, scratch: Scratch, moved: Floats
) -> None:
    """Take one step, and add to `moved` the nodes that took each way: [compartment, way]."""
    for node in range(len(state.node)):
        for c in range(step.alone.shape[0]):
            for way in range(step.alone.shape[1]):
                scratch.node_takes[c, way] = step.alone[c, way]
        is_idle = _mark_if_idle(state, scratch, node)
        for row in range(0 if is_idle else len(step.exposed)):
            _multiply_slots(state, step, scratch, node, row)
            _node_chances(state, step, quadrature, scratch, row)
            for slot in range(state.first[node], state.first[node + 1]):
                i = slot - state.first[node]
                _owner_chances(step, quadrature, scratch, slot, i, row, state.strength[slot])
        _move_node(state, step, scratch, node, moved)
    for slot in range(len(state.opposite)):
        if slot < state.opposite[slot]:
            _move_edge(state, step, scratch, slot)


@helper
def _mark_if_idle(state: Messages, scratch: Scratch, node: int) -> bool:
    """Whether a node meets nobody in this step, as in a record most do. It then moves alone."""
    is_idle = True
    for slot in range(state.first[node], state.first[node + 1]):
        is_idle &= state.strength[slot] == 0
    for slot in range(state.first[node], state.first[node + 1]):
        scratch.is_idle[slot] = is_idle
    return is_idle


@helper
def _set_factors(step: Step, scratch: Scratch, i: int, row: int, strength: float) -> None:
    for x in range(scratch.factor.shape[1]):
        for q in range(scratch.factor.shape[2]):
            factor = step.partner_factor[row, x, q]
            if strength != 1 and step.partner_exponent[row, x, q] > 0:
                factor = np.exp(-strength * step.partner_exponent[row, x, q]) if strength else 1.0
            scratch.factor[i, x, q] = factor


@helper
def _multiply_slots(state: Messages, step: Step, scratch: Scratch, node: int, row: int) -> None:
    """Find θ and ψ/θ for each slot, given that the node is in one exposed compartment."""
    theta, ratio, place = scratch.theta, scratch.ratio, step.exposed[row]
    ways, points = scratch.ratio_sum.shape
    for q in range(points):
        scratch.product[q] = step.own_factor[row, q]
        for way in range(ways):
            scratch.ratio_sum[way, q] = 0
    there = state.node[node, state.followed[place]]
    for i in range(state.first[node + 1] - state.first[node]):
        strength = state.strength[state.first[node] + i]
        _set_factors(step, scratch, i, row, strength)
        for q in range(points):
            theta[i, q] = 1
        for way in range(ways):
            for q in range(points):
                ratio[i, way, q] = 0
        for x in range(len(state.followed)):
            joint = state.edge[state.first[node] + i, place, x]
            if joint > 0 and scratch.factor[i, x, points - 1] < 1:
                chance = joint / max(there, joint)  # π, which rounding must not take above 1
                for q in range(points):
                    theta[i, q] -= chance * (1 - scratch.factor[i, x, q])
                for way in range(ways):
                    hazard = chance * strength * step.contact[row, way, x]
                    for q in range(points):
                        ratio[i, way, q] += hazard * scratch.factor[i, x, q]
        for q in range(points):
            theta[i, q] = max(theta[i, q], LEAST_SPARED)
            scratch.product[q] *= theta[i, q]
        for way in range(ways):
            for q in range(points):
                ratio[i, way, q] /= theta[i, q]
                scratch.ratio_sum[way, q] += ratio[i, way, q]


@helper
def _node_chances(
    state: Messages, step: Step, quadrature: Quadrature, scratch: Scratch, row: int
) -> None:
    """The node's own chance of each way out of one exposed compartment."""
    takes = scratch.node_takes[state.followed[step.exposed[row]]]
    for way in range(len(takes)):
        weight = 0.0
        for q in range(len(scratch.product)):
            hazard = step.rate[row, way] + scratch.ratio_sum[way, q]
            weight += quadrature.flow_weights[q] * scratch.product[q] * hazard
        takes[way] = weight
    _share_out(takes, _leaves(quadrature, scratch.product))


@helper
def _owner_chances(
    step: Step,
    quadrature: Quadrature,
    scratch: Scratch,
    slot: int,
    i: int,
    row: int,
    strength: float,
) -> None:
    """The same, given where the partner in the node's i-th slot is."""
    ways, points = scratch.ratio_sum.shape
    for x in range(step.contact.shape[2]):
        for q in range(points):
            others = scratch.product[q] / scratch.theta[i, q]
            scratch.spared[q] = others * scratch.factor[i, x, q]
        takes = scratch.owner_takes[slot, row, x]
        takes[0] = 1  # with only one way there is nothing to share
        for way in range(ways if ways > 1 else 0):
            known, weight = step.rate[row, way] + strength * step.contact[row, way, x], 0.0
            for q in range(points):
                from_others = max(scratch.ratio_sum[way, q] - scratch.ratio[i, way, q], 0)
                weight += quadrature.flow_weights[q] * scratch.spared[q] * (known + from_others)
            takes[way] = weight
        _share_out(takes, _leaves(quadrature, scratch.spared))


@helper
def _leaves(quadrature: Quadrature, spared: Floats) -> float:
    """1 − S(H), from the mean of exp(−u·H) at each u."""
    chance = 0.0
    for q in range(len(spared)):
        chance += quadrature.stay_weights[q] * (1 - spared[q])
    return max(chance, 0.0)


@helper
def _share_out(weights: Floats, total: float) -> None:
    """Make the ways' weights add up to the chance of leaving at all."""
    whole = 0.0
    for way in range(len(weights)):
        whole += weights[way]
    for way in range(len(weights)):
        weights[way] = total * weights[way] / whole if whole > 0 else 0.0


@helper
def _move_node(state: Messages, step: Step, scratch: Scratch, node: int, moved: Floats) -> None:
    after, compartments = scratch.node_after, state.node.shape[1]
    for c in range(compartments):
        after[c] = state.node[node, c]
    for c in range(compartments):
        for way in range(step.targets.shape[1]):
            amount = state.node[node, c] * scratch.node_takes[c, way]
            after[c] -= amount
            after[step.targets[c, way]] += amount
            moved[c, way] += amount
    for c in range(compartments):
        state.node[node, c] = max(after[c], 0)


@helper
def _move_edge(state: Messages, step: Step, scratch: Scratch, slot: int) -> None:
    """Move the two ends of an edge. Given where both are, they move independently."""
    after, places, far_slot = scratch.edge_after, len(state.followed), state.opposite[slot]
    for a in range(places):
        for b in range(places):
            after[a, b] = 0
    for a in range(places):
        for b in range(places):
            near, far = step.alone[state.followed[a]], step.alone[state.followed[b]]
            if step.exposed_row[a] >= 0 and not scratch.is_idle[slot]:
                near = scratch.owner_takes[slot, step.exposed_row[a], b]
            if step.exposed_row[b] >= 0 and not scratch.is_idle[far_slot]:
                far = scratch.owner_takes[far_slot, step.exposed_row[b], a]
            joint, near_stays, far_stays = state.edge[slot, a, b], _rest(near), _rest(far)
            after[a, b] += joint * near_stays * far_stays
            for j in range(len(far)):
                after[a, step.target_places[b, j]] += joint * near_stays * far[j]
            for i in range(len(near)):
                target = step.target_places[a, i]
                after[target, b] += joint * near[i] * far_stays
                for j in range(len(far)):
                    after[target, step.target_places[b, j]] += joint * near[i] * far[j]
    for a in range(places):
        for b in range(places):
            state.edge[slot, a, b] = state.edge[far_slot, b, a] = after[a, b]


@helper
def _rest(takes: Floats) -> float:
    """The chance of taking no way."""
    stays = 1.0
    for way in range(len(takes)):
        stays -= takes[way]
    return max(stays, 0.0)
