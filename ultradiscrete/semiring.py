"""Max-plus arithmetic on integers of any size and −∞.

A value is the logarithm of an amount in the map. So a product of amounts is a sum of values, and an
empty compartment is −∞. That is spelled `-math.inf`, but only as a marker: no float ever enters a
sum.
"""

from __future__ import annotations

import math
import numbers
from decimal import Decimal, InvalidOperation

from equations.base.errors import InputError, Typed, quoted, spelled_plainly

Value = int | float
"""An integer, or EMPTY."""

EMPTY = -math.inf
MAX_DIGITS = 1000
MAX_ORBIT_DIGITS = 4000  # Python prints no integer of more than 4,300


def times(a: Value, b: Value) -> Value:
    """The semiring's product: a + b."""
    return EMPTY if EMPTY in (a, b) else a + b


def over(a: Value, b: Value) -> Value:
    """The semiring's quotient: a − b. To subtract −∞ is to divide by 0, and raises that error."""
    if b == EMPTY:
        raise ZeroDivisionError
    return EMPTY if a == EMPTY else a - b


def multiple(count: Value, a: Value) -> Value:
    """The semiring's power: count·a, for a count above 0."""
    return EMPTY if a == EMPTY else count * a


def exact(name: str, value: object) -> Value:
    """A user's number or text as an integer or −∞. Nothing is rounded, and a fraction is refused.

    >>> exact("X", "1e30") == exact("X", "10^30") == 10**30
    True
    """
    if isinstance(value, Typed):  # its text has every digit, and its float may not
        value = str(value)
    refusal = InputError(f"{name} must be an integer or -inf, not {quoted(value)}.")
    if isinstance(value, bool):
        raise refusal
    if isinstance(value, numbers.Integral):
        decimal = Decimal(int(value))
    elif isinstance(value, float) and 2**53 < abs(value) < math.inf:
        raise InputError(
            f"{name} is a float too large to be exact. Write it as an int, like 10**20."
        )
    elif isinstance(value, float | str):
        try:
            decimal = Decimal(spelled_plainly(str(value)))
        except InvalidOperation:
            raise refusal from None
    else:
        raise refusal
    if decimal.is_infinite() and decimal < 0:
        return EMPTY
    if not decimal.is_finite() or decimal != decimal.to_integral_value():
        raise refusal
    if decimal and decimal.adjusted() >= MAX_DIGITS:
        raise InputError(f"{name} can have at most {MAX_DIGITS:,} digits.")
    return int(decimal)
