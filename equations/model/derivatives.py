"""Exact derivatives of a program, by forward-mode automatic differentiation.

The program is run on dual numbers: each value is paired with its derivatives by the chosen inputs,
and each operation applies the chain rule. No step size is needed, so only rounding is lost.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from equations.base.arrays import Floats
from equations.model.program import NUMERIC, Operations, Program, exprel

Dual = tuple[Any, Any]
"""A value, and its derivatives along a first axis. None stands for derivatives that are all 0."""


def _exprel_derivative(x: Any) -> Any:
    """(exp(x) − exprel(x))/x. Near 0 the subtraction cancels, so its Taylor series is used."""
    series = 0.5 + x / 3 + x * x / 8
    return np.where(np.abs(x) < 1e-4, series, (np.exp(x) - exprel(x)) / x)


# For each operation, its derivative by each argument, from the result r and the arguments a and b.
_PARTIALS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "+": lambda r, a, b: (1, 1),
    "-": lambda r, a, b: (1, -1),
    "*": lambda r, a, b: (b, a),
    "/": lambda r, a, b: (1 / b, -r / b),
    "share": lambda r, a, b: (1 / b, -r / b),
    "^": lambda r, a, b: (b * a ** (b - 1), np.where(r == 0, 0, r * np.log(a))),
    "neg": lambda r, a: (-1,),
    "exp": lambda r, a: (r,),
    "log": lambda r, a: (1 / a,),
    "sqrt": lambda r, a: (0.5 / r,),
    "sin": lambda r, a: (np.cos(a),),
    "cos": lambda r, a: (-np.sin(a),),
    "min": lambda r, a, b: (a <= b, a > b),
    "max": lambda r, a, b: (a >= b, a < b),
    "exprel": lambda r, a: (_exprel_derivative(a),),
}


def _on_duals(name: str) -> Callable[..., Dual]:
    """An operation on dual numbers, by the chain rule: df = Σ (∂f/∂a)·da over its arguments a."""

    def operation(*arguments: Dual) -> Dual:
        values = [value for value, _ in arguments]
        result = NUMERIC[name](*values)
        partials = _PARTIALS[name](result, *values)
        terms = []
        for partial, (_, derivative) in zip(partials, arguments, strict=True):
            if derivative is not None:
                # An argument that does not move adds nothing, even where its partial is infinite.
                terms.append(np.where(derivative == 0, 0, partial * derivative))
        return result, sum(terms) if terms else None

    return operation


_DUAL: Operations = {
    "number": lambda value: (np.float64(value), None),
    **{name: _on_duals(name) for name in _PARTIALS},
}


def values_and_jacobian(
    program: Program, values: Sequence[Any], by: Sequence[int]
) -> tuple[Floats, Floats]:
    """A program's outputs, and their Jacobian.

    Args:
        program: What to differentiate.
        values: Each input, as a number or an array. Arrays give the results at many points at once.
        by: The places in `values` of the inputs by which to differentiate.

    Returns:
        The outputs, with the axes [..., output], and the Jacobian, with [..., output, by].
    """
    shape = np.broadcast_shapes(*map(np.shape, values))
    # An input's derivative is 1 by itself and 0 by the others: a row of the identity matrix.
    identity = np.eye(len(by)).reshape(len(by), len(by), *[1] * len(shape))
    derivative_of = dict(zip(by, identity, strict=True))
    inputs = [(value, derivative_of.get(i)) for i, value in enumerate(values)]
    with np.errstate(all="ignore"):
        duals = program.evaluate(inputs, _DUAL)
    outputs, rows = [], []
    for value, derivative in duals:
        outputs.append(np.broadcast_to(value, shape))
        rows.append(np.broadcast_to(0.0 if derivative is None else derivative, (len(by), *shape)))
    return np.stack(outputs, axis=-1), np.moveaxis(np.stack(rows, axis=-1), 0, -1)


def slopes_along(
    program: Program, values: Sequence[Any], directions: Mapping[int, Floats]
) -> Floats:
    """Each output's derivative along one direction at each of many points: [output, point].

    Args:
        program: What to differentiate.
        values: Each input, as a number, or as an array with an entry for each point.
        directions: For the places of the inputs that move, how fast each does at each point.
    """
    shape = np.broadcast_shapes(*map(np.shape, values))
    with np.errstate(all="ignore"):
        duals = program.evaluate([(v, directions.get(i)) for i, v in enumerate(values)], _DUAL)
    return np.array([np.broadcast_to(0.0 if d is None else d, shape) for _, d in duals])
