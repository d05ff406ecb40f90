"""Aggarwala: risk groups, and a predator–prey map fitted to Canada and the United States."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats
from siasim.papers.findings import (
    Drawing,
    Finding,
    claimed,
    end,
    interior,
    lines,
    printed,
    unprinted,
)

_UNBOUNDED = {"A2": 0, "B2": 0, "c": 0.001}
_FIGURE_1 = _UNBOUNDED | {"A1": 0.05, "B1": 0.05, "A3": 0.03, "A4": 0.04, "A5": 0.05, "k": 0.04}
_FIGURE_2 = _UNBOUNDED | {"A1": 0.011, "B1": 0.011, "A3": 0.0002, "A4": 0.0003, "k": 0.044}
_FIGURE_5 = _UNBOUNDED | {"A3": 0.0007}
_FIGURE_6 = {"A3": 0.003, "A4": 0.002, "k": 0.02}
_FIGURE_10 = {"A1": 0.03, "A2": 0.0006, "A3": 0.01, "A4": 0.03, "A5": 0.03, "c1": 0.97, "c2": 0.9}
_FIGURE_16 = _FIGURE_10 | {"A1": 2.93, "A2": 0.0586, "A4": 0.001}
_SMALL = {"x": 30, "u": 1, "z": 0}

# The paper prints no data, so Gapminder's (CC BY 4.0) stand in. For 1995 to 2000, in millions: the
# population, and those living with HIV. Then the population's limit, and the paper's figure.
_COUNTRIES = {
    "Canada": (
        [29.30, 29.58, 29.85, 30.11, 30.38, 30.67],
        [0.040, 0.041, 0.042, 0.043, 0.045, 0.047],
        50,
        12,
    ),
    "United States": (
        [266.3, 269.4, 272.6, 276.0, 279.3, 282.5],
        [0.83, 0.84, 0.87, 0.91, 0.95, 0.98],
        400,
        14,
    ),
}


def findings() -> Iterator[Finding | Drawing]:
    """The results and figures of the risk groups, the predator–prey map and its forecasts."""
    yield from _risk_groups()
    yield from _predator_prey()
    yield from _forecasts()


def _solve_risk_groups(values: Mapping[str, float], until: float, **start: float) -> siasim.Result:
    return siasim.solve("risk-groups", form="ode", set=values, init=start, until=until)


def _risk_groups() -> Iterator[Finding | Drawing]:
    p3 = interior(siasim.analyze("risk-groups", set=_FIGURE_1))
    values = [*p3["state"].values(), *p3["eigenvalues"][0]]
    yield claimed(
        "Fig. 1: P3, and its leading eigenvalue", "unstable", values, p3["stability"] == "unstable"
    )
    cycle = siasim.solve(
        "risk-groups",
        form="ode",
        set=_FIGURE_1,
        init={"x": 0.1, "y": 2, "z": 1},
        dt=1,
        until=1500,
        phase="y,z",
    )
    yield Drawing("Fig. 1: cycles about P3, from a start of ours.", cycle.figure)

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
        takes_off = z[year - 5] < 0.02 * z[50] and z[year + 5] > 0.1 * z[50]
        yield claimed(
            f"Fig. {figure}: z at years {year} and 50",
            f"takes off in about {year} years",
            [z[year], z[50]],
            takes_off,
        )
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


def _condition(values: Mapping[str, float], path: pd.DataFrame) -> Floats:
    """p[n] of (3.1d): growth without HIV, less the growth that there is."""
    x, u = path.x.to_numpy(), path.u.to_numpy()
    return np.asarray((values["A1"] * x - values["A2"] * x**2)[:-1] - np.diff(x + u))


def _modulus(equilibrium: Mapping[str, list[list[float]]]) -> float:
    """The modulus of the leading eigenvalue. A map's equilibrium is stable if it is below 1."""
    return math.hypot(*equilibrium["eigenvalues"][0])


def _predator_prey() -> Iterator[Finding | Drawing]:
    p3 = interior(siasim.analyze("predator-prey"))
    yield claimed(
        "Fig. 11: P3, and its largest modulus",
        "stable",
        [*p3["state"].values(), _modulus(p3)],
        p3["stable"],
    )
    p = _condition(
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
    least = _condition(_FIGURE_10, cycle.table).min()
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


def _forecasts() -> Iterator[Finding | Drawing]:
    for country, (people, with_hiv, limit, figure) in _COUNTRIES.items():
        data = pd.DataFrame(
            {"year": range(1995, 2001), "x": np.subtract(people, with_hiv), "u": with_hiv}
        )
        ties = {"A4": "A3", "A2": f"A1/{limit}"}
        result = siasim.fit("predator-prey", data, free="A1,A3", tie=ties, train="1995:1996")
        rows = result.table[result.table.quantity == "u"]
        error = 100 * result.forecast["u"]["model_last"]
        reason = (
            "The paper prints no data. On Gapminder's, which stand in, its 3% does not hold here."
        )
        name = f"{country}: people with HIV in 2000, fitted to 1995-96, and the error in percent"
        yield claimed(
            name, "errors of about 3%", [rows.model.iloc[-1], error], abs(error) <= 3.5, reason
        )
        values = result.parameters | {"A2": result.parameters["A1"] / limit}
        path = result.table.pivot_table("model", "time", "quantity")
        least = _condition(values, path).min()
        yield claimed(
            f"{country}: the least p[n] of (3.1d)",
            "above 0",
            [least],
            least > 0,
            reason.replace("its 3%", "the condition"),
        )
        curves = {
            "model": (rows.time, rows.model),
            "data": (rows.time, rows.observed),
            "straight line": (rows.time, rows.line),
        }
        yield lines(
            f"Fig. {figure}: {country}, with Gapminder's data (CC BY 4.0).",
            "year",
            "people with HIV (millions)",
            curves,
            marks="data",
        )
