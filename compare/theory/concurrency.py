"""What a survey of partners would find: where slots are filled by chance, or in a record."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import DegreeClasses, Indices
from abm.renewal import Renewal
from equations.base.arrays import Floats, Ints
from equations.model.program import share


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
    """Each slot of a large population is filled independently, so a person's partners are binomial.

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


def survey_of_record(ends: Indices, starts: Floats, stops: Floats, people: int) -> Survey:
    """The mean over a record's time. Two people who meet again are not new partners.

    Args:
        ends: The two people in each contact.
        starts: When each begins, counted from the first.
        stops: When each is over.
        people: How many there are, with those who meet nobody.
    """
    pairs, pair_of_row = np.unique(np.sort(ends, axis=1), axis=0, return_inverse=True)
    pair, times, is_joined = _levels(pair_of_row.ravel(), starts, stops)
    # A pair whose contacts overlap is still one partnership.
    lasts = is_joined[:-1] > 0
    owners = pairs[pair[:-1][lasts]].ravel()
    _, times, partners = _levels(owners, times[:-1][lasts].repeat(2), times[1:][lasts].repeat(2))
    length = float(stops.max())
    # Each person's last change leaves them with none, so the gap to the next person adds nothing.
    shares, partners = share(np.diff(times), length * people), partners[:-1]
    some, several = float(shares[partners > 0].sum()), float(shares[partners > 1].sum())
    new = 2 * len(pairs) / people / length if length else math.inf
    return Survey(float(shares @ partners), 1 - some, several, new)


def _levels(owners: NDArray[Any], starts: Floats, stops: Floats) -> tuple[Ints, Floats, Ints]:
    """Each start and stop, by owner and then by time, with the owner's open spells just after."""
    owner, time = np.tile(owners, 2), np.concatenate([starts, stops])
    order = np.lexsort([time, owner])
    return owner[order], time[order], np.where(order < len(starts), 1, -1).cumsum()
