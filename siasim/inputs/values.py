"""The plain checks of an option's value. `option` is how a message names it."""

from __future__ import annotations

import math
import secrets
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from equations.base.errors import InputError, number, quoted, read_number, whole
from equations.base.mentions import mention


def assignments(option: str, values: object) -> Mapping[str, Any]:
    """An option of the form NAME=VALUE, which Python gives as a dict."""
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{option} takes a dict of names and numbers, not {quoted(values)}.")
    return values or {}


def listed(values: object) -> list[Any]:
    """An option that repeats, given once, as a list, or not at all."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [] if values is None else [values]
    return list(values)


def names_of(option: str, values: object) -> list[str]:
    """A list of names, or text such as "a,b"."""
    if not all(isinstance(value, str) for value in listed(values)):
        raise InputError(f"{option} takes names, not {quoted(values)}.")
    return [name.strip() for value in listed(values) for name in value.split(",")]


def numbers_of(option: str, values: object, most: int = 10_000) -> list[float]:
    """One number, a list of them, or text such as "0,0.5,inf"."""
    if isinstance(values, str):
        values = [read_number(option, part) for part in values.split(",")]
    found = [number(option, value, infinite=True) for value in listed(values)]
    if not 0 < len(found) <= most:
        wanted = "one number" if most == 1 else f"1 to {most:,} numbers"
        raise InputError(f"{option} takes {wanted}.")
    return found


def range_or_numbers(option: str, values: object, most: int) -> list[float]:
    """What `numbers_of` takes, or LO:HI:COUNT for up to `most` evenly spaced numbers."""
    if not (isinstance(values, str) and ":" in values):
        return numbers_of(option, values)
    parts = [read_number(option, part) for part in values.split(":")]
    if len(parts) != 3:
        raise InputError(f"{option} takes V,V,... or LO:HI:COUNT.")
    count = whole(f"{option}: the count", parts[2], least=1, most=most)
    spaced = np.linspace(number(option, parts[0]), number(option, parts[1]), count)
    return [float(f"{value:.12g}") for value in spaced]


def span_of(option: str, text: object, infinite: bool = False) -> tuple[float, float]:
    """LO:HI, or a pair. Where the span may be `infinite`, either end can be left out."""
    ends: list[Any] = text.split(":") if isinstance(text, str) else listed(text)
    if len(ends) != 2:
        raise InputError(f"{option} takes a range such as 0:5, not {quoted(text)}.")

    def end_of(end: object, if_left_out: float) -> float:
        if isinstance(end, str):
            end = if_left_out if infinite and not end.strip() else read_number(option, end.strip())
        return number(option, end, infinite=infinite)

    low, high = end_of(ends[0], -math.inf), end_of(ends[1], math.inf)
    if low >= high:
        raise InputError(f"{option}: the range must rise, and {low:g}:{high:g} does not.")
    return low, high


def seed_of(seed: int | None) -> tuple[int, list[str]]:
    """The seed that was given, or a new one with the note that reports it."""
    if seed is not None:
        return whole(mention("seed"), seed, least=0, most=2**128), []
    drawn = secrets.randbelow(10**9)
    return drawn, [f"the seed is {drawn}. Give it with {mention('seed')} to repeat this."]
