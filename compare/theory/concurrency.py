"""What a survey of partners would find, in a large population whose slots are filled by chance."""

from __future__ import annotations

from typing import NamedTuple

from abm.networks.graph import DegreeClasses
from abm.renewal import Renewal


class Survey(NamedTuple):
    """People's partners at any one time.

    Attributes:
        mean_partners: The mean number.
        share_none: The share of people who have none.
        share_several: The share who have two or more at once.
        new_partners: The mean number that a person gains in a unit of time.
    """

    mean_partners: float
    share_none: float
    share_several: float
    new_partners: float


def survey(classes: DegreeClasses, turnover: float, wait: float, dt: float | None) -> Survey:
    """Each of a person's slots is filled independently, so their partners are binomial.

    With no `dt`, the figures are those of the limit of short steps.
    """
    if dt is None:
        filled, ending_rate = 1 / (1 + turnover * wait) if wait else 1.0, turnover
    else:
        renewal = Renewal.of(turnover, wait, dt)
        filled, ending_rate = renewal.filled, renewal.ending / dt
    shares, slots = classes.sizes.sum(axis=0) / classes.sizes.sum(), classes.degrees
    mean = filled * classes.statistics.mean
    none = shares @ (1 - filled) ** slots
    shares, slots = shares[slots > 1], slots[slots > 1]
    at_most_one = (1 - filled) ** slots + slots * filled * (1 - filled) ** (slots - 1)
    several = shares @ (1 - at_most_one).clip(min=0)  # rounding can leave it below 0
    return Survey(mean, float(none), float(several), mean * ending_rate if mean else 0.0)
