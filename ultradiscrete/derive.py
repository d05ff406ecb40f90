"""Ultradiscretization: put x = exp(X/ε) in a map and let ε fall to 0.

It rests on the limit ε·log(exp(A/ε) + exp(B/ε)) → max(A, B). A difference has no such limit, so the
map may subtract no state. Tamizhmani, Ramani, Grammaticos and Carstea (2004) treat the SIA map so.

It takes two passes. The first gives every factor made of parameters alone a name, which leaves a
map of positive quantities. The second turns + into max, × into +, ÷ into − and a positive number
into 0.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from equations.base.errors import InputError, located, unknown
from equations.model.definition import EquationModel, Form
from equations.model.expressions import ONE, TIME, ZERO, Call, Expression, Name, Number, total
from equations.model.program import flatten
from ultradiscrete.automaton import Automaton
from ultradiscrete.semiring import EMPTY, Value

MAX_POWER = 1000

Terms = list[tuple[int, Expression]]
"""The terms of a sum, each after a number whose sign says if it is added or subtracted."""


def ultradiscretize(model: EquationModel) -> Automaton:
    """The automaton that is a map's limit. A map with none is refused, with the term to blame.

    Unless the model's file says otherwise, a value v becomes the integer nearest to log₂ v.
    """
    if model.form is not Form.MAP:
        raise InputError(f"{model.name} is an ODE, and only a map has an automaton.")
    names = _Names(model)
    positive = {}
    for state, equation in model.equations.items():
        with located(f"{model.name} has no max-plus limit. In the equation for {state}"):
            positive[names.of_state[state]] = names.positive(equation)
    with located(model.name):
        values = {
            name: _nearest_log2(names.value(meaning), meaning)
            for name, meaning in names.meaning.items()
        }
        for name, value in model.automaton_values.items():
            if name not in values:
                raise unknown("name in [automaton.values]", name, values)
            values[name] = value
    rule = {name: _limit(tree) for name, tree in positive.items()}
    start = {name: values.pop(name) for name in rule}
    return Automaton(model.name, rule, positive, names.meaning, start, values)


def _nearest_log2(value: float, meaning: Expression) -> Value:
    if not 0 <= value < math.inf:
        raise InputError(f"{meaning} is {value:g}, and only what is not negative has a logarithm.")
    return round(math.log2(value)) if value else EMPTY


@dataclass
class _Names:
    """The first pass, which names a map's states and constant factors as it meets them."""

    model: EquationModel
    meaning: dict[str, Expression] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.of_state = {state: self._new_name(state, Name(state)) for state in self.model.states}
        for name, meaning in self.model.automaton_constants.items():
            if name in self.meaning:
                raise InputError(f"{self.model.name}: the constant {name} has a variable's name.")
            self.meaning[name] = meaning

    def value(self, expression: Expression) -> float:
        """An expression's value at the model's start."""
        program = flatten([expression], self.model.symbols)
        (value,) = program(self.model.values_at(self.model.initial.values()))
        return float(value)

    def positive(self, expression: Expression) -> Expression:
        """The expression in the automaton's names, with no subtraction left in it."""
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
        constant = _signed_sum([(sign, term) for sign, term in terms if self._is_constant(term)])
        if not self.value(constant) >= 0:
            raise InputError(f"it subtracts from a state, in {expression}.")
        return [constant, *(term for _, term in terms if not self._is_constant(term))]

    def _is_constant(self, expression: Expression) -> bool:
        return not any(name in self.of_state for name in expression.names)

    def _constant(self, factor: Expression) -> Expression:
        """A factor that holds no state, in the automaton's names. It gets a new one if need be."""
        if not factor.names:
            _nearest_log2(self.value(factor), factor)  # refuses a negative number
            return Number(self.value(factor))
        for name, meaning in self.meaning.items():
            if meaning == factor:
                return Name(name)
            if meaning == ONE / factor:
                return ONE / Name(name)
        match factor:
            case Name(parameter):
                return Name(self._new_name(parameter, factor))
            case Call("*" | "/" as operation, parts):
                if all(self.value(part) >= 0 for part in parts):
                    return Call(operation, tuple(map(self._constant, parts)))
        # Anything else, such as 1 − p, is named as a whole: C1, C2 and so on.
        compounds = sum(not isinstance(meaning, Name) for meaning in self.meaning.values())
        return Name(self._new_name(f"C{compounds + 1}", factor))

    def _new_name(self, name: str, meaning: Expression) -> str:
        """Record a name, with a capital first letter and with _ added until it is unique."""
        name = name[0].upper() + name[1:]
        while name in self.meaning or (name in self.model.symbols and meaning != Name(name)):
            name += "_"
        self.meaning[name] = meaning
        return name


