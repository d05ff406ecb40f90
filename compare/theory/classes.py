"""What the network equations start from and give: amounts by degree class and compartment."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.networks.graph import DegreeClasses
from compare.theory.contact import per_partner
from equations.base.arrays import Floats, Ints
from equations.model.definition import FlowModel
from equations.model.program import share

_MOST_CLASSES = 400
_TAIL_RATIO = 1.02
"""In a thinned tail, each degree that is kept is about this many times the one before."""


@dataclass(frozen=True, eq=False)
class DegreeStart:
    """A model's starting amounts, by degree class and compartment."""

    model: FlowModel
    degrees: Ints
    amounts: Floats

    @classmethod
    def at_random(cls, model: FlowModel, classes: DegreeClasses) -> DegreeStart:
        """The model's start, with each compartment spread over the degrees as its side is."""
        shares = classes.shares[list(model.side_of.values())].T
        return cls(model, classes.degrees, shares * list(model.initial.values()))

    @cached_property
    def membership(self) -> Floats:
        """1 where a compartment is on a side: [compartment, side]."""
        return np.eye(len(self.model.sides))[list(self.model.side_of.values())]

    @cached_property
    def classes(self) -> DegreeClasses:
        """The amount of each degree on each side."""
        return DegreeClasses(self.degrees, (self.amounts @ self.membership).T)

    def per_partner_if(self, filled: float) -> Floats:
        """For each term, what turns its coefficient into a hazard for each infective partner.

        `filled` is the share of the slots that start with a partner.
        """
        return per_partner(self.model, filled * self.classes.means, self.classes.sizes.sum(axis=1))

    @cached_property
    def thinned(self) -> DegreeStart:
        """The same start on a few hundred degrees, if a heavy tail has far more.

        People of a degree that is dropped are split between the two beside it, so as to keep their
        mean. That changes c by a few parts in 10,000 at most.
        """
        if len(self.degrees) <= _MOST_CLASSES:
            return self
        count = math.ceil(math.log(self.degrees[-1], _TAIL_RATIO))
        spaced = np.geomspace(1, self.degrees[-1], count + 1).round().astype(np.int64)
        kept = np.union1d(0, spaced)
        below = np.minimum(np.searchsorted(kept, self.degrees, side="right"), len(kept) - 1) - 1
        upward = ((self.degrees - kept[below]) / np.diff(kept)[below])[:, np.newaxis]
        amounts = np.zeros((len(kept), self.amounts.shape[1]))
        np.add.at(amounts, below, (1 - upward) * self.amounts)
        np.add.at(amounts, below + 1, upward * self.amounts)
        is_used = amounts.any(axis=1)
        return DegreeStart(self.model, kept[is_used], amounts[is_used])

    def at_own_degrees(self, amounts: Floats) -> Floats:
        """Amounts as [class of `thinned`, compartment], spread back over these degrees."""
        thinned = self.thinned
        if thinned is self:
            return amounts
        sides = list(self.model.side_of.values())
        for_each_starter = share(amounts.T, thinned.classes.sizes[sides])
        spread = [np.interp(self.degrees, thinned.degrees, row) for row in for_each_starter]
        return np.asarray((spread * self.classes.sizes[sides]).T)


@dataclass(frozen=True, eq=False)
class Solution:
    """The amounts that a set of equations gives, in the model's units."""

    path: Floats
    """By step and compartment."""
    moved: Floats
    """By step and flow."""
    last: Floats
    """At the end, by degree class and compartment."""
    cohorts: int = 0
    """How many the pair equations had in each compartment that needs them."""
    error: float | None = 0.0
    """What pooling steps, or averaging only a few graphs, may have cost: a share of a peak.

    None if that has not been measured. `Reference.error` always has it.
    """


def distance(one: Floats, other: Floats) -> float:
    """The largest gap between two paths, as a share of its compartment's peak."""
    return float(np.max(share(np.abs(one - other), np.maximum(one, other).max(axis=0))))
