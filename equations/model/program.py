"""Expressions flattened to a list of instructions, with shared parts computed once.

One program runs on floats, on NumPy arrays, on SymPy symbols, and inside the compiled engine.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from equations.model.expressions import Call, Expression, Name, Number

Operations = Mapping[str, Callable[..., Any]]


def share(part: Any, whole: Any) -> Any:
    """part/whole, where a share of nobody is 0."""
    return part / (whole + (whole == 0))


def exprel(x: Any) -> Any:
    """(exp(x) − 1)/x, which is 1 at 0."""
    return share(np.expm1(x), x) + (x == 0)


NUMERIC: Operations = {
    "number": np.float64,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "min": np.minimum,
    "max": np.maximum,
    "share": share,
    "exprel": exprel,
}


@dataclass(frozen=True)
class Program:
    """Registers hold the inputs, then the constants, then one result for each instruction."""

    inputs: tuple[str, ...]
    constants: tuple[float, ...]
    instructions: tuple[tuple[str, tuple[int, ...]], ...]
    outputs: tuple[int, ...]

    def __call__(self, values: Iterable[Any]) -> list[Any]:
        """The outputs for NumPy inputs. They may be NaN or infinite, but nothing is raised."""
        with np.errstate(all="ignore"):
            return self.evaluate(values, NUMERIC)

    def evaluate(self, values: Iterable[Any], operations: Operations) -> list[Any]:
        """The outputs in another arithmetic."""
        registers = [*values, *map(operations["number"], self.constants)]
        for operation, operands in self.instructions:
            registers.append(operations[operation](*[registers[i] for i in operands]))
        return [registers[i] for i in self.outputs]


def flatten(expressions: Sequence[Expression], inputs: Sequence[str]) -> Program:
    constants = tuple(dict.fromkeys(value for tree in expressions for value in _numbers(tree)))
    leaves = {leaf: i for i, leaf in enumerate([*map(Name, inputs), *map(Number, constants)])}
    results: dict[tuple[str, tuple[int, ...]], int] = {}

    def emit(operation: str, *operands: int) -> int:
        return results.setdefault((operation, operands), len(leaves) + len(results))

    def register(expression: Expression) -> int:
        if not isinstance(expression, Call):
            return leaves[expression]
        result, *rest = map(register, expression.arguments)
        for operand in rest:
            result = emit(expression.operation, result, operand)
        return result if rest else emit(expression.operation, result)

    outputs = tuple(map(register, expressions))
    return Program(tuple(inputs), constants, tuple(results), outputs)


def _numbers(expression: Expression) -> list[float]:
    if isinstance(expression, Call):
        return [value for argument in expression.arguments for value in _numbers(argument)]
    return [expression.value] if isinstance(expression, Number) else []
