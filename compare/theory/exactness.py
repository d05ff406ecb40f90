"""Whether solved equations are the mean of a large population, and if not, how far off they are."""

from __future__ import annotations

from dataclasses import dataclass

from abm.scenario import Scenario
from compare.theory.choice import Against, mixing_faults, shortcomings
from compare.theory.cohorts import SETTLED
from compare.theory.reference import Reference
from equations.model.definition import Rule

RATIONAL_ERROR = 0.01
"""The most that the rational rule costs in docs/validation.md, as a share of a peak."""


@dataclass(frozen=True)
class Exactness:
    """What is known of the gap between some equations and the mean of a large population.

    Attributes:
        reasons: Why there may be a gap. With none, the equations are exact.
        likely_error: About the most that the gap is likely to be, as a share of a compartment's
            peak. None if it hangs on how people mix, which only the agents can show.
    """

    against: Against
    reasons: tuple[str, ...]
    likely_error: float | None

    @classmethod
    def of(cls, scenario: Scenario, reference: Reference) -> Exactness:
        against, solution = reference.against, reference.solution
        reasons = shortcomings(scenario, against)
        if solution.cohorts and reference.error >= SETTLED:
            reasons.append(f"more than {solution.cohorts} cohorts would take too long to solve")
        if mixing_faults(scenario, against):
            return cls(against, tuple(reasons), None)
        error = reference.error + reference.history_error
        if against.has_lasting_partners and scenario.model.rule is Rule.RATIONAL:
            error += RATIONAL_ERROR
        return cls(against, tuple(reasons), error)

    @property
    def is_exact(self) -> bool:
        return not self.reasons
