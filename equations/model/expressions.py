"""Expressions as trees. They are data: nothing here or elsewhere turns them into Python code.

A tree may use one branch many times, as every rate may use the total N. So whatever goes through a
tree knows the branches that it has seen by their identity, and does the work for each once.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace


class Expression:
    """A formula, as a tree of `Number`, `Name` and `Call`. Arithmetic builds a larger tree.

    Adding 0 and multiplying by 1 are left out, so that derived equations print as one would write
    them.

    >>> print(ONE * Name("beta") * Name("S") + ZERO)
    beta*S
    """

    def __add__(self, other: Expression) -> Expression:
        return total([self, other])

    def __sub__(self, other: Expression) -> Expression:
        return -other if self == ZERO else Call("-", (self, other))

    def __mul__(self, other: Expression) -> Expression:
        if self == ONE:
            return other
        return self if other == ONE else Call("*", (self, other))

    def __truediv__(self, other: Expression) -> Expression:
        return Call("/", (self, other))

    def __neg__(self) -> Expression:
        return Call("neg", (self,))

    def __str__(self) -> str:
        return _written(self)[0]

    @property
    def names(self) -> tuple[str, ...]:
        """The names used, in order of first use."""
        return tuple(dict.fromkeys(node.name for node in walk([self]) if isinstance(node, Name)))

    def replacing(self, names: Mapping[str, Expression]) -> Expression:
        """The formula with expressions put in place of some names."""
        return rewriter(substitution(names))(self)


@dataclass(frozen=True)
class Number(Expression):
    """A number that is written out in a formula. In a max-plus rule it is an int or a Fraction."""

    value: float


@dataclass(frozen=True)
class Name(Expression):
    """A state, a parameter, the time `t` or the step `dt`."""

    name: str


@dataclass(frozen=True)
class Call(Expression):
    """An operator or function. `+`, `min` and `max` take any number of arguments."""

    operation: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Formula(Call):
    """An expression with a name, by which it prints. It is a sum of one term, its meaning."""

    name: str

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def meaning(self) -> Expression:
        return self.arguments[0]


ZERO = Number(0.0)
ONE = Number(1.0)
TIME = Name("t")
DT = Name("dt")


Change = Callable[[Expression], Expression | None]
"""Gives what should stand in place of a branch, or None to look within it."""


def named(name: str, meaning: Expression) -> Formula:
    """An expression under a name."""
    return Formula("+", (meaning,), name)


def walk(expressions: Iterable[Expression], skip: type | tuple[()] = ()) -> Iterator[Expression]:
    """Each branch of some trees once, from left to right. Those of the type `skip` are left out."""
    waiting, seen = list(expressions)[::-1], set()
    roots = list(waiting)  # an id stands for a branch only while that lives
    while waiting:
        node = waiting.pop()
        if id(node) not in seen and not isinstance(node, skip):
            seen.add(id(node))
            yield node
            if isinstance(node, Call):
                waiting += reversed(node.arguments)
    del roots


def substitution(names: Mapping[str, Expression]) -> Change:
    """The change that puts expressions in place of some names."""
    return lambda node: names.get(node.name) if isinstance(node, Name) else None


def rewriter(change: Change) -> Callable[[Expression], Expression]:
    """A function that makes a change throughout a tree. Branches that were shared stay shared."""
    done: dict[int, tuple[Expression, Expression]] = {}

    def rewrite(node: Expression) -> Expression:
        if id(node) not in done:
            result = change(node)
            if result is None and isinstance(node, Call):
                arguments = tuple(map(rewrite, node.arguments))
                if not all(map(operator.is_, arguments, node.arguments)):
                    result = replace(node, arguments=arguments)
            done[id(node)] = node, result or node
        return done[id(node)][1]

    return rewrite


def total(parts: Iterable[Expression]) -> Expression:
    """The sum of some expressions, without those that are 0."""
    terms = tuple(part for part in parts if part != ZERO)
    if len(terms) > 1:
        return Call("+", terms)
    return terms[0] if terms else ZERO


# The levels of precedence, from the one that binds least tightly.
_SUM, _NEGATION, _PRODUCT, _POWER, _ATOM = range(5)
# Symbol, own precedence, and the least precedence that needs no brackets on the left and right.
_INFIX = {
    "+": (" + ", _SUM, _SUM, _SUM),
    "-": (" - ", _SUM, _SUM, _PRODUCT),
    "*": ("*", _PRODUCT, _NEGATION, _PRODUCT),
    "/": ("/", _PRODUCT, _NEGATION, _POWER),
    "share": ("/", _PRODUCT, _NEGATION, _POWER),
    "^": ("^", _POWER, _ATOM, _POWER),
}


def _written(expression: Expression) -> tuple[str, int]:
    """Text for an expression, and how tightly that text binds."""
    match expression:
        case Number(value):
            return str(value).removesuffix(".0"), _NEGATION if value < 0 else _ATOM
        case Name(name) | Formula(name=name):
            return name, _ATOM
        case Call("neg", (argument,)):
            return f"-{_bracketed(argument, _PRODUCT)}", _NEGATION
        case Call(operation, (first, *rest)) if operation in _INFIX:
            symbol, precedence, least_on_left, least_on_right = _INFIX[operation]
            operands = [_bracketed(first, least_on_left)]
            operands += [_bracketed(operand, least_on_right) for operand in rest]
            return symbol.join(operands), precedence
        case Call(operation, arguments):
            return f"{operation}({', '.join(map(str, arguments))})", _ATOM
    raise TypeError(expression)


def _bracketed(expression: Expression, least: int) -> str:
    """Text for an operand, in brackets if its precedence is below `least`."""
    text, precedence = _written(expression)
    return text if precedence >= least else f"({text})"
