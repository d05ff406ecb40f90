"""Max-plus arithmetic on integers and fractions of any size, and −∞.

A value is the logarithm of an amount in a map. So a product of amounts is a sum of values, and an
empty compartment is −∞. That is spelled `-math.inf`, but only as a marker: no float ever enters a
sum.
"""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import cast

from equations.base.errors import InputError, Typed, quoted
from equations.model.expressions import Call, Expression, Name, Number
from equations.model.parser import parse_rule
from equations.model.program import Operations

Value = int | Fraction | float
"""An integer, a fraction that is not whole, or EMPTY."""

EMPTY = -math.inf
MAX_DIGITS = 1000
MAX_ORBIT_DIGITS = 4000  # Python prints no integer of more than 4,300

_MOST_DIGITS_OF_A_FLOAT = 12
"""A float with more is probably a rounded fraction, such as 1/3, and not the decimal it shows."""


def times(a: Value, b: Value) -> Value:
    """The semiring's product: a + b."""
    return EMPTY if EMPTY in (a, b) else a + b


def over(a: Value, b: Value) -> Value:
    """The semiring's quotient: a − b. To subtract −∞ is to divide by 0, and raises that error."""
    if b == EMPTY:
        raise ZeroDivisionError
    return EMPTY if a == EMPTY else a - b


def multiple(count: Value, a: Value) -> Value:
    """The semiring's power: count·a, for a whole count."""
    if a != EMPTY:
        return count * a
    if count < 0:
        raise ZeroDivisionError
    return EMPTY if count else 0


MAX_PLUS: Operations = {
    "number": lambda value: plainly(value),
    "+": times,
    "-": over,
    "neg": lambda value: over(0, value),
    "*": multiple,
    "max": max,
    "min": min,
}
"""The arithmetic in which a rule is run. It is the ordinary one, made exact and safe for −∞."""


def plainly(value: Value) -> Value:
    """The same value, as an `int` if it is whole."""
    return value if value == EMPTY or value != int(value) else int(value)


def divided(value: Value, unit: int) -> Value:
    """A value that is counted in parts of 1/unit, as the number that it stands for."""
    return value if unit == 1 or value == EMPTY else plainly(Fraction(cast(int, value), unit))


def literal(value: Value) -> Number:
    """An exact value as a leaf of a tree."""
    return Number(cast(float, value))


def exact(name: str, value: object) -> Value:
    """A user's number or text as an integer, a fraction or −∞. Nothing is rounded.

    >>> exact("X", "1e30") == exact("X", "10^30") == 10**30
    True
    >>> exact("X", "2^64 + 1"), exact("X", "-1/3"), exact("X", 0.25)
    (18446744073709551617, Fraction(-1, 3), Fraction(1, 4))
    """
    refusal = InputError(
        f"{name} must be an integer, a fraction such as 1/3, or -inf, not {quoted(value)}."
    )
    if isinstance(value, Typed):  # its text has every digit, and its float may not
        value = str(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return _within_limits(name, Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, float):
        _refuse_rounded(name, value)
    elif not isinstance(value, str | Decimal):
        raise refusal
    try:
        tree = parse_rule(str(value).lower().replace("∞", "inf").replace("infinity", "inf"))
    except InputError as error:
        raise (InputError(f"{name} {_TOO_LONG}") if _is_too_long(error) else refusal) from None
    found = constant_value(tree, name)
    if found is None:
        raise refusal
    return found


def constant_value(tree: Expression, name: str = "a number") -> Value | None:
    """The value of arithmetic on numbers alone, such as 2^64 − 1. None if the tree is not that."""
    match tree:
        case Number(value):
            return _within_limits(name, Fraction(value))
        case Call("neg", (Name("inf"),)):
            return EMPTY
        case Call("+" | "-" | "*" | "/" | "^" | "neg" as operation, arguments):
            parts = [constant_value(argument, name) for argument in arguments]
            if all(part is not None and part != EMPTY for part in parts):
                return _worked_out(name, operation, [Fraction(part or 0) for part in parts])
    return None


def _worked_out(name: str, operation: str, parts: list[Fraction]) -> Value:
    if operation == "neg":
        return plainly(-parts[0])
    a, b = parts
    if (operation == "/" and not b) or (operation == "^" and not a and b < 0):
        raise InputError(f"{name} divides by 0.")
    if operation != "^":
        results = {"+": a + b, "-": a - b, "*": a * b, "/": a / (b or 1)}
        return _within_limits(name, results[operation])
    if b.denominator != 1:
        raise InputError(f"{name} has the power {b}, and only a whole power is exact.")
    if (max(abs(a.numerator), a.denominator).bit_length() - 1) * abs(b) > 4 * MAX_DIGITS:
        raise InputError(f"{name} {_TOO_LONG}")
    return _within_limits(name, a ** int(b))


_TOO_LONG = f"can have at most {MAX_DIGITS:,} digits."
_TOO_LARGE = 10**MAX_DIGITS


def _is_too_long(error: InputError) -> bool:
    return "at most" in error.template


def _within_limits(name: str, value: Fraction) -> Value:
    if max(abs(value.numerator), value.denominator) >= _TOO_LARGE:
        raise InputError(f"{name} {_TOO_LONG}")
    return plainly(value)


def _refuse_rounded(name: str, value: float) -> None:
    if 2**53 < abs(value) < math.inf:
        raise InputError(
            f"{name} is a float too large to be exact. Write it as an int, like 10**20."
        )
    is_fraction = math.isfinite(value) and not value.is_integer()
    if is_fraction and len(Decimal(str(value)).as_tuple().digits) > _MOST_DIGITS_OF_A_FLOAT:
        raise InputError(
            f"{name} is the float {value}, which may have been rounded. Write it as "
            'text, like "1/3".'
        )
