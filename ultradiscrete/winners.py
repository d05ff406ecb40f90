"""Which argument wins each max and min of a rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from equations.model.expressions import Call, Expression
from equations.model.maxplus import STEP, MaxPlusModel
from equations.model.program import flatten
from equations.model.semiring import MAX_PLUS, divided
from ultradiscrete.automaton import Automaton, State


def choices(model: MaxPlusModel) -> list[Call]:
    """Each max and min of the rule, once, with the inner ones first."""
    seen: set[int] = set()

    def within(tree: Expression) -> Iterator[Call]:
        if isinstance(tree, Call) and id(tree) not in seen:
            seen.add(id(tree))
            for argument in tree.arguments:
                yield from within(argument)
            if tree.operation in ("max", "min"):
                yield tree

    return list(dict.fromkeys(call for tree in model.rule.values() for call in within(tree)))


def winners(automaton: Automaton, states: Iterable[State]) -> Iterator[list[list[Expression]]]:
    """For each state, and each of the `choices`, the arguments that win in the step from it."""
    model, calls = automaton.model, choices(automaton.model)
    symbols = [*automaton.variables, *model.parameters]
    programs = [flatten([call, *call.arguments], symbols) for call in calls]
    for state in states:
        inputs = [
            value if name == STEP.name else divided(value, automaton.unit)
            for name, value in zip(automaton.variables, state, strict=True)
        ]
        found: list[list[Expression]] = []
        for call, program in zip(calls, programs, strict=True):
            try:
                best, *values = program.evaluate([*inputs, *model.parameters.values()], MAX_PLUS)
            except ZeroDivisionError:  # the next step is undefined, so nothing wins
                found.append([])
                continue
            arguments = zip(call.arguments, values, strict=True)
            found.append([argument for argument, value in arguments if value == best])
        yield found
