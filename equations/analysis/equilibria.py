"""A model's equilibria, each with its stability and its sensitivity to the parameters."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from equations.analysis.search import search
from equations.analysis.system import Point, System
from equations.base.arrays import Floats
from equations.model.derivatives import slopes


class Stability(StrEnum):
    STABLE = "stable"
    UNSTABLE = "unstable"
    NEUTRAL = "neutral"
    UNDEFINED = "undefined"
    """The equations have no derivative there."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    point: Point
    jacobian: Floats
    eigenvalues: NDArray[np.complex128]
    """The fastest-growing first."""
    stability: Stability
    sensitivity: Floats
    """Each state's derivative by each parameter. NaN where the equilibrium is not isolated."""


def equilibria(system: System) -> tuple[list[Equilibrium], bool]:
    """The system's equilibria, the emptiest first, and whether they are sure to be all."""
    from equations.analysis.algebra import all_equilibria  # imports SymPy

    proved = all_equilibria(system)
    points = search(system) if proved is None else proved
    points.sort(
        key=lambda point: (sum(point.support), *(not x for x in point.support), *point.state)
    )
    return [describe(system, point) for point in points], proved is not None


def left_out(system: System) -> list[Point]:
    """The isolated equilibria with a negative part that a numerical search finds."""
    points = search(replace(system, is_signed=True))
    return [point for point in points if point.state.min() < 0 and not point.free]


def describe(system: System, point: Point) -> Equilibrium:
    size, growth = system.size, system.leading(point.state, {})[0]
    by = range(size + len(system.model.parameters))
    derivatives = slopes(system.model.program, system.inputs(point.state, {}), by)[1]
    jacobian, direct = derivatives[:, :size], derivatives[:, size:]
    sensitivity = np.full(direct.shape, math.nan)
    if math.isnan(growth):
        return Equilibrium(point, jacobian, np.zeros(0, complex), Stability.UNDEFINED, sensitivity)

    values = np.linalg.eigvals(jacobian).astype(complex)
    values.real[np.abs(values.real) < 1e-13 * np.abs(values).max()] = 0  # rounding
    values = values[np.lexsort([-values.imag, -(np.abs(values) if system.is_map else values.real)])]
    matrix = system.residual(point.state, {})[1]
    if not point.free and np.isfinite(direct).all() and np.linalg.matrix_rank(matrix) == size:
        inverse = np.linalg.pinv(matrix, rcond=1e-15)[:, :size]
        sensitivity = -inverse @ direct
        noise = 1e-11 * np.outer(np.abs(inverse).max(axis=1), np.abs(direct).max(axis=0, initial=0))
        sensitivity[np.abs(sensitivity) <= noise] = 0
    stability = (
        Stability.UNSTABLE if growth > 0 else Stability.STABLE if growth < 0 else Stability.NEUTRAL
    )
    return Equilibrium(point, jacobian, values, stability, sensitivity)
