"""The state in which an infection is absent, and for stated equations, which states hold it."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from equations.model import EquationModel, Form
from equations.timeline import Floats

TRACE = 1e-10
"""The share of the population with which equations are linearised."""

_DOUBLINGS = 40
_MOST_STATES_TO_GUESS = 12


def steady_without(model: EquationModel, infected: Collection[str], start: Floats) -> Floats:
    """Where `start` settles while the infected states are held at 0.

    A population that grows without end, or dies out, has no such state. For it this is the start.
    """
    from scipy.integrate import solve_ivp

    free, size = ~np.isin(model.states, list(infected)), np.abs(start).sum() or 1

    def slope(time: float, state: Floats) -> Floats:
        result = np.array(model.program(model.values_at(state * free)))
        change = (result - state) / model.dt if model.form is Form.MAP else result
        return np.asarray(np.nan_to_num(change) * free)

    state, span = start * free, model.dt
    for _ in range(_DOUBLINGS):
        with warnings.catch_warnings(action="ignore"):
            run = solve_ivp(slope, (0, span), state, method="LSODA", rtol=1e-9, atol=1e-13 * size)
        before, state, span = state, np.maximum(run.y[:, -1], 0) * free, 2 * span
        if not (run.success and 1e-9 * size < state.sum() < 1e12 * size) or run.nfev > 5000:
            break
        if np.abs(state - before).max() < 1e-11 * state.sum():
            return np.where(state > 1e-10 * state.sum(), state, 0)
    return start * free


def split_response(
    model: EquationModel, infected: NDArray[np.bool_], state: Floats
) -> tuple[Floats, Floats]:
    """What one of each infected state adds to each: as new cases, and otherwise.

    New cases are what it would not add if there were nobody to infect.
    """
    trace = TRACE * (np.abs(state).sum() or 1)
    probes = trace * np.eye(len(state))[infected]
    among_others, alone = (
        _evaluated(model, probes + around)[:, infected].T / trace for around in (state, 0)
    )
    new = np.maximum(among_others - np.nan_to_num(alone, nan=0, posinf=0, neginf=0), 0)
    new[new < 1e-7 * np.abs(among_others)] = 0
    return new, among_others - new


def infected_states(model: EquationModel) -> tuple[str, ...]:
    """The smallest sets that stay empty once empty, and that gain from the other states."""
    size = len(model.states)
    if model.infected:
        sets = np.isin(model.states, model.infected)[np.newaxis]
    elif size <= _MOST_STATES_TO_GUESS:
        sets = np.array(
            sorted(itertools.product([False, True], repeat=size), key=sum)[1:-1], dtype=bool
        ).reshape(-1, size)
    else:
        return ()
    scale = max(map(abs, model.initial.values())) or 1
    states = ~sets * scale * np.random.default_rng(0).uniform(0.1, 0.5, size)
    found = np.zeros(size, dtype=bool)
    for candidate, state, result in zip(sets, states, _evaluated(model, states), strict=True):
        stays_empty = not (result[candidate].any() or (candidate & found).any())
        if stays_empty and (split_response(model, candidate, state)[0] > 0).any():
            found |= candidate
    return tuple(itertools.compress(model.states, found))


def _evaluated(model: EquationModel, states: Floats) -> Floats:
    constants = model.values_at(model.initial.values())[len(model.states) :]
    return np.column_stack(
        np.broadcast_arrays(states[:, 0], *model.program([*states.T, *constants]))[1:]
    )
