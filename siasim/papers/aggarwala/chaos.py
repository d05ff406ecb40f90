"""Aggarwala's Figs. 16 to 18: chaos in the predator–prey map, which dies down."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

import siasim
from equations.base.arrays import Floats
from siasim.papers.drawings import Drawing, highlighted, lines
from siasim.papers.exact_orbit import exact_orbit
from siasim.papers.findings import Finding, claimed, end, interior, printed, unprinted

# The paper has A2 = A1/50, which is exactly 0.0586. In floats, 2.93 / 50 is 0.058600000000000006.
_PARAMETERS = {"A1": 2.93, "A2": 0.0586, "A3": 0.01, "A4": 0.001, "A5": 0.03, "c1": 0.97, "c2": 0.9}
_START = {"x": 30.0, "u": 1.0, "z": 0.0}
_BESIDE = _START | {"u": 1.000001}
_DIGITS = 60
_EXACT = f"In {2 * _DIGITS}-digit arithmetic. With {_DIGITS} digits the orbit is the same."

_CYCLE_FIRST, _CYCLE_LAST = 80, 140
_NEAR = 0.1
"""In a near 3-cycle, x comes back after three steps to within this share of its range."""


def findings() -> Iterator[Finding | Drawing]:
    """The exact orbit's fate, its near 3-cycle, and its sensitivity to the start."""
    orbit = exact_orbit("predator-prey", _PARAMETERS | _START, 1500, _DIGITS)
    beside = exact_orbit("predator-prey", _PARAMETERS | _BESIDE, 150, _DIGITS)
    distance = math.dist(orbit[150], beside[150])
    growth = distance / math.dist(orbit[0], beside[0])
    p3 = interior(siasim.analyze("predator-prey", set=_PARAMETERS, init=_START, until=1))
    yield claimed(
        "Figs. 16-18: where the orbit ends",
        "chaos, then a fixed point",
        orbit[-1],
        growth > 1e6 and np.allclose(orbit[-1], list(p3["state"].values())),
    ).by(f"Two starts must part by over a million times, and the orbit must end at P3. {_EXACT}")

    x = orbit[:, 0]
    yield near_three_cycle(x)
    yield printed(
        "Two starts 1e-6 apart, after 150 steps",
        "22.6006",
        [distance],
        "Ours is exact. At ordinary precision, rounding decides this distance, so the printed one "
        "is likely an accident of rounding. Growth by tens of millions holds either way.",
    ).by(_EXACT)
    yield unprinted(
        "The same distance in 64-bit floats, with A2 written as 0.0586 and as 2.93/50",
        [_distance_in_floats(A2) for A2 in (0.0586, 2.93 / 50)],
    ).by("The two differ in the last bit of A2. Another machine may give other values.")

    yield lines(
        "Fig. 16: chaos that dies down, on the exact orbit.",
        "n",
        "x (millions)",
        {"x": (range(900), x[:900])},
        marks="x",
    )
    yield highlighted(
        f"Fig. 17: its first 150 steps, with the near 3-cycle of steps {_CYCLE_FIRST} to "
        f"{_CYCLE_LAST} shaded.",
        "x (millions)",
        x[:151],
        span=(_CYCLE_FIRST, _CYCLE_LAST),
    )
    yield lines(
        "Fig. 18: each x against the one before.",
        "x[n]",
        "x[n + 1]",
        {"x": (x[:150], x[1:151])},
        marks="x",
    )


def near_three_cycle(x: Floats) -> Finding:
    """The finding for the claim that x is irregular, then nearly of period 3, then irregular."""
    length = _CYCLE_LAST - _CYCLE_FIRST
    parts = x[:_CYCLE_FIRST], x[_CYCLE_FIRST : _CYCLE_LAST + 1], x[_CYCLE_LAST:][:length]
    before, during, after = (np.abs(part[3:] - part[:-3]).max() for part in parts)
    near = _NEAR * np.ptp(parts[1])
    return claimed(
        f"Fig. 17: the greatest change of x over three steps, before, within and after steps "
        f"{_CYCLE_FIRST} to {_CYCLE_LAST}",
        "a near 3-cycle between irregular stretches",
        [before, during, after],
        during < near < min(before, after),
    ).by(f"It must be under {near:.2g}, a tenth of x's range, within those steps alone. {_EXACT}")


def _distance_in_floats(A2: float) -> float:
    ends = [
        end(siasim.solve("predator-prey", set=_PARAMETERS | {"A2": A2}, init=start, until=150))
        for start in (_START, _BESIDE)
    ]
    return math.dist(*ends)
