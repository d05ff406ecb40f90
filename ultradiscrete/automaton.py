"""A max-plus automaton: a rule in max, + and −, with integer constants."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from equations.base.errors import InputError, unknown
from equations.model.expressions import Call, Expression
from equations.model.program import Operations, Program, flatten
from ultradiscrete.semiring import EMPTY, MAX_ORBIT_DIGITS, Value, exact, multiple, over, times

State = tuple[Value, ...]
"""Each variable's value, in the order of the automaton's `start`."""

MAX_PLUS: Operations = {
    "number": lambda value: EMPTY if value == EMPTY else int(value),
    "+": times,
    "-": over,
    "neg": lambda value: over(0, value),
    "*": multiple,
    "max": max,
    "min": min,
}
"""The arithmetic in which a rule is run. It is the ordinary one, made exact and safe for −∞."""
_TOO_LARGE = 10**MAX_ORBIT_DIGITS


@dataclass(frozen=True, eq=False)
class Automaton:
    """The ultradiscrete limit of a map, with its starting state and constants.

    Attributes:
        name: The name of the model that it comes from.
        rule: Each variable's next value, in max, min, + and −.
        positive: The map that the rule is the limit of, in the automaton's names.
        meaning: What each name stands for in the model: N is ε·log `meaning[N]`, as ε falls to 0.
        start: Each variable's value at step 0.
        constants: Each constant's value.
    """

    name: str
    rule: Mapping[str, Expression]
    positive: Mapping[str, Expression]
    meaning: Mapping[str, Expression]
    start: Mapping[str, Value]
    constants: Mapping[str, Value]

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The variables and then the constants, in the order in which `program` takes them."""
        return (*self.start, *self.constants)

    @cached_property
    def program(self) -> Program:
        """The rule, flattened so that it can be run in any arithmetic."""
        return flatten(list(self.rule.values()), self.symbols)

    def with_constants(self, values: Mapping[str, object]) -> Automaton:
        """A copy with other values for some constants, each an integer or −∞."""
        return replace(self, constants=self._changed("constant", self.constants, values))

    def with_start(self, values: Mapping[str, object]) -> Automaton:
        """A copy with other starting values for some variables, each an integer or −∞."""
        return replace(self, start=self._changed("variable", self.start, values))

    def _changed(
        self, kind: str, old: Mapping[str, Value], new: Mapping[str, object]
    ) -> dict[str, Value]:
        for name in new:
            if name not in old:
                raise unknown(kind, name, old)
        return {
            name: exact(name, new[name]) if name in new else value for name, value in old.items()
        }

    def advance(self, state: State, step: int) -> State:
        """The state at `step`, from the one before it."""
        try:
            after = self.program.evaluate([*state, *self.constants.values()], MAX_PLUS)
        except ZeroDivisionError:
            raise InputError(
                f"{self.name}: step {step} is undefined, since it subtracts -inf. In the map that "
                "is a division by 0. Give the divisor a finite value."
            ) from None
        return self.checked(tuple(after), step)

    def checked(self, state: State, step: int) -> State:
        """The same state, unless a value has grown too long to print, which is refused."""
        if any(value != EMPTY and abs(value) >= _TOO_LARGE for value in state):
            raise InputError(
                f"{self.name}: a value passes {MAX_ORBIT_DIGITS:,} digits, the limit, by step "
                f"{step}."
            )
        return state

    def orbit(self) -> Iterator[State]:
        """The states at steps 0, 1, 2, … without end."""
        state = tuple(self.start.values())
        for step in count(1):
            yield state
            state = self.advance(state, step)

    @cached_property
    def choices(self) -> tuple[Call, ...]:
        """Each max and min of the rule, once, with the inner ones first."""
        calls = [call for equation in self.rule.values() for call in _choices(equation)]
        return tuple(dict.fromkeys(calls))

    def winners(self, state: State) -> list[list[Expression]]:
        """For each of `choices`, the arguments that win in the step from this state."""
        found: list[list[Expression]] = []
        for call in self.choices:
            program = flatten([call, *call.arguments], self.symbols)
            try:
                best, *values = program.evaluate([*state, *self.constants.values()], MAX_PLUS)
            except ZeroDivisionError:  # the next step is undefined, so nothing wins
                found.append([])
                continue
            arguments = zip(call.arguments, values, strict=True)
            found.append([argument for argument, value in arguments if value == best])
        return found


def _choices(expression: Expression) -> Iterator[Call]:
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from _choices(argument)
        if expression.operation in ("max", "min"):
            yield expression
