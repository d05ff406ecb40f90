"""Which starting values a fit estimates, when the data begin at the model's own start.

A first observation is as noisy as any other. A model that started exactly there would carry that
one error through its whole path, and intervals that ignored it would be far too narrow. So the
start of an observed state is estimated from all the data, and the first observation is its guess.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.fitting.problem import Problem, Unknown
from equations.model.definition import FlowModel
from equations.model.expressions import Name
from equations.model.strata import whole_of


def observed_starts(problem: Problem, given: Collection[str]) -> dict[str, Unknown]:
    """An unknown for the start of each observed state, unless it is `given` or tied."""
    starts = {}
    for state in problem.model.states:
        columns = [quantity == Name(state) for quantity in problem.quantities]
        series = problem.observed[:, columns]
        known = ~np.isnan(series)
        if known.any() and state not in given and state not in problem.ties:
            times = np.broadcast_to(problem.when.times[:, np.newaxis], series.shape)
            starts[state] = _start(problem, state, times[known], series[known])
    return starts


def _start(problem: Problem, state: str, times: Floats, series: Floats) -> Unknown:
    """The unknown start of a state, from its observations in order of time."""
    first = series[times == 0]
    guess = float(first.mean()) if len(first) else problem.model.initial[state]
    low = 0 if isinstance(problem.model, FlowModel) else -math.inf
    # Noise can put the first observation at or below 0, where an epidemic never begins. The first
    # few that are not 0 give a size, and the whole series a sign, for the search to fall back on.
    early = np.abs(series[series != 0][:3])
    typical = float(np.median(early)) if len(early) else 1.0
    if series.sum() < 0 and low < 0:
        typical = -typical
    return Unknown(state, max(guess, low), low, math.inf, typical=typical, is_asked=False)


def with_solvable_guesses(problem: Problem, starts: Collection[str]) -> Problem:
    """The problem, with the model's own `starts` as guesses if it cannot be solved from the data's.

    Noisy guesses can make a tied start negative, for example.
    """
    if not starts:
        return problem
    try:
        problem.at_data.at(problem.guess)
    except InputError:
        unknowns = [
            replace(u, start=min(max(problem.model.initial[u.name], u.low), u.high))
            if u.name in starts
            else u
            for u in problem.unknowns
        ]
        return replace(problem, unknowns=unknowns)
    return problem


def fixed_starts(problem: Problem) -> list[str]:
    """The states whose starts are neither fitted nor tied, and follow no value that is."""
    model, moving = problem.model, {unknown.name for unknown in problem.unknowns} | {*problem.ties}
    moving |= {s for s, start in model.initial_formulas.items() if moving.intersection(start.names)}
    return [state for state in model.states if moving.isdisjoint((state, whole_of(state)))]
