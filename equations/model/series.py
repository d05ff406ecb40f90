"""A value that changes in time: straight lines between points, and level outside them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from equations.base.errors import InputError, number, quoted, whole
from equations.model.expressions import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expression,
    Formula,
    Number,
    total,
    walk,
)

MAX_POINTS = 2000

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Series(Formula):
    """A parameter that follows some points. It is plain arithmetic in t, like any other formula."""

    points: Points

    __hash__ = Formula.__hash__

    def at(self, time: float) -> float:
        """Its value at one time."""
        times, values = np.transpose(self.points)
        return float(np.interp(time, times, values))


def checked_points(pairs: object) -> Points:
    """A list of [time, value] as points. Raises unless the times rise."""
    if not isinstance(pairs, list | tuple) or not all(map(_is_pair, pairs)):
        raise InputError(
            f"a series is a list of [time, value], such as [[2010, 0], [2015, 1]], not "
            f"{quoted(pairs)}."
        )
    whole("the number of points", len(pairs), least=1, most=MAX_POINTS)
    points = tuple((number("a time", t), number("a value", v)) for t, v in pairs)
    for (earlier, _), (later, _) in pairwise(points):
        if later <= earlier:
            raise InputError(
                f"the times of a series must rise, and {later:g} comes after {earlier:g}. Put them "
                "in order. For a jump, use two times close together."
            )
    return points


def _is_pair(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


def series(name: str, points: Points) -> Series:
    """The parameter `name`, as Σ vₖ·wₖ(t).

    The weight wₖ is 1 at point k, and falls to 0 at its neighbours. Nothing is subtracted, so the
    value is exact at each point. It is held within the points' range, which rounding could pass.
    """
    times, values = zip(*points, strict=True)

    def toward(time: float, neighbour: float) -> Expression:
        return (TIME - Number(neighbour)) / Number(time - neighbour)

    terms = []
    for k, value in enumerate(values):
        slopes = [toward(times[k], times[j]) for j in (k - 1, k + 1) if 0 <= j < len(times)]
        if value:
            weight = Call("max", (ZERO, Call("min", (ONE, *slopes)))) if slopes else ONE
            terms.append(Number(value) * weight)
    at_most = Call("min", (total(terms), Number(max(values))))
    return Series("+", (Call("max", (at_most, Number(min(values)))),), name, points)


def bends(expressions: Iterable[Expression]) -> list[float]:
    """The times at which any series in these expressions has a point."""
    found = (node for node in walk(expressions) if isinstance(node, Series))
    return sorted({time for each in found for time, _ in each.points})


def uses_time_freely(expressions: Iterable[Expression]) -> bool:
    """Whether t appears outside a series, so that there is no telling when a rate may change."""
    return TIME in walk(expressions, skip=Series)
