"""What the Anderson–May study measures, and those measures as equations give them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from compare.theory.reference import Reference
from equations.base.arrays import Floats, Ints
from equations.invasion.infection import Infection
from equations.model.program import share

MEASURES = ("r0", "outbreak", "peak", "peak_time", "final_size", "prevalence")

_OVER = 1e-7
"""An epidemic is over when this share of the starting total is infected."""
_LONGEST = 32
"""A run is stretched to at most this many times the model's own."""


@dataclass(frozen=True, eq=False)
class Curves:
    """Prevalence over time, and by degree the share that `Outcomes.by_degree` describes."""

    times: Floats
    prevalence: Floats
    spread: Floats
    degrees: Ints
    by_degree: Floats


@dataclass(frozen=True)
class Outcomes:
    """The study's measures, defined once for agents and equations.

    Compartments are the last axis.
    """

    infection: Infection

    @property
    def is_one_wave(self) -> bool:
        """Whether the infection must burn out, so that its final size is the outcome."""
        return not (self.infection.model.has_entries or self.infection.reinfects)

    @property
    def main(self) -> str:
        """The measure that says how far the infection went."""
        return "final_size" if self.is_one_wave else "prevalence"

    @property
    def counts_ever_infected(self) -> bool:
        """Whether whoever has left the susceptible compartments has been infected."""
        infection = self.infection
        ends = [f for f in infection.model.flows if {f.source, f.target} & {*infection.susceptible}]
        return self.is_one_wave and all(map(infection.is_case, ends))

    def prevalence(self, amounts: Floats | Ints) -> Floats:
        """The share of the living who are infected."""
        return np.asarray(share(self._infected(amounts), amounts.sum(axis=-1)))

    def final_size(self, start: Floats | Ints, moved: Floats | Ints) -> Floats:
        """The share ever infected, starters included, of all who were ever there.

        It is NaN if people can be infected twice.
        """
        infection = self.infection
        ever = self._infected(start) + moved[..., infection.cases].sum(axis=-1)
        entries = [flow.source is None for flow in infection.model.flows]
        size = share(ever, start.sum(axis=-1) + moved[..., entries].sum(axis=-1))
        return np.asarray(size * (math.nan if infection.reinfects else 1))

    def by_degree(self, start: Floats | Ints, end: Floats | Ints) -> Floats:
        """The share ever infected if that can be counted, else the prevalence at the end."""
        if not self.counts_ever_infected:
            return self.prevalence(end)
        exposed = np.isin(self.infection.model.states, self.infection.susceptible)
        ever = self._infected(start) + (start - end)[..., exposed].sum(axis=-1)
        return np.asarray(share(ever, start.sum(axis=-1)))

    def _infected(self, amounts: Floats | Ints) -> Floats:
        return np.asarray(amounts[..., self.infection.columns].sum(axis=-1))


def until_over(reference: Reference, infection: Infection) -> float:
    """A time by which the epidemic has ended in these equations."""
    timeline = reference.timeline
    while timeline.duration < _LONGEST * reference.timeline.duration:
        # A rough path will do, so no time is spent on cohorts.
        path = replace(reference, timeline=timeline, seconds=0).solution.path
        if path[-1, infection.columns].sum() <= _OVER * path[0].sum():
            break
        timeline = timeline.lasting(2 * timeline.duration)
    return timeline.until


def measured(reference: Reference, outcomes: Outcomes) -> tuple[dict[str, float], Curves]:
    """The measures and the curves that the equations give."""
    solution, start, timeline = reference.solution, reference.start, reference.timeline
    times, prevalence = timeline.times, outcomes.prevalence(solution.path)
    measures = {
        "peak": prevalence.max(),
        "peak_time": times[prevalence.argmax()],
        "prevalence": prevalence[-1],
        "final_size": float(outcomes.final_size(solution.path[0], solution.moved.sum(axis=0))),
    }
    by_degree = outcomes.by_degree(start.amounts, solution.last)
    return measures, Curves(times, prevalence, np.zeros_like(prevalence), start.degrees, by_degree)
