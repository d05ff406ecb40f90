"""What the network equations start from and give: amounts by degree class and compartment."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.networks.graph import DegreeClasses
from compare.theory.contact import per_partner
from equations.base.arrays import Floats, Ints
from equations.model.definition import FlowModel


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

    @cached_property
    def per_partner(self) -> Floats:
        """For each term, what turns its coefficient into a hazard for each infective partner."""
        return per_partner(self.model, self.classes.means, self.classes.sizes.sum(axis=1))


@dataclass(frozen=True, eq=False)
class Solution:
    """The amounts that a set of equations gives, in the model's units."""

    path: Floats
    """By step and compartment."""
    moved: Floats
    """By step and flow."""
    last: Floats
    """At the end, by degree class and compartment."""
