"""Aggarwala's part three: the predator–prey map (3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats
from siasim.papers.cycles import meeting
from siasim.papers.drawings import Drawing, limit_cycle, lines
from siasim.papers.findings import Finding, claimed, interior

_FIGURE_10 = {"A1": 0.03, "A2": 0.0006, "A3": 0.01, "A4": 0.03, "A5": 0.03, "c1": 0.97, "c2": 0.9}
_SMALL = {"x": 30, "u": 1, "z": 0}
_OUTSIDE = {"x": 49, "u": 1e-60, "z": 0}  # u falls to about 1e-47 on the cycle itself
_TURN = 4100
"""Steps enough for one turn of the cycle of Fig. 10."""


def condition(values: Mapping[str, float], path: pd.DataFrame) -> Floats:
    """p[n] of (3.1d): growth without HIV, less the growth that there is."""
    x, u = path.x.to_numpy(), path.u.to_numpy()
    return np.asarray((values["A1"] * x - values["A2"] * x**2)[:-1] - np.diff(x + u))


def _modulus(equilibrium: Mapping[str, list[list[float]]]) -> float:
    """The modulus of the leading eigenvalue. A map's equilibrium is stable if it is below 1."""
    return math.hypot(*equilibrium["eigenvalues"][0])


def findings() -> Iterator[Finding | Drawing]:
    """The map's stable state of Fig. 11, and its limit cycle of Fig. 10."""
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

    yield from _limit_cycle()


def _limit_cycle() -> Iterator[Finding | Drawing]:
    """The cycle of Fig. 10. A turn takes about 4,000 steps, so the orbits must be long."""
    p3 = interior(siasim.analyze("predator-prey", set=_FIGURE_10))
    modulus = _modulus(p3)
    yield claimed("Fig. 10: the largest modulus at P3", "unstable", [modulus], modulus > 1)

    inner = siasim.solve("predator-prey", set=_FIGURE_10, init=_SMALL, until=44_000).table
    outer = siasim.solve("predator-prey", set=_FIGURE_10, init=_OUTSIDE, until=28_000).table
    orbits = inner[["x", "u"]], outer[["x", "u"]]
    met = meeting(
        orbits[0].to_numpy(), orbits[1].to_numpy(), [p3["state"]["x"], p3["state"]["u"]], _TURN
    )
    yield claimed(
        "Fig. 10: the greatest x and u on the cycle",
        "a limit cycle",
        orbits[0].iloc[-_TURN:].max(),
        met.is_limit_cycle,
    ).by(met.words)
    least = condition(_FIGURE_10, inner).min()
    yield claimed("Fig. 10: the least p[n] of (3.1d)", "below 0", [least], least < 0)
    yield limit_cycle(
        "Fig. 10: the limit cycle, which runs along the axes. On the right, in logarithms, orbits "
        "close in on it from two starts of ours.",
        *orbits,
        last=_TURN,
    )
