"""A map's orbit in decimal arithmetic, with enough digits that rounding does not show.

A chaotic map multiplies every rounding error, so after some tens of steps an orbit in 64-bit floats
is no longer the one that its start defines.
"""

from __future__ import annotations

import decimal
import operator
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from equations.base.arrays import Floats
from equations.model.builtin import builtin
from equations.model.definition import EquationModel, Form
from equations.model.program import Operations


def _as_written(value: float) -> Decimal:
    """The decimal that a float was written as: 0.97, and not the binary fraction nearest to it."""
    return Decimal(repr(value))


_DECIMAL: Operations = {
    "number": _as_written,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "exp": Decimal.exp,
}


def exact_orbit(name: str, values: Mapping[str, float], steps: int, digits: int) -> Floats:
    """The orbit of a built-in map as [step, state], computed twice to show that it is exact.

    Args:
        name: The map, whose own program is run.
        values: Parameters and starting values. Each stands for the decimal that it prints as.
        steps: How many steps to take.
        digits: The digits of the first computation. The second has twice as many.

    Raises:
        ArithmeticError: If the two differ by more than a float can show, so `digits` is too few.
    """
    coarse, fine = (_orbit(name, values, steps, each) for each in (digits, 2 * digits))
    if not np.allclose(coarse, fine, rtol=1e-15, atol=0):
        raise ArithmeticError(f"{name}: {digits} digits are too few for {steps} steps.")
    return fine


def _orbit(name: str, values: Mapping[str, float], steps: int, digits: int) -> Floats:
    model = builtin(name)
    assert isinstance(model, EquationModel)
    assert model.form is Form.MAP
    given = {**model.initial, **model.parameters, **values}
    state = [_as_written(given[each]) for each in model.states]
    parameters = [_as_written(given[each]) for each in model.parameters]
    start, dt = _as_written(model.start), _as_written(model.dt)
    orbit = [state]
    with decimal.localcontext(decimal.Context(prec=digits)):
        for step in range(steps):
            state = model.program.evaluate([*state, *parameters, start + step * dt, dt], _DECIMAL)
            orbit.append(state)
    return np.array(orbit, dtype=np.float64)
