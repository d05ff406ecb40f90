"""The median of some draws, and the band that holds 95% of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from equations.base.arrays import Floats

_SHARES = (0.5, 0.025, 0.975)
_CELLS_AT_ONCE = 500_000


class Band(NamedTuple):
    """Each has the shape of one draw."""

    median: Floats
    low: Floats
    high: Floats


def band_of(draws: Floats) -> Band:
    """The band of draws that are stacked along the first axis. Any that is NaN is left out.

    It is what `np.nanquantile` gives, which loops in Python over the cells and is far slower.

    >>> band_of(np.array([0.0, np.nan, 100.0, 200.0])).high.item()
    195.0
    """
    cells = draws.reshape(len(draws), -1)
    found = np.empty((len(_SHARES), cells.shape[1]))
    size = max(_CELLS_AT_ONCE // len(draws), 1)
    for first in range(0, cells.shape[1], size):
        ordered = cells[:, first : first + size].T.copy()
        ordered.sort(axis=1)  # which puts NaN last
        last = np.maximum(len(draws) - np.isnan(ordered).sum(axis=1) - 1, 0)
        places, each = np.outer(_SHARES, last), np.arange(len(ordered))
        below, above = (ordered[each, end(places).astype(np.intp)] for end in (np.floor, np.ceil))
        found[:, first : first + size] = below + places % 1 * (above - below)
    return Band(*(np.asarray(values) for values in found.reshape(-1, *draws.shape[1:])))
