"""A program, run by compiled code: in the fast engine, and wherever a model is large."""

from __future__ import annotations

import numpy as np

from equations.base.arrays import Floats, Ints
from equations.base.compiled import helper, kernel
from equations.base.libm import cos, exp, expm1, log, sin

OPERATIONS = (
    *("+", "-", "*", "/", "share", "^", "neg"),
    *("exp", "exprel", "log", "sqrt", "sin", "cos", "min", "max"),
)
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _SHARE, _POWER, _NEGATE = range(7)
_EXP, _EXPREL, _LOG, _SQRT, _SIN, _COS, _MIN, _MAX = range(7, 15)


@kernel("the code that evaluates a large model")
def run_rows(
    instructions: Ints, registers: Floats, outputs: Ints, inputs: Floats, results: Floats
) -> None:
    """Fill each row of `results` from that of `inputs`. `registers` holds the constants already."""
    for row in range(len(inputs)):
        for i in range(inputs.shape[1]):
            registers[i] = inputs[row, i]
        run_program(instructions, registers)
        for i in range(len(outputs)):
            results[row, i] = registers[outputs[i]]


@helper
def run_program(instructions: Ints, registers: Floats) -> None:
    """Fill the last registers, one for each instruction: an operation and two registers."""
    results = len(registers) - len(instructions)
    for i in range(len(instructions)):
        a, b = registers[instructions[i, 1]], registers[instructions[i, 2]]
        registers[results + i] = _apply(instructions[i, 0], a, b)


@helper
def _apply(operation: int, a: float, b: float) -> float:
    if operation == _ADD:
        return a + b
    if operation == _SUBTRACT:
        return a - b
    if operation == _MULTIPLY:
        return a * b
    if operation == _DIVIDE:
        return a / b
    if operation == _SHARE:
        return a / b if b else a
    if operation == _POWER:
        return float(a**b)
    if operation == _NEGATE:
        return -a
    if operation < _MIN:
        return _function(operation, a)
    if a != a or b != b:  # NaN must reach the check on rates
        return a + b
    return a if (a < b) == (operation == _MIN) else b


@helper
def _function(operation: int, a: float) -> float:
    if operation == _EXP:
        return float(exp(a))
    if operation == _EXPREL:
        return float(expm1(a) / a) if a else 1.0
    if operation == _LOG:
        return float(log(a))
    if operation == _SQRT:
        return float(np.sqrt(a))
    return float(sin(a) if operation == _SIN else cos(a))
