"""Expressions flattened to a list of instructions, with shared parts computed once.

One program runs on floats, on NumPy arrays, on SymPy symbols, and inside the compiled engine.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from equations.base.arrays import Floats, Ints
from equations.model.expressions import Call, Expression, Name, Number, walk

Operations = Mapping[str, Callable[..., Any]]
"""An arithmetic: a function for each operation, and under "number" one that makes a constant."""

_LARGE = 500
"""With more instructions than this, a program repays the half second that Numba takes to load."""


def share(part: Any, whole: Any) -> Any:
    """part/whole, where a share of nobody is 0."""
    # The part of an empty whole is 0 too, so dividing by 1 gives the answer. Adding the comparison
    # makes that 1 for numbers and arrays alike, and for a number is far quicker than np.where.
    divisor = whole + (whole == 0)
    return part / divisor


def exprel(x: Any) -> Any:
    """(exp(x) − 1)/x, without loss of precision near 0, and with its limit of 1 at 0."""
    one_at_zero = x == 0  # `share` gives 0 there
    return share(np.expm1(x), x) + one_at_zero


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
    "sin": np.sin,
    "cos": np.cos,
    "min": np.minimum,
    "max": np.maximum,
    "share": share,
    "exprel": exprel,
}


@dataclass(frozen=True)
class Program:
    """Formulas as a list of instructions, each of which fills one numbered register.

    The registers hold the inputs, then the constants, then one result for each instruction.

    Attributes:
        inputs: The names whose values the caller gives, in order.
        constants: The numbers that the formulas hold.
        instructions: Each is an operation, and the registers of its operands.
        outputs: For each formula, the register in which its value ends.
    """

    inputs: tuple[str, ...]
    constants: tuple[float, ...]
    instructions: tuple[tuple[str, tuple[int, ...]], ...]
    outputs: tuple[int, ...]

    @cached_property
    def used_inputs(self) -> frozenset[str]:
        """The inputs on which some formula depends."""
        read = {*self.outputs, *(r for _, operands in self.instructions for r in operands)}
        return frozenset(name for register, name in enumerate(self.inputs) if register in read)

    def __call__(self, values: Iterable[Any]) -> list[Any]:
        """The outputs for NumPy inputs. They may be NaN or infinite, but nothing is raised."""
        with np.errstate(all="ignore"):
            return self.evaluate(values, NUMERIC)

    def at(self, values: Floats) -> Floats:
        """The outputs at one point, as quickly as the program's size allows."""
        if len(self.instructions) > _LARGE:
            return np.asarray(self.at_rows(values[np.newaxis])[0])
        return np.array(self(values))

    def at_rows(self, rows: Floats) -> Floats:
        """The outputs for each row of inputs, with the axes [row, output]."""
        results = np.empty((len(rows), len(self.outputs)))
        if len(self.instructions) > _LARGE:
            from equations.model.machine import run_rows

            inputs = np.ascontiguousarray(rows, dtype=np.float64)
            run_rows(self.encoded, self.registers(), self._output_registers, inputs, results)
        else:
            for column, values in enumerate(self(rows.T)):
                results[:, column] = values
        return results

    @cached_property
    def encoded(self) -> Ints:
        """The instructions for compiled code: in each row an operation and two registers."""
        from equations.model.machine import OPERATIONS

        rows = [(OPERATIONS.index(name), each[0], each[-1]) for name, each in self.instructions]
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    def registers(self) -> Floats:
        """New registers for compiled code, with the constants in place."""
        registers = np.zeros(len(self.inputs) + len(self.constants) + len(self.instructions))
        registers[len(self.inputs) : len(self.inputs) + len(self.constants)] = self.constants
        return registers

    @cached_property
    def _output_registers(self) -> Ints:
        return np.array(self.outputs, dtype=np.int64)

    def evaluate(self, values: Iterable[Any], operations: Operations) -> list[Any]:
        """The outputs in another arithmetic."""
        registers = [*values, *map(operations["number"], self.constants)]
        for operation, operands in self.instructions:
            if len(operands) == 2:  # nearly all are, and to build no list halves the time
                result = operations[operation](registers[operands[0]], registers[operands[1]])
            else:
                result = operations[operation](*[registers[i] for i in operands])
            registers.append(result)
        return [registers[i] for i in self.outputs]


def flatten(expressions: Sequence[Expression], inputs: Sequence[str]) -> Program:
    """The program that computes some expressions from the values of the named `inputs`.

    >>> infections = Name("beta") * Name("I")
    >>> program = flatten([infections, -infections], ["beta", "I"])
    >>> program.instructions
    (('*', (0, 1)), ('neg', (2,)))
    >>> program([0.5, 10.0])
    [5.0, -5.0]
    """
    numbers = [node.value for node in walk(expressions) if isinstance(node, Number)]
    constants = tuple(dict.fromkeys(numbers))
    leaves = [*map(Name, inputs), *map(Number, constants)]
    leaf_registers = {leaf: register for register, leaf in enumerate(leaves)}
    instructions: dict[tuple[str, tuple[int, ...]], int] = {}

    def emit(operation: str, *operands: int) -> int:
        """The register of an instruction's result. One that was met before is not added again."""
        next_register = len(leaf_registers) + len(instructions)
        return instructions.setdefault((operation, operands), next_register)

    known: dict[int, int] = {}

    def register_of(expression: Expression) -> int:
        if not isinstance(expression, Call):
            return leaf_registers[expression]
        if id(expression) not in known:
            result, *rest = map(register_of, expression.arguments)
            if not rest and expression.operation != "+":
                result = emit(expression.operation, result)
            for operand in rest:  # a + b + c is taken as (a + b) + c
                result = emit(expression.operation, result, operand)
            known[id(expression)] = result
        return known[id(expression)]

    outputs = tuple(map(register_of, expressions))
    return Program(tuple(inputs), constants, tuple(instructions), outputs)
