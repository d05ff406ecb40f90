"""Whether the agents' mean lies on the equations, to within a tolerance.

This is a test of equivalence. It takes evidence to reach either verdict, and without that it is
inconclusive. Everything here is counted in agents, by time and compartment.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compare.verdict.bands import Band, band, critical_value, unseen_chance
from equations.base.arrays import Floats

DEFAULT_TOLERANCE = 0.02
DEFAULT_REPLICATES = 1000
FEWEST_REPLICATES = 10
"""Fewer say too little about the spread, however alike they happen to be."""

_NOISE_OF_MEAN = 3
"""The standard errors by which a mean may stray, on top of its band's own width."""
_MOST_REPLICATES = 10**9


class Verdict(StrEnum):
    """Whether every gap is surely within its allowance, some gap surely outside, or neither."""

    AGREE = "agree"
    DISAGREE = "disagree"
    INCONCLUSIVE = "inconclusive"


def _nothing_at_stake(replicates: int) -> float:
    return 0.0


@dataclass(frozen=True, eq=False)
class Judgement:
    """The gaps between the agents' mean and the equations, and the verdict on them.

    A cell is one recorded time and one compartment. The first row of cells is the start, at which
    the agents and the equations are equal by design.

    Attributes:
        gap: The agents' mean less the equations, in each cell.
        sd: The replicates' standard deviation, in each cell.
        peak: Each compartment's largest value in the equations.
        replicates: How many runs the mean is of.
        tolerance: The share of a compartment's peak that a gap may reach.
    """

    gap: Floats
    sd: Floats
    peak: Floats
    replicates: int
    tolerance: float
    skew_scale: Floats = field(default_factory=lambda: np.zeros(()))
    """The runs' skew, as `Moments.skew_scale` gives it."""
    at_stake: Callable[[int], Floats | float] = _nothing_at_stake
    """For so many replicates, how far a kind of run that none of them shows could move the mean."""
    looks: int = 1
    """How many times a growing ensemble may be judged. The bands hold at all of them at once."""

    @cached_property
    def allowance(self) -> Floats:
        """The largest gap that counts as agreement in each compartment: at least half an agent."""
        return np.maximum(self.tolerance * self.peak, 0.5)

    @cached_property
    def scale(self) -> Floats:
        """What gaps are a share of: the peak, or more where half an agent sets the allowance."""
        return self.allowance / self.tolerance

    @cached_property
    def low(self) -> Floats:
        """The lower edge of the true gap's band. All the bands hold at once."""
        return self.gap - self._band.below

    @cached_property
    def high(self) -> Floats:
        """The upper edge of the true gap's band."""
        return self.gap + self._band.above

    @cached_property
    def verdict(self) -> Verdict:
        """What the bands show, when they are held against the allowance."""
        if self.replicates < FEWEST_REPLICATES:
            return Verdict.INCONCLUSIVE
        if self._is_outside.any():
            return Verdict.DISAGREE
        return Verdict.AGREE if self.is_inside.all() else Verdict.INCONCLUSIVE

    @property
    def is_inside(self) -> NDArray[np.bool_]:
        """For each compartment, whether all of its bands lie inside its allowance."""
        return np.asarray((np.maximum(self.high, -self.low) <= self.allowance).all(axis=0))

    @property
    def max_gap(self) -> float:
        """The largest gap, as a share of `scale`."""
        return float(np.max(np.abs(self.gap) / self.scale))

    @cached_property
    def worst(self) -> tuple[int, int]:
        """The row and compartment of the largest gap; in a disagreement, the largest sure one."""
        share = np.abs(self.gap) / self.scale
        if self.verdict is Verdict.DISAGREE:
            share = np.where(self._is_outside, share, 0)
        row, compartment = np.unravel_index(share.argmax(), share.shape)
        return int(row), int(compartment)

    def replicates_to_decide(self) -> int:
        """About how many replicates would reach a verdict.

        A gap whose band holds 0 is taken to be partly noise, and any other to be real.
        """
        from scipy.special import chdtri

        if self.replicates == 1:
            return DEFAULT_REPLICATES
        at_stake = self.at_stake(self.replicates)
        toward_zero = np.where(self.gap > 0, self._band.below, self._band.above)
        size = np.abs(self.gap)
        explained = np.where(size > toward_zero, 0, (toward_zero + at_stake) / 2)
        margin = self.allowance - np.maximum(size - explained, 0)
        looks_outside = margin < 0
        room = np.maximum(np.abs(margin), self.allowance / 100)
        freedom = self.replicates - 1
        likely_sd = self.sd * math.sqrt(freedom / chdtri(freedom, 0.8))  # a few runs understate it
        likely_sd = np.hypot(likely_sd, at_stake / math.sqrt(unseen_chance(self.replicates)))

        replicates = _round_up(max(2 * self.replicates, 3 * FEWEST_REPLICATES))
        while replicates < _MOST_REPLICATES:
            width = np.maximum(*self._band_of(replicates, likely_sd))
            fits = width + _NOISE_OF_MEAN * likely_sd / math.sqrt(replicates) <= room
            # One cell that is surely outside decides it. Agreement needs every cell.
            decides = fits[looks_outside].any() if looks_outside.any() else fits.all()
            if decides:
                break
            replicates = _round_up(1.25 * replicates)
        return replicates

    @property
    def may_lack_a_fate(self) -> bool:
        """Whether a kind of run that was not seen could, by itself, use up the allowance."""
        return bool(np.any(self.at_stake(self.replicates) > self.allowance))

    def resolution(self, replicates: int) -> float:
        """The finest tolerance at which so many replicates would usually confirm a gap of 0."""
        errors = critical_value(replicates, self.gap[1:].size) + _NOISE_OF_MEAN
        reach = errors * self.sd.max(axis=0) / math.sqrt(replicates)
        return float(np.max(np.where(reach > 0.5, reach / np.maximum(self.peak, 0.5), 0)))

    @cached_property
    def _is_outside(self) -> NDArray[np.bool_]:
        return np.maximum(self.low, -self.high) > self.allowance

    @cached_property
    def _band(self) -> Band:
        return self._band_of(self.replicates, self.sd)

    def _band_of(self, replicates: int, sd: Floats) -> Band:
        at_stake = self.at_stake(replicates)
        cells = self.looks * self.gap[1:].size
        below, above = band(sd, self.skew_scale, replicates, unit=1, cells=cells)
        below, above = below + at_stake, above + at_stake
        below[0] = above[0] = 0
        return Band(below, above)


def _round_up(count: float) -> int:
    """A count, rounded up to two significant digits."""
    unit = 10 ** (math.floor(math.log10(count)) - 1)
    return int(math.ceil(count / unit) * unit)
