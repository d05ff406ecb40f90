"""Aggarwala's part three: the predator–prey map (3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats
from siasim.papers.drawings import Drawing, lines
from siasim.papers.findings import Finding, claimed, end, interior, printed

_FIGURE_10 = {"A1": 0.03, "A2": 0.0006, "A3": 0.01, "A4": 0.03, "A5": 0.03, "c1": 0.97, "c2": 0.9}
_FIGURE_16 = _FIGURE_10 | {"A1": 2.93, "A2": 0.0586, "A4": 0.001}
_SMALL = {"x": 30, "u": 1, "z": 0}


def condition(values: Mapping[str, float], path: pd.DataFrame) -> Floats:
    """p[n] of (3.1d): growth without HIV, less the growth that there is."""
    x, u = path.x.to_numpy(), path.u.to_numpy()
    return np.asarray((values["A1"] * x - values["A2"] * x**2)[:-1] - np.diff(x + u))


def _modulus(equilibrium: Mapping[str, list[list[float]]]) -> float:
    """The modulus of the leading eigenvalue. A map's equilibrium is stable if it is below 1."""
    return math.hypot(*equilibrium["eigenvalues"][0])


def findings() -> Iterator[Finding | Drawing]:
    """The map's stable state, its limit cycle and its chaos."""
    p3 = interior(siasim.analyze("predator-prey"))
    yield claimed(
        "Fig. 11: P3, and its largest modulus",
        "stable",
        [*p3["state"].values(), _modulus(p3)],
        p3["stable"],
    )
    p = condition(
        siasim.models("predator-prey").parameters, siasim.solve("predator-prey", until=3000).table
    )
    yield claimed(
        "Fig. 11: p[0] of (3.1d), and the least p[n] in 3,000 steps",
        "all above 0",
        [p[0], p.min()],
        p.min() > 0,
    )
    yield lines("Fig. 11: condition (3.1d).", "n", "p[n]", {"p": (range(1000), p[:1000])})

    modulus = _modulus(interior(siasim.analyze("predator-prey", set=_FIGURE_10)))
    yield claimed("Fig. 10: the largest modulus at P3", "a limit cycle", [modulus], modulus > 1)
    cycle = siasim.solve("predator-prey", set=_FIGURE_10, init=_SMALL, until=20_000, phase="x,u")
    least = condition(_FIGURE_10, cycle.table).min()
    yield claimed("Fig. 10: the least p[n] of (3.1d)", "below 0", [least], least < 0)
    yield Drawing("Fig. 10: toward the limit cycle, from a start of ours.", cycle.figure)

    chaos = siasim.solve("predator-prey", set=_FIGURE_16, init=_SMALL, until=5000)
    early = siasim.analyze("predator-prey", set=_FIGURE_16, init=_SMALL, until=150)
    fixed_point = list(interior(early)["state"].values())
    holds = (early.lyapunov or 0) > 0 and np.allclose(end(chaos), fixed_point)
    yield claimed(
        "Figs. 16-18: where the orbit ends", "chaos, then a fixed point", end(chaos), holds
    )
    x = chaos.table.x.to_numpy()
    yield lines("Fig. 16: chaos that dies down.", "n", "x", {"x": (range(900), x[:900])}, marks="x")
    yield lines("Fig. 17: its first 150 steps.", "n", "x", {"x": (range(151), x[:151])})
    yield lines(
        "Fig. 18: each x against the one before.",
        "x[n]",
        "x[n + 1]",
        {"x": (x[:150], x[1:151])},
        marks="x",
    )
    beside = siasim.solve("predator-prey", set=_FIGURE_16, init=_SMALL | {"u": 1.000001}, until=150)
    distance = math.dist(end(beside), chaos.table.iloc[150, 1:])
    reason = "Rounding decides the digits. All that can be claimed is growth past a million times."
    yield printed("Two starts 1e-6 apart, after 150 steps", "22.6006", [distance], reason)
