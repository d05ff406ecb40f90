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
from equations.model.derivatives import values_and_jacobian


class Stability(StrEnum):
    """Whether small disturbances fade, grow, or to first order do neither."""

    STABLE = "stable"
    UNSTABLE = "unstable"
    NEUTRAL = "neutral"
    UNDEFINED = "undefined"
    """The equations have no derivative there."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at which nothing changes, with what the Jacobian there says of it."""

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
    points.sort(key=_emptiest_first)
    return [describe(system, point) for point in points], proved is not None


def _emptiest_first(point: Point) -> tuple[float, ...]:
    """Sorts by how many states are present, then by which they are, then by their values."""
    absent = [not is_present for is_present in point.support]
    return (sum(point.support), *absent, *point.state)


def left_out(system: System) -> list[Point]:
    """The isolated equilibria with a negative part that a numerical search finds."""
    points = search(replace(system, is_signed=True))
    return [point for point in points if point.state.min() < 0 and not point.free]


def describe(system: System, point: Point) -> Equilibrium:
    """An equilibrium's Jacobian, eigenvalues, stability and sensitivity to the parameters."""
    size = system.size
    growth, _ = system.leading_eigenvalue(point.state, {})
    states_and_parameters = range(size + len(system.model.parameters))
    inputs = system.inputs(point.state, {})
    _, derivatives = values_and_jacobian(system.model.program, inputs, states_and_parameters)
    jacobian, by_parameter = derivatives[:, :size], derivatives[:, size:]
    if math.isnan(growth):
        undefined = np.full(by_parameter.shape, math.nan)
        return Equilibrium(point, jacobian, np.zeros(0, complex), Stability.UNDEFINED, undefined)

    if growth > 0:
        stability = Stability.UNSTABLE
    elif growth < 0:
        stability = Stability.STABLE
    else:
        stability = Stability.NEUTRAL
    eigenvalues = _sorted_eigenvalues(jacobian, system.is_map)
    sensitivity = _sensitivity(system, point, by_parameter)
    return Equilibrium(point, jacobian, eigenvalues, stability, sensitivity)


def _sorted_eigenvalues(jacobian: Floats, is_map: bool) -> NDArray[np.complex128]:
    """The fastest-growing first: by modulus for a map, and by real part for an ODE."""
    values = np.linalg.eigvals(jacobian).astype(complex)
    is_rounding = np.abs(values.real) < 1e-13 * np.abs(values).max()
    values.real[is_rounding] = 0
    growth = np.abs(values) if is_map else values.real
    return values[np.lexsort([-values.imag, -growth])]


def _sensitivity(system: System, point: Point, by_parameter: Floats) -> Floats:
    """How an equilibrium x moves with the parameters p. NaN if it is not isolated.

    By the implicit function theorem, f(x, p) = 0 gives dx/dp = −(∂f/∂x)⁻¹·∂f/∂p. The conserved sums
    are rows of f too, and they do not depend on p.
    """
    _, by_state = system.residual(point.state, {})
    is_defined = not point.free and np.isfinite(by_parameter).all()
    if not is_defined or np.linalg.matrix_rank(by_state) != system.size:
        return np.full(by_parameter.shape, math.nan)
    inverse = np.linalg.pinv(by_state, rcond=1e-15)[:, : system.size]
    sensitivity = -inverse @ by_parameter
    # An effect that is tiny beside the terms that made it is only their rounding.
    terms = np.outer(np.abs(inverse).max(axis=1), np.abs(by_parameter).max(axis=0, initial=0))
    sensitivity[np.abs(sensitivity) <= 1e-11 * terms] = 0
    return np.asarray(sensitivity)
