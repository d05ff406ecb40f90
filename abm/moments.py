"""The mean, spread and skew of an ensemble, in memory that does not grow with the replicates."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats


class Moments:
    """Running moments of samples, each of which may be an array.

    Sums are taken about the first sample, so they lose no digits, and for counts they are exact.
    """

    def __init__(self) -> None:
        self.count = 0
        self._origin = self._sum = self._squares = self._cubes = np.zeros(())

    @classmethod
    def of(cls, samples: NDArray[Any]) -> Moments:
        """The moments of samples that are stacked along the first axis."""
        moments = cls()
        moments.add(samples)
        return moments

    def add(self, samples: NDArray[Any]) -> None:
        """Take in samples that are stacked along the first axis."""
        if not self.count:
            self._origin = samples[0].astype(np.float64)
        deviations = samples - self._origin
        self.count += len(samples)
        self._sum = self._sum + deviations.sum(axis=0)
        squares = deviations**2
        self._squares = self._squares + squares.sum(axis=0)
        self._cubes = self._cubes + np.einsum("i...,i...->...", squares, deviations)

    @property
    def mean(self) -> Floats:
        """The sample mean."""
        return self._origin + self._sum / self.count

    @property
    def sd(self) -> Floats:
        """The sample standard deviation, taken as 0 for one sample."""
        return np.asarray(np.sqrt(self._central_squares / max(self.count - 1, 1)))

    @property
    def skew_scale(self) -> Floats:
        """The third central moment over the second, or 0 for equal samples.

        If a few samples stand apart from the rest, this is about how far, and on which side.
        """
        shift = self._sum / self.count
        cubes = self._cubes - 3 * shift * self._squares + 2 * shift**2 * self._sum
        squares = self._central_squares
        return np.asarray(np.where(squares > 0, cubes, 0) / np.where(squares > 0, squares, 1))

    @property
    def _central_squares(self) -> Floats:
        return np.asarray(np.maximum(self._squares - self._sum**2 / self.count, 0))
