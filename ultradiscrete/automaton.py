"""A max-plus model made ready to step: a rule from one tuple of integers to the next.

Three things make any model that simple. Each earlier value that the rule reads becomes a variable
of its own, and so does the step n. And since a rule only adds, subtracts and compares, every value
can be multiplied by one common denominator, which leaves no fraction.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count

from equations.base.errors import InputError
from equations.model.expressions import Call, Expression, Number, rewriter, walk
from equations.model.maxplus import STEP, MaxPlusModel, Reference
from equations.model.program import Operations, Program, flatten
from equations.model.semiring import (
    EMPTY,
    MAX_DIGITS,
    MAX_ORBIT_DIGITS,
    MAX_PLUS,
    Value,
    divided,
    literal,
    multiple,
    plainly,
)

State = tuple[Value, ...]
"""Each variable of an `Automaton`, as an integer or −∞."""

_FINITE: Operations = {
    **MAX_PLUS,
    "+": operator.add,
    "-": operator.sub,
    "neg": operator.neg,
    "*": operator.mul,
}
"""The same arithmetic, twice as quick, for an orbit in which nothing is ever −∞."""
_TOO_LARGE = 10**MAX_ORBIT_DIGITS


def common_denominator(model: MaxPlusModel, more: Iterable[Value] = ()) -> int:
    """The least number that makes whole every value of a model, and any `more`."""
    written = (node.value for node in walk(model.rule.values()) if isinstance(node, Number))
    tables = (model.parameters, model.initial, model.cells, model.outside)
    unit = 1
    for value in (*written, *more, *(value for table in tables for value in table.values())):
        if isinstance(value, Fraction):
            unit = math.lcm(unit, value.denominator)
            if unit >= 10**MAX_DIGITS:
                raise InputError(f"the fractions' common denominator passes {MAX_DIGITS:,} digits.")
    return unit


def in_parts(value: Value, unit: int) -> Value:
    """A value counted in parts of 1/unit."""
    return plainly(multiple(unit, value))


def whole_rule(model: MaxPlusModel, unit: int) -> dict[str, Expression]:
    """The next value of each state and each earlier value, counted in parts of 1/unit."""

    def scaled(node: Expression) -> Expression | None:
        match node:
            case Call("*", (how_many, what)):  # a count is no value
                return Call("*", (how_many, rewrite(what)))
            case Number(value):
                return literal(in_parts(value, unit))
        return literal(unit) * STEP if node == STEP else None

    rewrite = rewriter(scaled)
    return {name: rewrite(tree) for name, tree in model.rule.items()} | model.history


def undefined_step(name: str, step: int) -> InputError:
    return InputError(
        f"{name}: step {step} is undefined, since it subtracts -inf. In a map that is a division "
        "by 0. Give what is subtracted a finite value."
    )


def check_digits(name: str, values: Iterable[Value], step: int) -> None:
    """Raise if a value has grown too long to print."""
    for value in values:
        if value >= _TOO_LARGE or EMPTY < value <= -_TOO_LARGE:
            raise InputError(
                f"{name}: a value passes {MAX_ORBIT_DIGITS:,} digits, the limit, by step {step}."
            )


@dataclass(frozen=True, eq=False)
class Automaton:
    """A rule on integers, with its constants and its start.

    Attributes:
        model: What it was made from.
        variables: The model's states, then their earlier values, then n if the rule uses it.
        program: Their next values, from `variables` and then `constants`.
        unit: The common denominator. Every value but n is counted in parts of 1/unit.
        first_step: The step at which the orbit is at `start`.
    """

    model: MaxPlusModel
    variables: tuple[str, ...]
    program: Program
    start: State
    constants: State
    unit: int
    first_step: int = 0

    @classmethod
    def of(cls, model: MaxPlusModel, more: Iterable[Value] = (), first_step: int = 0) -> Automaton:
        """The automaton of a model that reads no other cell. It can also hold any `more` values."""
        unit = common_denominator(model, more)
        rule = whole_rule(model, unit)
        variables = [*model.initial, *model.history]
        start = [in_parts(model.initial[Reference.of(name).state], unit) for name in variables]
        if model.uses_the_step:
            rule[STEP.name] = STEP + literal(model.direction)
            variables, start = [*variables, STEP.name], [*start, first_step]
        # In the order of the rule, each new value is met before those that are built on it.
        program = flatten(list(rule.values()), [*variables, *model.parameters])
        outputs = dict(zip(rule, program.outputs, strict=True))
        in_order = tuple(outputs[name] for name in variables)
        program = Program(program.inputs, program.constants, program.instructions, in_order)
        constants = tuple(in_parts(value, unit) for value in model.parameters.values())
        return cls(model, tuple(variables), program, tuple(start), constants, unit, first_step)

    def step_after(self, steps: int) -> int:
        """The number of the step that so many steps reach. Backward, it falls."""
        return self.first_step + self.model.direction * steps

    def values(self, state: State) -> tuple[Value, ...]:
        """The model's own states, as the numbers that they stand for."""
        return tuple(divided(value, self.unit) for value in state[: len(self.model.initial)])

    def with_values(self, state: State, values: Mapping[str, Value]) -> State:
        """A state in which some of the model's states have other values."""
        return tuple(
            in_parts(values[name], self.unit) if name in values else value
            for name, value in zip(self.variables, state, strict=True)
        )

    @cached_property
    def _has_finite_constants(self) -> bool:
        return EMPTY not in (*self.constants, *self.program.constants)

    def advance(self, state: State, steps: int) -> State:
        """The state after so many `steps`, from the one before it."""
        operations = _FINITE if self._has_finite_constants and EMPTY not in state else MAX_PLUS
        try:
            after = tuple(self.program.evaluate(state + self.constants, operations))
        except ZeroDivisionError:
            raise undefined_step(self.model.name, self.step_after(steps)) from None
        return self.checked(after, steps)

    def checked(self, state: State, steps: int) -> State:
        """The same state, unless a value has grown too long to print, which is refused."""
        check_digits(self.model.name, state, self.step_after(steps))
        return state

    def orbit(self) -> Iterator[State]:
        """The states after 0, 1, 2, … steps, without end."""
        state = self.start
        for steps in count(1):
            yield state
            state = self.advance(state, steps)
