"""Where a map goes in the long run."""

from __future__ import annotations

import math

import numpy as np

from equations.analysis.system import System
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.solving.solve import solve
from equations.solving.timeline import Timeline

USUAL_STEPS = 5000
MAX_STEPS = 200_000


def lyapunov_exponent(system: System, steps: int) -> float:
    """The largest, for each step, along the orbit from the start. NaN if that blows up.

    The first tenth of the steps only turns the disturbance into the direction that grows fastest.
    """
    model = system.model
    try:
        path = solve(model, Timeline(model.dt, steps * model.dt))[1][:-1]
    except InputError:
        return math.nan
    direction, logs = np.random.default_rng(0).normal(size=system.size), []
    for part in np.array_split(path, 1 + path.size * system.size // 1_000_000):
        for jacobian in system.change(part, {})[1] + np.eye(system.size):
            direction = jacobian @ direction
            length = math.hypot(*direction)
            if not 0 < length < math.inf:
                return -math.inf if length == 0 else math.nan
            logs.append(math.log(length))
            direction /= length
    return float(np.mean(logs[len(logs) // 10 :]))


def attractor(
    system: System, name: str, values: Floats, settling: int = 3000, kept: int = 100
) -> Floats:
    """The last states of the orbit from the start at each value: [step, value, state]."""
    states = np.tile(np.array(list(system.model.initial.values())), (len(values), 1))
    last = np.empty((kept, *states.shape))
    for step in range(settling + kept):
        after = system.model.program(system.inputs(states, {name: values}))
        last[step % kept] = states = np.column_stack(np.broadcast_arrays(values, *after)[1:])
    return last
