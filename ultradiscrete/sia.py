"""The SIA automaton: equation (2.4) of Tamizhmani, Ramani, Grammaticos and Carstea (2004)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ultradiscrete.semiring import Value, over, times

CONSTANTS: Mapping[str, Value] = {"A": 10, "At": 3, "B": 2}
START: Mapping[str, Value] = {"X": 10, "Y": 5, "Z": -1}


def orbit(
    start: Mapping[str, Value], constants: Mapping[str, Value]
) -> Iterator[tuple[Value, ...]]:
    X, Y, Z = (start[name] for name in START)
    A, At, B = (constants[name] for name in CONSTANTS)
    while True:
        yield X, Y, Z
        X, Y, Z = (
            over(X, max(0, Y)),
            max(over(Y, A), over(times(X, Y), max(0, Y))),
            max(over(Y, At), over(Z, B)),
        )
