"""How many cohorts the pair equations need.

They are at their best when each step has its own cohort, but their cost grows with the square of
the number. Pooling steps errs by the square of a cohort's length. So the cohorts are doubled until
the path settles, or until that would take too long.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from compare.theory.classes import DegreeStart, Solution, distance
from compare.theory.departures import Ways
from compare.theory.pair import with_cohorts
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.solving.timeline import Timeline

SETTLED = 0.001
"""The path has settled when a doubling moves it by less than this share of a peak."""

_USUAL_COHORTS = 32
_SECONDS = {"step": 5e-4, "power": 1.5e-8, "pair and way": 1.5e-8, "routing": 1.5e-10}
_MANY_STATES = 40
_LONGEST_OVERRUN = 4
"""With strata and many states, equations that would take this many times too long are refused."""


class TooManyPairs(InputError):
    """The pair equations of a model with many levels would take too long."""


def settled_pair_equations(
    solve: Callable[[int], Solution],
    start: DegreeStart,
    timeline: Timeline,
    seconds: float,
) -> Solution:
    """The pair equations with enough cohorts, or with as many as can be solved in `seconds`.

    `solve` gives them for any number of cohorts. The solution's `error` is how far the last
    doubling moved the path. Where there is no time for any, that could change nothing, so the
    coarser path is left to a caller who wants the error.
    """

    def is_affordable(cohorts: int) -> bool:
        return pair_seconds(start, timeline.steps, cohorts) <= seconds

    cohorts = _USUAL_COHORTS
    while cohorts > 1 and not is_affordable(cohorts):
        cohorts //= 2
    _refuse_if_too_large(start, timeline, cohorts, _LONGEST_OVERRUN * max(seconds, 2))
    fine = solve(cohorts)
    if fine.cohorts in (0, timeline.steps):
        return fine
    if not is_affordable(2 * cohorts):
        return replace(fine, error=None)
    coarse = solve(cohorts // 2)
    while (moved := distance(coarse.path, fine.path)) >= SETTLED and is_affordable(2 * cohorts):
        cohorts *= 2
        coarse, fine = fine, solve(cohorts)
        if fine.cohorts == timeline.steps:
            return fine
    return replace(fine, error=moved)


def _refuse_if_too_large(start: DegreeStart, timeline: Timeline, cohorts: int, most: float) -> None:
    model, seconds = start.model, pair_seconds(start, timeline.steps, cohorts)
    if model.strata and len(model.states) > _MANY_STATES and seconds > most:
        raise TooManyPairs(
            f"{model.name} has {len(model.states):,} states, and the equations for lasting "
            f"partners follow every pair of them, which would take about {seconds:,.0f} s. Use "
            f"{mention('turnover', math.inf)}, fewer levels or fewer steps. siasim run needs no "
            "equations."
        )


def pair_seconds(start: DegreeStart, steps: int, cohorts: int) -> float:
    """About how long one solution takes. It is a formula, so that no result hangs on a clock."""
    ways = Ways(start.model)
    added = len(with_cohorts(start)) * min(cohorts, steps)  # on average, half have been opened
    powers = (ways.is_exposed.sum() + added / 2) * len(start.thinned.degrees) * ways.usual_points
    compartments, most_ways = ways.flows.shape
    pairs = compartments**2 * most_ways + compartments * added + added**2 / 3
    each = _SECONDS["step"] + _SECONDS["power"] * powers
    each += _SECONDS["routing"] * compartments**3 * most_ways**2
    return float(steps * (each + _SECONDS["pair and way"] * pairs * most_ways))
