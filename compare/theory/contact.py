"""The contact law: how a flow's coefficient becomes the hazard from one infective partner.

A model gives a coefficient b for a population in which everyone meets everyone. On a network, each
infective partner adds to a person's hazard

    b / m           under frequency incidence
    b · N₀ / m      under density incidence

where m is the mean degree on the person's own side, and N₀ is the starting total on the far side,
where the partners are. Someone with k partners thus has k/m times the mean rate of contact, and the
mean itself is that of the mixed equations. Where nobody has a partner, there is no contact.
"""

from __future__ import annotations

import numpy as np

from equations.base.arrays import Floats, Ints
from equations.model.definition import FlowModel, Incidence
from equations.model.program import share


def per_partner(model: FlowModel, mean_degrees: Floats, totals: Floats) -> Floats:
    """For each term, the factor that turns b into a hazard for each infective partner.

    A term that needs no contact has the factor 1.

    Args:
        model: Gives the terms and the kind of incidence.
        mean_degrees: m, for each side.
        totals: N₀, for each side, in the model's units.
    """
    factors = np.ones(len(model.terms))
    for term in model.terms:
        if term.source and term.infector:
            near, far = model.side_of[term.source], model.side_of[term.infector]
            total = totals[far] if model.incidence is Incidence.DENSITY else 1
            factors[term.index] = over_mean_degree(total, mean_degrees[near])
    return factors


def over_mean_degree(value: Floats | Ints | float, mean_degree: Floats) -> Floats:
    """value/m, or 0 where m is 0. For a degree, it is the contact rate relative to the mean."""
    return np.where(mean_degree > 0, share(value, mean_degree), 0.0)
