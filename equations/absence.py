"""The state in which an infection is absent, and for stated equations, which states hold it."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import NDArray

from equations.conserved import conserved_sums
from equations.model import EquationModel, Form
from equations.timeline import Floats

TRACE = 1e-10
"""The share of the population with which equations are linearised."""

_DOUBLINGS = 40
_MOST_STATES_TO_GUESS = 12


def steady_without(model: EquationModel, infected: Collection[str], start: Floats) -> Floats:
    """Where `start` settles while the infected states are held at 0.

    A population that grows without end settles only in its proportions, which are given at its
    starting size. For one that dies out, or never settles, this is the start.
    """
    free = ~np.isin(model.states, list(infected))

    def slope(state: Floats) -> Floats:
        result = np.array(model.program(model.values_at(state * free)))
        change = (result - state) / model.dt if model.form is Form.MAP else result
        return np.asarray(np.nan_to_num(change) * free)

    def slope_at_fixed_size(state: Floats) -> Floats:
        change = slope(state)
        return np.asarray(change - state * change.sum() / state.sum())

    start = start * free
    state, is_steady = _followed(slope, start, model.dt)
    if not is_steady and state.sum() > start.sum() > 0:
        state, is_steady = _followed(slope_at_fixed_size, start, model.dt)
    return state if is_steady else start


def _followed(slope: Callable[[Floats], Floats], state: Floats, span: float) -> tuple[Floats, bool]:
    """The state after ever longer spans of time, and whether it has come to rest."""
    from scipy.integrate import solve_ivp

    size = np.abs(state).sum() or 1
    for _ in range(_DOUBLINGS):
        with warnings.catch_warnings(action="ignore"):
            run = solve_ivp(
                lambda _, x: slope(x), (0, span), state, "LSODA", rtol=1e-9, atol=1e-13 * size
            )
        before, state, span = state, np.maximum(run.y[:, -1], 0), 2 * span
        if not (run.success and 1e-9 * size < state.sum() < 1e12 * size) or run.nfev > 5000:
            break
        if np.abs(state - before).max() < 1e-11 * state.sum():
            return np.where(state > 1e-10 * state.sum(), state, 0), True
    return state, False


def cleared_start(model: EquationModel, infected: NDArray[np.bool_]) -> Floats:
    """The start with nobody infected. The susceptible states make up any conserved total."""
    start, sums = np.array(list(model.initial.values())), conserved_sums(model)
    cleared = start * ~infected
    size = np.abs(start).sum() or 1
    others, cases = size * ~infected / len(start), 1e-3 * size * infected
    together, *apart = np.nan_to_num(model.results_at(np.array([others + cases, others, cases])))
    susceptible = ~infected & (together < sum(apart) - 1e-12 * np.abs(apart).sum(axis=0))
    # Least squares with these weights shares a total out in proportion to the start.
    weights = np.sqrt(np.abs(cleared) + 1e-9 * size) * susceptible
    missing = sums @ (start - cleared)
    return np.asarray(cleared + weights * np.linalg.lstsq(sums * weights, missing)[0])


def split_response(
    model: EquationModel, infected: NDArray[np.bool_], state: Floats
) -> tuple[Floats, Floats]:
    """What one of each infected state adds to each: as new cases, and otherwise.

    New cases are what it would not add if there were nobody to infect.
    """
    trace = TRACE * (np.abs(state).sum() or 1)
    probes = trace * np.eye(len(state))[infected]
    among_others, alone = (
        model.results_at(probes + around)[:, infected].T / trace for around in (state, 0)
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
    for candidate, state, result in zip(sets, states, model.results_at(states), strict=True):
        stays_empty = not (result[candidate].any() or (candidate & found).any())
        if stays_empty and (split_response(model, candidate, state)[0] > 0).any():
            found |= candidate
    return tuple(itertools.compress(model.states, found))
