"""Exact derivatives of a program, carried along with its values (forward differentiation)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from equations.base.arrays import Floats
from equations.model.program import NUMERIC, Operations, Program, exprel

Dual = tuple[Any, Any]
"""A value, and its derivatives along a first axis."""


def _exprel_slope(x: Any) -> Any:
    return np.where(np.abs(x) < 1e-4, 0.5 + x / 3 + x * x / 8, (np.exp(x) - exprel(x)) / x)


# For each operation, its derivative by each argument, from the result and the arguments.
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
    "min": lambda r, a, b: (a <= b, a > b),
    "max": lambda r, a, b: (a >= b, a < b),
    "exprel": lambda r, a: (_exprel_slope(a),),
}


def _on_duals(name: str) -> Callable[..., Dual]:
    def operation(*arguments: Dual) -> Dual:
        values = [value for value, _ in arguments]
        result = NUMERIC[name](*values)
        pairs = zip(_PARTIALS[name](result, *values), arguments, strict=True)
        terms = [np.where(d == 0, 0, partial * d) for partial, (_, d) in pairs if d is not None]
        return result, sum(terms) if terms else None

    return operation


_DUAL: Operations = {"number": lambda x: (np.float64(x), None)} | {
    n: _on_duals(n) for n in _PARTIALS
}


def slopes(program: Program, values: Sequence[Any], by: Sequence[int]) -> tuple[Floats, Floats]:
    """The outputs [..., output], and their derivatives by the inputs `by` [..., output, by]."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    units = np.eye(len(by)).reshape(len(by), len(by), *[1] * len(shape))
    seeds = dict(zip(by, units, strict=True))
    with np.errstate(all="ignore"):
        duals = program.evaluate([(value, seeds.get(i)) for i, value in enumerate(values)], _DUAL)
    outputs = np.stack([np.broadcast_to(value, shape) for value, _ in duals], axis=-1)
    rows = [np.broadcast_to(0.0 if d is None else d, (len(by), *shape)) for _, d in duals]
    return outputs, np.moveaxis(np.stack(rows, axis=-1), 0, -1)
