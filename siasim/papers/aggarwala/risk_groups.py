"""Aggarwala's parts one and two: the ODE models (1.1) and (2.1) of two risk groups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats
from siasim.papers.cycles import closed_orbit
from siasim.papers.drawings import Drawing, flow_diagram, lines
from siasim.papers.findings import Finding, claimed, end, interior, unprinted

_UNBOUNDED = {"A2": 0, "B2": 0, "c": 0.001}
_FIGURE_1 = _UNBOUNDED | {"A1": 0.05, "B1": 0.05, "A3": 0.03, "A4": 0.04, "A5": 0.05, "k": 0.04}
_FIGURE_2 = _UNBOUNDED | {"A1": 0.011, "B1": 0.011, "A3": 0.0002, "A4": 0.0003, "k": 0.044}
_FIGURE_5 = _UNBOUNDED | {"A3": 0.0007}
_FIGURE_6 = {"A3": 0.003, "A4": 0.002, "k": 0.02}

# Where the search for the cycle of Fig. 1 starts, as x and z, and the years allowed for a turn.
_NEAR_THE_CYCLE = (0.01, 8.0)
_LONGEST_TURN = 320


def _solve_risk_groups(values: Mapping[str, float], until: float, **start: float) -> siasim.Result:
    return siasim.solve("risk-groups", form="ode", set=values, init=start, until=until)


def take_off(name: str, path: pd.DataFrame, printed_year: int) -> Finding:
    """The finding for a claim that the epidemic of `path` takes off in about `printed_year` years.

    The paper reads the year off a figure, and gives it to the nearest five. What the eye takes for
    the take-off is the bend in the curve, so ours is the time at which z'' is greatest.
    """
    times, z = path.time.to_numpy(), path.z.to_numpy()
    acceleration = np.gradient(np.gradient(z, times), times)
    year = times[acceleration.argmax()]
    holds = 5 * round(year / 5) == printed_year
    return claimed(name, f"about {printed_year} years", [year], holds).by(
        "The paper does not define it. Ours is the year in which z accelerates most, and it must "
        "round to the printed year at the nearest five."
    )


def findings() -> Iterator[Finding | Drawing]:
    """The results and figures that need no data: Figs. 1, 2, 5, 6 and 9."""
    yield flow_diagram("The flows of (1.1). In (2.1), c is 0.", "risk-groups")
    p3 = interior(siasim.analyze("risk-groups", set=_FIGURE_1))
    values = [*p3["state"].values(), *p3["eigenvalues"][0]]
    yield claimed(
        "Fig. 1: P3, and its leading eigenvalue", "unstable", values, p3["stability"] == "unstable"
    )
    yield from _limit_cycle(level=p3["state"]["y"])

    today = {"x": 27, "y": 3, "z": 0.05}
    yield unprinted(
        "Fig. 2: z at year 25, A5 0.033",
        end(_solve_risk_groups(_FIGURE_2 | {"A5": 0.033}, 25, **today), "z"),
    )
    for figure, parameters, start, top in ((2, _FIGURE_2, today, 0.05), (6, _FIGURE_6, {}, 0.4)):
        rates = np.linspace(0.001, top, 20).tolist()
        sizes = [
            end(_solve_risk_groups({**parameters, "A5": rate}, 25, **start), "z")[0]
            for rate in rates
        ]
        yield lines(
            f"Fig. {figure}: people with HIV after 25 years.",
            "A5",
            "z (millions)",
            {"z": (rates, sizes)},
        )
    for figure, parameters, start, year in (
        (5, _FIGURE_5, {"x": 27.0, "y": 3.0}, 15),
        (9, {}, {}, 20),
    ):
        run = _solve_risk_groups(parameters, 50, **start)
        z = run.table.set_index("time").z
        yield unprinted(f"Fig. {figure}: z at years {year} and 50", [z[year], z[50]])
        yield take_off(f"Fig. {figure}: the year of take-off", run.table, year)
        yield Drawing(f"Fig. {figure}: from one case.", run.figure)
    found = siasim.analyze("risk-groups").equilibria
    stable = [e["state"] for e in found if e["stable"]]
    has_interior = all(found[-1]["state"].values())
    holds = len(stable) == 1 and stable[0]["y"] == 0 and not has_interior
    yield claimed(
        "Fig. 9: the stable equilibrium",
        "P5 is stable when P7 has y < 0",
        stable[0].values(),
        holds,
    )


def _limit_cycle(level: float) -> Iterator[Finding | Drawing]:
    """The cycle of Fig. 1, found on the section where y falls through `level`."""

    def orbit_from(point: Floats, **options: Any) -> siasim.SolveResult:
        start = {"x": point[0], "y": level, "z": point[1]}
        return siasim.solve("risk-groups", form="ode", set=_FIGURE_1, init=start, **options)

    def time_of_return(point: Floats) -> float:
        orbit = orbit_from(point, crossing={"y": level}, dt=_LONGEST_TURN, until=_LONGEST_TURN)
        returns = [crossing["time"] for crossing in orbit.crossings if not crossing["rising"]]
        if not returns:
            raise ArithmeticError(f"Fig. 1: the orbit from x, z = {point} does not come round.")
        return float(returns[0])

    def one_turn(point: Floats) -> Floats:
        time = time_of_return(point)
        return np.array(end(orbit_from(point, dt=time, until=time), "x", "z"))

    cycle = closed_orbit(one_turn, guess=_NEAR_THE_CYCLE)
    period = time_of_return(cycle.point)
    yield claimed(
        "Fig. 1: the cycle's period, and its largest Floquet multiplier",
        "a limit cycle",
        [period, cycle.multiplier],
        cycle.is_limit_cycle,
    ).by(
        "Newton's method finds an orbit that closes. It attracts, since each turn multiplies a "
        "small distance from it by less than 1."
    )
    turn = orbit_from(cycle.point, dt=period / 2000, until=period, phase="y,z")
    yield Drawing("Fig. 1: one turn of the limit cycle about P3.", turn.figure)
