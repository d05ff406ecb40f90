"""The mean and spread of an ensemble, in memory that does not grow with the replicates."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.timeline import Floats


class Moments:
    """Sums are taken about the first sample, so they lose no digits, and for counts are exact."""

    def __init__(self) -> None:
        self.count = 0
        self._origin = self._sum = self._squares = np.zeros(())

    def add(self, samples: NDArray[Any]) -> None:
        """Take in samples that are stacked along the first axis."""
        if not self.count:
            self._origin = samples[0].astype(np.float64)
        deviations = samples - self._origin
        self.count += len(samples)
        self._sum = self._sum + deviations.sum(axis=0)
        self._squares = self._squares + (deviations**2).sum(axis=0)

    @property
    def mean(self) -> Floats:
        return self._origin + self._sum / self.count

    @property
    def sd(self) -> Floats:
        """The sample standard deviation, taken as 0 for one sample."""
        squares = np.maximum(self._squares - self._sum**2 / self.count, 0)
        return np.asarray(np.sqrt(squares / max(self.count - 1, 1)))
