"""Isihara and others (2005), UMAP Module 791: Perelson's model, and Blower's with a vaccine."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import siasim
from siasim.papers.drawings import Drawing, flow_diagram, lines
from siasim.papers.findings import Finding, claimed, end, interior, printed, unprinted

# Table 3: how the equilibria of X, Y_W and A move as each parameter rises.
_SIGNS = {
    "pi": "+++",
    "lambda_W": "-++",
    "c": "-++",
    "nu_W": "0-+",
    "mu_X": "---",
    "mu_W": "0--",
    "mu_A": "00-",
    "delta_A": "00-",
}
_SOLVER = (
    "The likely cause is the error of the module's solver, since T passes 999 very slowly. Ours "
    "keeps a relative error of 1e-10, and restarts at each end of a treatment."
)


def findings() -> Iterator[Finding | Drawing]:
    """The results and figures of Perelson's model, then those of Blower's."""
    yield from _perelson()
    yield from _blower()


def _onset(during: str | None) -> tuple[float, siasim.Result]:
    """The day on which T falls through 999, under a treatment or none, and the whole solution."""
    result = siasim.solve("perelson", during=during, crossing={"T": 999}, until=1150)
    return next(c["time"] for c in result.crossings if not c["rising"]), result


def _perelson() -> Iterator[Finding | Drawing]:
    bifurcation = siasim.analyze("perelson", threshold="N=500:1400")
    yield printed("Perelson: critical N", "774", [bifurcation.threshold])
    low, high = (siasim.analyze("perelson", set={"N": N}) for N in (500, 1400))
    leading = [result.equilibria[0]["eigenvalues"][0][0] for result in (low, high)]
    yield printed(
        "Perelson: largest eigenvalue at T = 1000, for N = 500 and 1400", "-0.008; 0.016", leading
    )
    reason = "The module's own formula for the infected state gives our value."
    yield printed("Perelson: infected steady T", "580", [interior(high)["state"]["T"]], reason)
    for figure, N in ((3, 500), (4, 1400)):
        yield Drawing(f"Figure {figure}: N = {N}.", siasim.solve("perelson", set={"N": N}).figure)
    yield Drawing("Figure 5: the two equilibria exchange stability.", bifurcation.figure)

    untreated, plain = _onset(None)
    treated, drugged = _onset("k1=9.6e-6@500:680")
    yield printed("Perelson: onset with no drug", "806", [untreated], _SOLVER)
    yield printed("Perelson: onset with k1 at 0.4 from day 500 to 680", "1045", [treated], _SOLVER)
    other = _onset("N=560@500:680")[0]
    yield claimed(
        "Perelson: onset with N at 0.4 likewise", "similar", [other], abs(other - treated) < 10
    )
    curves = {}
    for name, result in {"no drug": plain, "k1 at 0.4, days 500 to 680": drugged}.items():
        near = result.table[result.table["T"] > 997.5]
        curves[name] = near.time, near["T"]
    yield lines("Figures 6 and 7: onset is when T falls through 999.", "time (day)", "T", curves)


def _blower() -> Iterator[Finding | Drawing]:
    steady = interior(siasim.analyze("blower"))
    state, total = steady["state"], sum(steady["state"].values())
    yield printed("Blower: equilibrium", "2,353,000; 7,530,000; 772,000", state.values())
    yield printed(
        "Blower: eigenvalues", "-0.125; -0.425; -0.975", [real for real, _ in steady["eigenvalues"]]
    )
    yield printed("Blower: percent in Y_W", "71", [100 * state["Y_W"] / total])
    rise = siasim.solve("blower", form="ode", dt=1e-4, until=6).table
    top = rise.iloc[int(rise.Y_W.argmax())]
    yield printed("Blower: peak of Y_W, and its year", "12,000,000; 5", [top.Y_W, top.time])
    yield printed(
        "Blower: Y_W with every mu at 0.03 and c at 1.75", "7,100,000", [_abstinence(0.03, 1.75)]
    )
    same = 0
    for name, printed_signs in _SIGNS.items():
        ours = map(_sign, steady["sensitivity"][name].values())
        same += sum(a == b for a, b in zip(ours, printed_signs, strict=True))
    in_table = sum(map(len, _SIGNS.values()))
    yield claimed(
        "Blower: signs of the sensitivities that are those of Table 3",
        f"a table of {in_table} signs",
        [same],
        same == in_table,
    )
    yield unprinted("Blower: the map with dt 0.1, at year 50", end(siasim.solve("blower")))
    yield flow_diagram("Figure 8: the flows of Blower's model, (31) to (33).", "blower")
    yield Drawing("Figure 9: Blower's model.", siasim.solve("blower", form="ode").figure)
    mus = np.linspace(0.01, 0.1, 10).round(2).tolist()
    curves = {f"c = {c}": (mus, [_abstinence(mu, c) for mu in mus]) for c in (2, 1.75)}
    yield lines(
        "Figure 10: the equilibrium of Y_W as more people cease sexual activity.",
        "mu",
        "Y_W",
        curves,
    )

    vaccinated = interior(siasim.analyze("vaccination"))["state"]
    yield claimed(
        "Vaccination: equilibrium",
        "Y_W under 2 million",
        vaccinated.values(),
        vaccinated["Y_W"] < 2e6,
    )
    shares = [100 * s["A"] / sum(s.values()) for s in (state, vaccinated)]
    yield unprinted("Percent with AIDS, without and with vaccination", shares)
    yield flow_diagram("Figure S1: the flows with vaccination, (34) to (38).", "vaccination")
    yield Drawing("Figure 11: with vaccination.", siasim.solve("vaccination", form="ode").figure)
    for model in ("blower-coupled", "vaccination-coupled"):
        yield unprinted(f"{model}: the ODE at year 50", end(siasim.solve(model, form="ode")))


def _sign(value: float) -> str:
    if value == 0:
        return "0"
    return "+" if value > 0 else "-"


def _abstinence(mu: float, c: float) -> float:
    """The equilibrium of Y_W when everyone ceases sexual activity at the rate `mu`.

    The model is linear and settles within decades, so to solve it is far quicker than an analysis.
    """
    values = {"mu_X": mu, "mu_W": mu, "mu_A": mu, "c": c}
    (settled,) = end(siasim.solve("blower", form="ode", set=values, dt=1000, until=1000), "Y_W")
    return settled
