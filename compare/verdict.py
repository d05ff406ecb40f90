"""Whether the agents' mean lies on the equations, to within a tolerance.

This is a test of equivalence. Noise alone can only make it inconclusive; it takes evidence to reach
either of the other verdicts. Everything here is counted in agents, by time and compartment.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from scipy.special import chdtri, stdtrit

from equations.timeline import Floats

CONFIDENCE = 0.95
USUAL_TOLERANCE = 0.02
USUAL_REPLICATES = 1000
FEWEST_REPLICATES = 10
"""Fewer say too little about the spread, however alike they happen to be."""


class Verdict(StrEnum):
    AGREE = "agree"
    DISAGREE = "disagree"
    INCONCLUSIVE = "inconclusive"


def critical_value(replicates: int, cells: int) -> float:
    """Student's t that holds for all the cells at once, by Bonferroni's inequality."""
    if replicates < 2:
        return math.inf
    return float(-stdtrit(replicates - 1, (1 - CONFIDENCE) / (2 * max(cells, 1))))


@dataclass(frozen=True, eq=False)
class Judgement:
    """The first row is the start, at which the agents and the equations are equal by design."""

    gap: Floats
    sd: Floats
    peak: Floats
    replicates: int
    tolerance: float

    @cached_property
    def allowance(self) -> Floats:
        return np.maximum(self.tolerance * self.peak, 0.5)

    @cached_property
    def scale(self) -> Floats:
        """What gaps are a share of: the peak, or more where half an agent sets the allowance."""
        return self.allowance / self.tolerance

    @cached_property
    def half_width(self) -> Floats:
        # Equal replicates do not prove a spread of 0: suppose that one had differed by one agent.
        sd = np.maximum(self.sd, 1 / math.sqrt(self.replicates))
        width = self._critical_value * sd / math.sqrt(self.replicates)
        width[0] = 0
        return width

    @cached_property
    def verdict(self) -> Verdict:
        if self.replicates < FEWEST_REPLICATES:
            return Verdict.INCONCLUSIVE
        if (np.abs(self.gap) - self.half_width > self.allowance).any():
            return Verdict.DISAGREE
        if (np.abs(self.gap) + self.half_width <= self.allowance).all():
            return Verdict.AGREE
        return Verdict.INCONCLUSIVE

    @property
    def max_gap(self) -> float:
        return float(np.max(np.abs(self.gap) / self.scale))

    @cached_property
    def worst(self) -> tuple[int, int]:
        """The row and compartment of the largest gap; in a disagreement, the largest sure one."""
        share = np.abs(self.gap) / self.scale
        if self.verdict is Verdict.DISAGREE:
            share = share * (np.abs(self.gap) - self.half_width > self.allowance)
        row, compartment = np.unravel_index(share.argmax(), share.shape)
        return int(row), int(compartment)

    def replicates_to_decide(self) -> int:
        """An estimate, which takes the true gap to be the part that noise cannot explain."""
        if self.replicates == 1:
            return USUAL_REPLICATES
        margin = self.allowance - np.maximum(np.abs(self.gap) - self.half_width / 2, 0)
        freedom = self.replicates - 1
        likely_sd = self.sd * math.sqrt(freedom / chdtri(freedom, 0.8))  # a few runs understate it
        reach = _reach(10**6, self.gap[1:].size) * likely_sd
        needed = (reach / np.maximum(np.abs(margin), self.allowance / 100)) ** 2
        estimate = needed[margin < 0].min() if (margin < 0).any() else needed.max()
        estimate = max(estimate, 2 * self.replicates, 3 * FEWEST_REPLICATES)
        unit = 10 ** (math.floor(math.log10(estimate)) - 1)
        return int(math.ceil(estimate / unit) * unit)

    def resolution(self, replicates: int) -> float:
        """The finest tolerance at which so many replicates would usually confirm a gap of 0."""
        reach = _reach(replicates, self.gap[1:].size) * self.sd.max(axis=0) / math.sqrt(replicates)
        return float(np.max(np.where(reach > 0.5, reach / np.maximum(self.peak, 0.5), 0)))

    @property
    def _critical_value(self) -> float:
        return critical_value(self.replicates, self.gap[1:].size)


def _reach(replicates: int, cells: int) -> float:
    """How many standard errors the band's far edge strays: its half-width, and the mean's noise."""
    return critical_value(replicates, cells) + 3
