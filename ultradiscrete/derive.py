"""Ultradiscretization: put x = exp(X/ε) in a map and let ε fall to 0.

It takes two passes. The first gives every factor made of parameters alone a name, which leaves a
map of positive quantities. The second turns + into max, × into +, ÷ into − and a positive number
into 0.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

from equations.base.errors import InputError, located, unknown
from equations.model.definition import EquationModel, Form
from equations.model.expressions import ONE, TIME, ZERO, Call, Expression, Name, Number, total
from equations.model.program import flatten
from ultradiscrete.automaton import Automaton
from ultradiscrete.semiring import EMPTY, Value

MAX_POWER = 1000

Terms = list[tuple[int, Expression]]


def ultradiscretize(model: EquationModel) -> Automaton:
    """Unless the model says otherwise, a value v gives the integer nearest to log₂ v."""
    if model.form is not Form.MAP:
        raise InputError(f"{model.name} is an ODE, and only a map has an automaton.")
    names = _Names(model)
    positive = {}
    for state, equation in model.equations.items():
        with located(f"{model.name} has no max-plus limit. In the equation for {state}"):
            positive[names.of_state[state]] = names.positive(equation)
    with located(model.name):
        values = {
            name: _integer(names.value(meaning), meaning) for name, meaning in names.meaning.items()
        }
        for name, value in model.automaton_values.items():
            if name not in values:
                raise unknown("name in [automaton.values]", name, values)
            values[name] = value
    rule = {name: _limit(tree) for name, tree in positive.items()}
    start = {name: values.pop(name) for name in rule}
    return Automaton(model.name, rule, positive, names.meaning, start, values)


def _integer(value: float, meaning: Expression) -> Value:
    if not 0 <= value < math.inf:
        raise InputError(f"{meaning} is {value:g}, and only what is not negative has a logarithm.")
    return round(math.log2(value)) if value else EMPTY


@dataclass
class _Names:
    """The first pass."""

    model: EquationModel
    meaning: dict[str, Expression] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.of_state = {state: self._new(state, Name(state)) for state in self.model.states}
        for name, meaning in self.model.automaton_constants.items():
            if name in self.meaning:
                raise InputError(f"{self.model.name}: the constant {name} has a variable's name.")
            self.meaning[name] = meaning

    def value(self, expression: Expression) -> float:
        model = self.model
        return float(
            flatten([expression], model.symbols)(model.values_at(model.initial.values()))[0]
        )

    def positive(self, expression: Expression) -> Expression:
        if TIME.name in expression.names:
            raise InputError("it depends on the time, t.")
        if self._is_constant(expression):
            return self._constant(expression)
        match expression:
            case Name(state):
                return Name(self.of_state[state])
            case Call("+" | "-" | "neg"):
                return total(map(self.positive, self._terms(expression)))
            case Call("*" | "/" | "share" | "max" | "min" as operation, parts):
                return Call(operation.replace("share", "/"), tuple(map(self.positive, parts)))
            case Call("^", (base, exponent)) if not exponent.names:
                power = self.value(exponent)
                if power.is_integer() and abs(power) <= MAX_POWER:
                    return Call("^", (self.positive(base), Number(power))) if power else ONE
        raise InputError(f"{expression} is not made of +, *, / and whole powers.")

    def _terms(self, expression: Expression) -> list[Expression]:
        """The terms of a sum. If it subtracts, its parameters together make one term."""
        terms = _signed_terms(expression, keep=self._is_constant)
        for sign, term in terms:
            if sign < 0 and not self._is_constant(term):
                raise InputError(f"it subtracts {term}, which holds a state.")
        if all(sign > 0 for sign, _ in terms):
            return [term for _, term in terms]
        constant = _joined([(sign, term) for sign, term in terms if self._is_constant(term)])
        if not self.value(constant) >= 0:
            raise InputError(f"it subtracts from a state, in {expression}.")
        return [constant, *(term for _, term in terms if not self._is_constant(term))]

    def _is_constant(self, expression: Expression) -> bool:
        return not any(name in self.of_state for name in expression.names)

    def _constant(self, factor: Expression) -> Expression:
        if not factor.names:
            _integer(self.value(factor), factor)
            return Number(self.value(factor))
        for name, meaning in self.meaning.items():
            if meaning in (factor, ONE / factor):
                return Name(name) if meaning == factor else ONE / Name(name)
        match factor:
            case Call("*" | "/" as operation, parts) if all(self.value(p) >= 0 for p in parts):
                return Call(operation, tuple(map(self._constant, parts)))
        compound = sum(not isinstance(meaning, Name) for meaning in self.meaning.values())
        return Name(
            self._new(factor.name if isinstance(factor, Name) else f"C{compound + 1}", factor)
        )

    def _new(self, name: str, meaning: Expression) -> str:
        name = name[0].upper() + name[1:]
        while name in self.meaning or (name in self.model.symbols and meaning != Name(name)):
            name += "_"
        self.meaning[name] = meaning
        return name


def _signed_terms(expression: Expression, keep: Callable[[Expression], bool]) -> Terms:
    """The terms of a sum, each with its sign. What is to `keep` is not taken apart."""
    if (
        keep(expression)
        or not isinstance(expression, Call)
        or expression.operation not in ("+", "-", "neg")
    ):
        return [(1, expression)]
    operation = expression.operation
    return [
        (-sign if operation == "neg" or (operation == "-" and i) else sign, term)
        for i, part in enumerate(expression.arguments)
        for sign, term in _signed_terms(part, keep)
    ]


def _joined(terms: Terms) -> Expression:
    added = total(term for sign, term in terms if sign > 0)
    return reduce(lambda left, term: left - term, (term for sign, term in terms if sign < 0), added)


def _limit(expression: Expression) -> Expression:
    """The second pass."""
    match expression:
        case Number(value):
            return ZERO if value else Number(EMPTY)
        case Call("+" | "max" | "min" as operation, parts):
            choice = "min" if operation == "min" else "max"
            first, *rest = dict.fromkeys(
                o for part in parts for o in _options(_limit(part), choice)
            )
            return Call(choice, (first, *rest)) if rest else first
        case Call("^", (base, Number(power))):
            return _joined([(int(power), _times(abs(power), _limit(base)))])
        case Call("/", (left, right)):
            # A divisor stays whole: to cancel it, or move it about, would hide a division by 0.
            above, below = _limit(left), _limit(right)
            return above if below == ZERO else above - below
        case Call("*", parts):
            terms = [term for part in parts for term in _terms_of(_limit(part))]
            repeats = Counter(term for sign, term in terms if sign > 0 and term != ZERO)
            added = [(1, _times(count, term)) for term, count in repeats.items()]
            return _joined(added + [(sign, term) for sign, term in terms if sign < 0])
    return expression


def _options(expression: Expression, choice: str) -> tuple[Expression, ...]:
    if isinstance(expression, Call) and expression.operation == choice:
        return expression.arguments
    return (expression,)


def _terms_of(expression: Expression) -> Terms:
    match expression:
        case Call("+", parts):
            return [term for part in parts for term in _terms_of(part)]
        case Call("-", (left, right)):
            return [*_terms_of(left), (-1, right)]
        case Call("neg", (right,)):
            return [(-1, right)]
    return [(1, expression)]


def _times(count: float, expression: Expression) -> Expression:
    return expression if expression == ZERO else Number(float(count)) * expression
