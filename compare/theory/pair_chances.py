"""The chances of moving in one step of the pair equations.

The one assumption of those equations is made here: within a group, each slot's partner is
independent of the owner's other slots and of its degree. Let π[x] be the share of the group's slots
whose partner is in the compartment x. Let a be the step's hazard that needs no partner, and w[x]
what a partner in x adds, of which r_j and w_j[x] belong to the way j. At each u of the quadrature
in `compare.theory.departures`,

    θ   = 1 − Σ π[x]·(1 − exp(−u·w[x]))         the factor that one slot gives to exp(−u·H)
    ψ_j = Σ π[x]·w_j[x]·exp(−u·w[x])            the same, weighted by the slot's hazard for j

Someone with k slots then takes the way j with the chance

    Σ over u of  weight · exp(−u·a) · (r_j·θ^k + k·ψ_j·θ^(k−1))

The owner of one slot has k − 1 others, where k is drawn in proportion to the slots. With G₁ and G₂
the means of θ^(k−1) and (k − 1)·θ^(k−2) over that draw, and the slot's own partner in x, it is

    Σ over u of  weight · exp(−u·(a + w[x])) · ((r_j + w_j[x])·G₁ + ψ_j·G₂)
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from compare.theory.departures import LEAST_SPARED, Quadrature
from equations.base.arrays import Floats, Ints
from equations.model.program import share


class Chances(NamedTuple):
    """The chance of taking each way out of a compartment."""

    of_person: Floats
    """[group, way, degree class]"""
    of_owner: Floats
    """For the owner of a slot: [group, way, the partner's compartment]. The last is no partner."""


def exposed_chances(
    rate: Floats,
    contact: Floats,
    partners: Floats,
    slots: Floats,
    degrees: Ints,
    quadrature: Quadrature,
) -> Chances:
    """The chances for groups that contact can move, by the equations in the module's docstring.

    Args:
        rate: r, as [group, way].
        contact: w_j[x], as [group, way, compartment].
        partners: π, as [group, compartment].
        slots: The share of the group's slots in each degree class: [group, class].
        degrees: k, for each class.
        quadrature: The values of u, which are the second axis of most arrays here.
    """
    u, stay_weights, flow_weights = quadrature
    contact, partners = _with_no_partner(contact), _with_no_partner(partners)
    own = np.outer(rate.sum(axis=1), u)[..., np.newaxis]  # u·a
    along = contact.sum(axis=1)[:, np.newaxis] * u[:, np.newaxis]  # u·w[x]

    lost = np.minimum(-np.expm1(-along) @ partners[..., np.newaxis], 1)  # 1 − θ
    with np.errstate(divide="ignore"):
        log_theta = np.maximum(np.log1p(-lost), math.log(LEAST_SPARED))
    theta, powers = np.exp(log_theta), np.exp(log_theta * degrees)
    psi = (np.exp(-along) * partners[:, np.newaxis]) @ contact.mT
    g1 = powers @ slots[..., np.newaxis] / theta
    g2 = powers @ (slots * (degrees - 1))[..., np.newaxis] / theta**2

    weight = flow_weights[:, np.newaxis] * np.exp(-own)
    by_rate = weight * rate[:, np.newaxis]
    of_person = by_rate.mT @ powers + degrees * ((weight * psi / theta).mT @ powers)
    known = np.exp(-along)  # the factor of the one partner who is known
    of_owner = (by_rate * g1 + weight * psi * g2).mT @ known
    of_owner += contact * ((weight * g1).mT @ known)

    # How many leave at all comes from S(H). So no error of the quadrature can lose or make people,
    # and expm1 keeps the digits of a rare infection.
    used = stay_weights > 0
    stay_weights, log_theta = stay_weights[used], log_theta[:, used]
    own, along = own[:, used], along[:, used]
    person_leaves = stay_weights @ -np.expm1(log_theta * degrees - own)
    by_others = -np.expm1(log_theta * np.maximum(degrees - 1, 0)) @ slots[..., np.newaxis]
    owner_leaves = stay_weights @ (np.exp(-own - along) * by_others - np.expm1(-own - along))
    return Chances(_scaled(of_person, person_leaves), _scaled(of_owner, owner_leaves))


def _with_no_partner(by_compartment: Floats) -> Floats:
    """With a 0 added after the last compartment, for a slot that is empty."""
    return np.concatenate([by_compartment, 0 * by_compartment[..., :1]], axis=-1)


def _scaled(by_way: Floats, total: Floats) -> Floats:
    """Weights with a way on the second axis, made to add up to `total` over the ways."""
    return np.asarray(share(by_way, by_way.sum(axis=1, keepdims=True)) * total[:, np.newaxis])
