"""Where a map goes in the long run."""

from __future__ import annotations

import math

import numpy as np

from equations.analysis.system import System
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.solving.solve import solve
from equations.solving.timeline import Timeline

DEFAULT_STEPS = 5000
"""The default length of the orbit over which a Lyapunov exponent is averaged."""
MAX_STEPS = 200_000


def lyapunov_exponent(system: System, steps: int) -> float:
    """A map's largest Lyapunov exponent, for each step. NaN if its orbit blows up.

    It is the mean logarithm of the factor by which a step stretches a small disturbance, so above 0
    is a sign of chaos. The disturbance is multiplied by the Jacobian at each state of the orbit,
    and scaled back to length 1. The first tenth of the steps only turns it into the direction that
    grows fastest, and is left out of the mean.
    """
    model = system.model
    try:
        _, path = solve(model, Timeline(model.dt, steps * model.dt))
    except InputError:
        return math.nan
    path = path[:-1]
    disturbance = np.random.default_rng(0).normal(size=system.size)
    log_stretches = []
    batches = 1 + path.size * system.size // 1_000_000  # all the Jacobians might not fit in memory
    for states in np.array_split(path, batches):
        _, jacobians_of_change = system.change(states, {})
        for jacobian in jacobians_of_change + np.eye(system.size):
            disturbance = jacobian @ disturbance
            length = math.hypot(*disturbance)
            if length == 0:
                return -math.inf
            if not math.isfinite(length):
                return math.nan
            log_stretches.append(math.log(length))
            disturbance /= length
    return float(np.mean(log_stretches[len(log_stretches) // 10 :]))


def attractor(
    system: System, name: str, values: Floats, settling: int = 3000, kept: int = 100
) -> Floats:
    """Where a map's orbit ends at each of a parameter's values: the data of an orbit diagram.

    Each orbit runs for `settling` steps from the model's start, and the next `kept` states are
    returned, with the axes [step, value, state].
    """
    states = np.tile(np.array(list(system.model.initial.values())), (len(values), 1))
    last = np.empty((kept, *states.shape))
    for step in range(settling + kept):
        after = system.model.program(system.inputs(states, {name: values}))
        # An equation that is constant gives one number, which stands for every value.
        _, *columns = np.broadcast_arrays(values, *after)
        states = np.column_stack(columns)
        last[step % kept] = states
    return last
