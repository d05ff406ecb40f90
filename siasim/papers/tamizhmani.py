"""Tamizhmani, Ramani, Grammaticos and Carstea (2004): the SIA automaton, and combined therapy."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar

import siasim
from siasim.papers.cycles import meeting
from siasim.papers.drawings import Drawing, flow_diagram, limit_cycle
from siasim.papers.findings import Finding, claimed, end, interior, printed, unprinted

_FAR = 10**18


def findings() -> Iterator[Finding | Drawing]:
    """The results and figures of the SIA map and its automaton, then those of therapy."""
    yield from _sia()
    yield from _therapy()


def _sia() -> Iterator[Finding | Drawing]:
    yield flow_diagram("The flows of (2.1).", "sia")
    yield unprinted("sia: S, I and A at step 20", end(siasim.solve("sia", until=20)))
    yield unprinted("sia: S at step 80", end(siasim.solve("sia"), "S"))
    path = siasim.solve("sia-map")
    x, y, z = path.table[["x", "y", "z"]].to_numpy().T
    gaps = [
        np.abs(np.diff(x + y) + 0.2 * y[:-1]).max(),
        np.abs(np.diff(x + y + z) + 0.5 * z[:-1]).max(),
    ]
    yield claimed(
        "(2.2): largest breach of each population constraint", "none", gaps, max(gaps) < 1e-14
    )
    later = dict(zip("xyz", end(siasim.solve("sia-map", until=10)), strict=True))
    back = end(siasim.solve("sia-map", init=later, until=10, backward=True), "x", "y")
    yield claimed(
        "(2.2): x and y after ten steps forward and ten back",
        "the map can be run backward",
        back,
        np.allclose(back, [x[0], y[0]], rtol=1e-9, atol=0),
    ).by(f"The start, which is ours, was x = {x[0]:g} and y = {y[0]:g}.")
    yield Drawing(
        "Figures 2.1 and 2.2: the SIA map. The paper gives no values, so these are ours.",
        path.figure,
    )

    orbit = siasim.automaton(steps=6)
    misprint = (
        "The rule gives Z = max(-5 - 3, 5 - 2) = 3 at step 4, and the print carries its 2 onward."
    )
    for name, values in {
        "X": [10, 5, -5, -10, -10, -10, -10],
        "Y": [5, 10, 5, -5, -15, -25, -35],
        "Z": [-1, 2, 7, 5, 2, 0, -2],
    }.items():
        ours = orbit.table[name].tolist()
        yield claimed(f"(2.5): {name}", "; ".join(map(str, values)), ours, ours == values, misprint)
    far = siasim.automaton(init={"X": 10**15}, at=_FAR)
    yield unprinted("Automaton: step 10^18 from X = 10^15", end(far))
    yield Drawing("The orbit (2.5), by the rule.", orbit.figure)


def _critical_step(drug: float) -> float:
    """The step at which the therapy map's equilibrium gives way to a limit cycle."""
    result = siasim.analyze("therapy-map", set={"eta": drug}, threshold="dt=3:4.5")
    return float(result.threshold)


def _least_critical_step() -> tuple[float, float]:
    """The least critical step, and the product of eta and theta that gives it.

    Each critical step takes a whole analysis. The curve is smooth, so the minimum is sought on the
    quartic through five of them, which agrees with a direct search to six decimals.
    """
    drugs = np.linspace(0.15, 0.17, 5)
    quartic = np.polynomial.Polynomial.fit(drugs, [_critical_step(drug) for drug in drugs], deg=4)
    least = minimize_scalar(quartic, bounds=(drugs[0], drugs[-1]), options={"xatol": 1e-9})
    return float(least.fun), float(least.x)


def _therapy() -> Iterator[Finding | Drawing]:
    yield printed(
        "Therapy map: the step at which a limit cycle appears", "3.64", [_critical_step(1)]
    )
    yield printed(
        "Its least value, and the product of eta and theta there",
        "3.4365; 0.1584",
        _least_critical_step(),
    )
    yield unprinted("Therapy ODE: R0", [siasim.analyze("therapy").r0 or math.nan])
    clears = siasim.analyze("therapy", threshold="eta=0.1:1").threshold
    yield claimed(
        "Therapy ODE: the product of eta and theta that clears the infection",
        "1/4 does",
        [clears],
        clears > 0.25,
    )

    for figure, dt in (("3.1", 0.01), ("3.3", 0.2)):
        steady = interior(siasim.analyze("therapy-map", dt=dt, until=1))
        yield claimed(
            f"Therapy map, dt {dt}: T settles at",
            "a stable point",
            [steady["state"]["T"]],
            steady["stable"],
        )
        yield Drawing(
            f"Figure {figure}: no therapy, dt {dt}.",
            siasim.solve("therapy-map", dt=dt, until=150).figure,
        )
    yield from effective_therapy()
    yield from long_step_cycle()
    yield Drawing(
        "Where the limit cycle begins.", siasim.analyze("therapy-map", threshold="dt=0.1:5").figure
    )


def effective_therapy() -> Iterator[Finding | Drawing]:
    """The cure of Figure 3.2, where the drugs leave a quarter of the virus's production."""
    (cured,) = siasim.analyze("therapy-map", set={"eta": 0.25}, until=1).equilibria
    yield claimed(
        "Therapy map, eta 1/4: the only equilibrium",
        "cleared",
        cured["state"].values(),
        cured["stable"],
    )
    infected = interior(siasim.analyze("therapy-map", until=1))["state"]
    treated = siasim.solve("therapy-map", set={"eta": 0.25}, init=infected, until=300)
    virus = treated.table.V
    yield claimed(
        "Therapy map, from the untreated steady state: V before and after 300 days at eta 1/4",
        "an effective treatment",
        [virus.iloc[0], virus.iloc[-1]],
        virus.iloc[-1] < 1e-6 * virus.iloc[0],
    ).by("The virus must fall to less than a millionth.")
    yield Drawing(
        "Figure 3.2: effective therapy, dt 0.01. The paper gives no start, so ours is the "
        "infection that Figure 3.1 settles to.",
        treated.figure,
    )


def long_step_cycle() -> Iterator[Finding | Drawing]:
    """The cycle of Figure 3.4, which the map has when its step is 4 days."""
    steady = interior(siasim.analyze("therapy-map", dt=4, until=4))["state"]
    nearby = {name: 1.05 * amount for name, amount in steady.items()}
    inner = siasim.solve("therapy-map", dt=4, init=nearby, until=12_000).table
    outer = siasim.solve("therapy-map", dt=4, init={"I": 1}, until=12_000).table
    orbits, last = (inner[["T", "I"]], outer[["T", "I"]]), 1000
    met = meeting(orbits[0].to_numpy(), orbits[1].to_numpy(), [steady["T"], steady["I"]], last)
    late = outer["T"].iloc[-last:]
    yield claimed(
        "Therapy map, dt 4: the least and greatest T",
        "a limit cycle",
        [late.min(), late.max()],
        met.is_limit_cycle,
    ).by(met.words)
    settled = {name: outer[name].iloc[-last] for name in steady}
    yield Drawing(
        "Figure 3.4: no therapy, dt 4. It starts on the cycle, since the first spike of an "
        "infection would dwarf it.",
        siasim.solve("therapy-map", dt=4, init=settled, until=400).figure,
    )
    yield limit_cycle(
        "The cycle of Figure 3.4, which draws in orbits from both sides.", *orbits, last=last
    )
