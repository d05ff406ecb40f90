"""Expressions as trees. They are data: nothing here or elsewhere turns them into Python code."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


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
        if isinstance(self, Call):
            return tuple(dict.fromkeys(name for part in self.arguments for name in part.names))
        return (self.name,) if isinstance(self, Name) else ()

    def replacing(self, names: Mapping[str, Expression]) -> Expression:
        """The formula with expressions put in place of some names."""
        if isinstance(self, Call):
            return Call(self.operation, tuple(part.replacing(names) for part in self.arguments))
        return names.get(self.name, self) if isinstance(self, Name) else self


@dataclass(frozen=True)
class Number(Expression):
    """A number that is written out in a formula."""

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


ZERO = Number(0.0)
ONE = Number(1.0)
TIME = Name("t")
DT = Name("dt")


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
            return repr(value).removesuffix(".0"), _NEGATION if value < 0 else _ATOM
        case Name(name):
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
