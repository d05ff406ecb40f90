"""The sums of states that a model's equations never change, such as a closed population."""

from __future__ import annotations

import numpy as np

from equations.base.arrays import Floats
from equations.model.definition import EquationModel, Form


def conserved_sums(model: EquationModel) -> Floats:
    """The conserved sums, with a row of weights for each: (1, 1, 1) for S + I + R.

    The sum w·x is conserved if w·f(x) = 0 at every state x, where f is an ODE's derivative or what
    a map's step adds. So the weights are the null space of a matrix whose rows are f at many random
    states, and the singular value decomposition finds it.
    """
    size = len(model.states)
    scale = max(map(abs, model.initial.values())) or 1
    states = scale * np.random.default_rng(0).uniform(0.05, 1, (4 * size + 8, size))
    changes = model.results_at(states)
    if model.form is Form.MAP:
        changes = changes - states
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < 2 * size:  # with few samples, a sum could look conserved by chance
        return np.zeros((0, size))
    # Each state's changes are scaled to 1, or one that changes slowly would look conserved.
    sizes = np.abs(changes).max(axis=0) + 1e-300
    _, singular, directions = np.linalg.svd(changes / sizes, full_matrices=False)
    null_space = directions[singular < 1e-11 * max(singular[0], 1)]
    return _reduced(null_space / sizes)


def _reduced(weights: Floats) -> Floats:
    """The same sums after Gauss-Jordan elimination, which as a rule leaves whole weights."""
    for i, row in enumerate(weights):
        pivot = np.abs(row).argmax()
        row /= row[pivot]
        multiples = weights[:, pivot].copy()
        multiples[i] = 0
        weights -= np.outer(multiples, row)
    nearest = weights.round()
    return np.asarray(np.where(np.abs(weights - nearest) < 1e-7, nearest, weights))
