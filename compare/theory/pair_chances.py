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


class Exposure:
    """The hazards of the groups that contact can move, with all that follows from them alone.

    Most models keep their hazards for many steps, so this part of the work is seldom repeated.

    Args:
        rate: r, as [group, way].
        contact: w_j[x], as [group, way, compartment].
        degrees: k, for each class.
        quadrature: The values of u, which are the second axis of most arrays here.
    """

    def __init__(
        self, rate: Floats, contact: Floats, degrees: Ints, quadrature: Quadrature
    ) -> None:
        u, stay_weights, flow_weights = quadrature
        self._degrees, self._contact = degrees.astype(np.float64), _with_no_partner(contact)
        self._others = np.maximum(self._degrees - 1, 0)
        own = np.outer(rate.sum(axis=1), u)[..., np.newaxis]  # u·a
        along = self._contact.sum(axis=1)[:, np.newaxis] * u[:, np.newaxis]  # u·w[x]
        self._spares, self._strikes = np.exp(-along), -np.expm1(-along)  # by one known partner
        self._weight = flow_weights[:, np.newaxis] * np.exp(-own)
        self._by_rate = self._weight * rate[:, np.newaxis]

        # The same at the values of u that S(H) needs, for the owner of a slot.
        self._used = used = stay_weights > 0
        self._stay_weights, self._own = stay_weights[used], own[:, used]
        exponent = -self._own - along[:, used]
        self._owner_spared, self._owner_struck = np.exp(exponent), -np.expm1(exponent)

    def chances(self, partners: Floats, slots: Floats) -> Chances:
        """The groups' chances, by the equations in the module's docstring.

        Args:
            partners: π, as [group, compartment].
            slots: The share of the group's slots in each degree class: [group, class].
        """
        degrees, contact, weight = self._degrees, self._contact, self._weight
        partners = _with_no_partner(partners)
        lost = np.minimum(self._strikes @ partners[..., np.newaxis], 1)  # 1 − θ
        with np.errstate(divide="ignore"):
            log_theta = np.maximum(np.log1p(-lost), math.log(LEAST_SPARED))
        theta, powers = np.exp(log_theta), np.exp(log_theta * degrees)
        psi = (self._spares * partners[:, np.newaxis]) @ contact.mT
        g1 = powers @ slots[..., np.newaxis] / theta
        g2 = powers @ (slots * (degrees - 1))[..., np.newaxis] / theta**2

        by_contact = weight * psi
        of_person = self._by_rate.mT @ powers + degrees * ((by_contact / theta).mT @ powers)
        of_owner = (self._by_rate * g1 + by_contact * g2).mT @ self._spares
        of_owner += contact * ((weight * g1).mT @ self._spares)

        # How many leave at all comes from S(H). So no error of the quadrature can lose or make
        # people, and expm1 keeps the digits of a rare infection.
        log_theta = log_theta[:, self._used]
        person_leaves = self._stay_weights @ -np.expm1(log_theta * degrees - self._own)
        by_others = -np.expm1(log_theta * self._others) @ slots[..., np.newaxis]
        owner_leaves = self._stay_weights @ (self._owner_spared * by_others + self._owner_struck)
        return Chances(_scaled(of_person, person_leaves), _scaled(of_owner, owner_leaves))


def _with_no_partner(by_compartment: Floats) -> Floats:
    """With a 0 added after the last compartment, for a slot that is empty."""
    return np.concatenate([by_compartment, 0 * by_compartment[..., :1]], axis=-1)


def _scaled(by_way: Floats, total: Floats) -> Floats:
    """Weights with a way on the second axis, made to add up to `total` over the ways."""
    return np.asarray(share(by_way, by_way.sum(axis=1, keepdims=True)) * total[:, np.newaxis])
