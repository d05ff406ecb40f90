"""The sums of states that a model's equations never change, such as a closed population."""

from __future__ import annotations

import numpy as np

from equations.base.arrays import Floats
from equations.model.definition import EquationModel, Form


def conserved_sums(model: EquationModel) -> Floats:
    """A row of weights for each. They are found from the changes at many unrelated states."""
    size, scale = len(model.states), max(map(abs, model.initial.values())) or 1
    states = scale * np.random.default_rng(0).uniform(0.05, 1, (4 * size + 8, size))
    changes = model.results_at(states) - states * (model.form is Form.MAP)
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < 2 * size:
        return np.zeros((0, size))
    sizes = np.abs(changes).max(axis=0) + 1e-300
    _, singular, directions = np.linalg.svd(changes / sizes, full_matrices=False)
    weights = directions[singular < 1e-11 * max(singular[0], 1)] / sizes
    for i, row in enumerate(weights):  # reduced so that the weights are the usual whole numbers
        pivot = np.abs(row).argmax()
        row /= row[pivot]
        weights -= np.outer(weights[:, pivot] * (np.arange(len(weights)) != i), row)
    return np.asarray(np.where(np.abs(weights - weights.round()) < 1e-7, weights.round(), weights))