def _signed_terms(expression: Expression, keep: Callable[[Expression], bool]) -> Terms:
    """The terms of a sum, each with its sign. What is to `keep` is not taken apart."""
    if keep(expression):
        return [(1, expression)]
    subtracted: tuple[Expression, ...]
    match expression:
        case Call("+", parts):
            added, subtracted = parts, ()
        case Call("-", parts):
            added, subtracted = parts[:1], parts[1:]
        case Call("neg", parts):
            added, subtracted = (), parts
        case _:
            return [(1, expression)]
    terms: Terms = []
    for part in added:
        terms += _signed_terms(part, keep)
    for part in subtracted:
        terms += [(-sign, term) for sign, term in _signed_terms(part, keep)]
    return terms


def _signed_sum(terms: Terms) -> Expression:
    """The terms as one expression, with those that are subtracted last."""
    result = total(term for sign, term in terms if sign > 0)
    for sign, term in terms:
        if sign < 0:
            result = result - term
    return result


def _limit(expression: Expression) -> Expression:
    """The second pass: the limit of ε·log of a positive expression, as ε falls to 0."""
    match expression:
        case Number(value):
            return ZERO if value else Number(EMPTY)
        case Call("+" | "max" | "min" as operation, parts):
            choice = "min" if operation == "min" else "max"
            alternatives: list[Expression] = []
            for part in parts:
                alternatives += _alternatives(_limit(part), choice)
            first, *rest = dict.fromkeys(alternatives)  # max(A, A) is A
            return Call(choice, (first, *rest)) if rest else first
        case Call("^", (base, Number(power))):
            return _signed_sum([(int(power), _multiple(abs(power), _limit(base)))])
        case Call("/", (left, right)):
            # A divisor stays whole: to cancel it, or move it about, would hide a division by 0.
            numerator, denominator = _limit(left), _limit(right)
            return numerator if denominator == ZERO else numerator - denominator
        case Call("*", parts):
            terms = [term for part in parts for term in _terms_of(_limit(part))]
            repeats = Counter(term for sign, term in terms if sign > 0 and term != ZERO)
            added = [(1, _multiple(count, term)) for term, count in repeats.items()]
            subtracted = [(sign, term) for sign, term in terms if sign < 0]
            return _signed_sum(added + subtracted)
    return expression


def _alternatives(expression: Expression, choice: str) -> tuple[Expression, ...]:
    """What a max or min chooses among, so that max(max(A, B), C) becomes max(A, B, C)."""
    if isinstance(expression, Call) and expression.operation == choice:
        return expression.arguments
    return (expression,)


def _terms_of(expression: Expression) -> Terms:
    """The terms of a max-plus sum. What is subtracted was a divisor, and so stays whole."""
    match expression:
        case Call("+", parts):
            return [term for part in parts for term in _terms_of(part)]
        case Call("-", (left, right)):
            return [*_terms_of(left), (-1, right)]
        case Call("neg", (right,)):
            return [(-1, right)]
    return [(1, expression)]


def _multiple(count: float, expression: Expression) -> Expression:
    return expression if expression == ZERO else Number(float(count)) * expression
