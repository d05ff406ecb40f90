"""Contacts by step: what both engines and the message equations replay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from equations.base.arrays import Floats, Ints


class Schedule(NamedTuple):
    """Contacts in the order of their first steps. Its size does not depend on that of a step.

    After `period` steps it begins again. Weighted edges that last are a schedule of one step.

    Attributes:
        ends: The two nodes of each contact.
        weight: What each counts for.
        stop: The first step in which each is over.
        busy_steps: The steps in which some begin, rising, and then `period`.
        offsets: Where those of each busy step begin among the contacts, and where the last end.
        by_stop: The contacts in the order of `stop`. It is empty if each lasts one step.
        period: The number of steps in the record.
        heaviest: The largest weight.
    """

    ends: NDArray[np.int32]
    weight: Floats
    stop: Ints
    busy_steps: Ints
    offsets: Ints
    by_stop: Ints
    period: int
    heaviest: float

    @classmethod
    def of(cls, ends: NDArray[np.int32], weight: Floats, first: Ints, stop: Ints) -> Schedule:
        """The schedule of contacts whose `first` steps are in order."""
        offsets = np.flatnonzero(np.diff(first, prepend=-1, append=first[-1] + 1))
        period = int(stop.max())
        some_last = (stop > first + 1).any()
        by_stop = np.argsort(stop, kind="stable") if some_last else np.zeros(0, dtype=np.int64)
        busy_steps = np.append(first[offsets[:-1]], period)
        return cls(ends, weight, stop, busy_steps, offsets, by_stop, period, float(weight.max()))

    @property
    def lengths(self) -> Ints:
        """The number of steps that each contact lasts."""
        return self.stop - np.repeat(self.busy_steps[:-1], np.diff(self.offsets))

    @property
    def mean_weight(self) -> float:
        """The total weight of the contacts in a step, on average."""
        return float((self.weight * self.lengths).sum()) / self.period

    @property
    def mean_count(self) -> float:
        """The number of contacts in a step, on average."""
        return float(self.lengths.sum(dtype=np.float64)) / self.period

    def acting_in(self, step: int) -> Ints:
        """The contacts that act in a step of a run."""
        step %= self.period
        busy = int(self.busy_steps.searchsorted(step, side="right"))
        begun = self.offsets[busy]
        earliest = 0 if len(self.by_stop) else self.offsets[busy - 1]
        return earliest + np.flatnonzero(self.stop[earliest:begun] > step)

    def shuffled(self, rng: Generator) -> Schedule:
        """The same times, dealt out afresh among the pairs. A weight stays with its pair."""
        order = rng.permutation(len(self.ends))
        return self._replace(ends=self.ends.take(order, axis=0), weight=self.weight[order])
