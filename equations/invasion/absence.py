"""The state that is free of infection, at which a first case arrives."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection

import numpy as np

from equations.base.arrays import Floats
from equations.model.definition import EquationModel, Form

_DOUBLINGS = 60
_NEXT_TO_NOBODY = 1e-150


def steady_without(model: EquationModel, infected: Collection[str], start: Floats) -> Floats:
    """Where `start` settles while the infected states are held at 0.

    A population that grows without end settles only in its proportions, which are given at its
    starting size. For one that dies out, or never settles, this is the start.
    """
    free = ~np.isin(model.states, list(infected))

    constants = np.array(model.values_at(()))

    def slope(state: Floats) -> Floats:
        result = model.program.at(np.append(state * free, constants))
        if np.isnan(result).any():  # a share of nobody, which must not hide the births beside it
            result = model.program.at(np.append((state + _NEXT_TO_NOBODY) * free, constants))
        change = (result - state) / model.dt if model.form is Form.MAP else result
        return np.asarray(np.nan_to_num(change) * free)

    def slope_at_fixed_size(state: Floats) -> Floats:
        change = slope(state)
        return np.asarray(change - state * change.sum() / state.sum())

    start = start * free
    if not slope(start).any():
        return start
    state, is_steady = _followed(slope, start, model.dt)
    if not is_steady and state.sum() > start.sum() > 0:
        state, is_steady = _followed(slope_at_fixed_size, start, model.dt)
    return state if is_steady else start


def _followed(slope: Callable[[Floats], Floats], state: Floats, span: float) -> tuple[Floats, bool]:
    """The state after ever longer spans of time, and whether it has come to rest."""
    from scipy.integrate import solve_ivp

    size, last_change = np.abs(state).sum() or 1, 0.0
    for _ in range(_DOUBLINGS):
        with warnings.catch_warnings(action="ignore"):
            run = solve_ivp(
                lambda _, x: slope(x), (0, span), state, "LSODA", rtol=1e-9, atol=1e-13 * size
            )
        before, state, span = state, np.maximum(run.y[:, -1], 0), 2 * span
        if not (run.success and 1e-9 * size < state.sum() < 1e12 * size) or run.nfev > 5000:
            break
        change = np.abs(state - before).max()
        if change < 1e-11 * state.sum() and change <= last_change:  # a slow drift would double
            return np.where(state > 1e-10 * state.sum(), state, 0), True
        last_change = change
    return state, False
