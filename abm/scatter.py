"""Placing the starting compartments at random."""

from __future__ import annotations

from numpy.random import Generator

from abm.networks.graph import Codes
from equations.base.arrays import Ints
from equations.base.compiled import kernel


def _work(placed: Codes, counts: Ints, rng: Generator) -> float:
    return len(placed) / 10 + 2 * int(counts.sum() - counts.max())


@kernel("the code that places the starting compartments", _work)
def scatter(placed: Codes, counts: Ints, rng: Generator) -> None:
    """Fill `placed` with `counts[c]` of each c. Only those outside the largest count are drawn."""
    largest = 0
    for c in range(len(counts)):
        largest = c if counts[c] > counts[largest] else largest
    for i in range(len(placed)):
        placed[i] = largest
    for c in range(len(counts)):
        left = counts[c] if c != largest else 0
        while left:
            i = int(rng.random() * len(placed))
            if placed[i] == largest:
                placed[i] = c
                left -= 1
