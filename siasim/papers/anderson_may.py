"""Anderson and May: HIV in a growing population, and the effect of uneven partner numbers."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import siasim
from siasim.papers.counted_r0 import counts, in_proportion
from siasim.papers.drawings import Drawing, flow_diagram
from siasim.papers.findings import Finding, claimed, end, rounded, unprinted

_SIR = """
format = 1
name = "sir"
parameters = { beta = 0.4, gamma = 0.2 }
initial = { S = 9900, I = 100, R = 0 }
flows = [
    { from = "S", to = "I", contact = { I = "beta" } },
    { from = "I", to = "R", rate = "gamma" },
]
"""


def findings() -> Iterator[Finding | Drawing]:
    """The model's closed forms, and the effect of uneven numbers of partners."""
    yield from _demography()
    yield from _heterogeneity()


def _formula(name: str, ours: float | None, formula: float, tolerance: float = 1e-6) -> Finding:
    """The finding that sets a computed value beside that of a closed form."""
    ours = math.nan if ours is None else ours
    holds = math.isclose(ours, formula, rel_tol=tolerance)
    return claimed(name, f"a formula, which gives {rounded(formula)}", [ours], holds)


def _demography() -> Iterator[Finding | Drawing]:
    """The solver against the closed forms of HIV in a growing population.

    Prevalence p is logistic, p' = a·p − b·p², and the population grows as N'/N = r − theta·p. So
    p(t) = p(0)·exp(a·t)/G and N(t) = N(0)·exp(r·t)·G^(−theta/b), where
    G = 1 + (b/a)·p(0)·(exp(a·t) − 1).
    """
    nu, mu, upsilon, eps, beta, c = siasim.models("anderson-may").parameters.values()
    r = nu - mu  # the population's growth without HIV
    theta = upsilon + nu * (1 - eps)  # the growth that is lost for each unit of prevalence
    first = 0.01  # the prevalence at the start
    a = beta * c - mu - upsilon - r
    b = a + eps * nu
    G = 1 + b / a * first * math.expm1(a * 50)
    yield _formula("Anderson-May: R0", siasim.analyze("anderson-may").r0, beta * c / (mu + upsilon))
    path = siasim.solve("anderson-may", form="ode")
    X, Y = end(path)
    yield _formula("Anderson-May: prevalence at year 50", Y / (X + Y), first * math.exp(a * 50) / G)
    yield _formula("Anderson-May: N at year 50", X + Y, 1e5 * math.exp(r * 50) * G ** (-theta / b))
    (X, Y), growth = _long_run("anderson-may")
    yield _formula("Anderson-May: prevalence in the long run", Y / (X + Y), a / b)
    yield _formula("Anderson-May: growth in the long run", growth, r - theta * a / b)
    rise = siasim.solve("anderson-may", form="ode", dt=5e-5, until=13).table
    turn = math.log(r * (1 - first * b / a) / (first * (theta - r * b / a))) / a
    yield _formula(
        "Anderson-May: the year in which N turns down",
        rise.time.iloc[int((rise.X + rise.Y).argmax())],
        turn,
        1e-5,
    )
    yield flow_diagram("The flows of (1) to (5).", "anderson-may")
    yield Drawing("The Anderson-May model, with values of ours.", path.figure)

    p = siasim.models("two-sex").parameters
    r0 = math.sqrt(p["beta1"] * p["c1"] * p["beta2"] * p["c2"]) / (p["mu"] + p["upsilon"])
    yield _formula("Two sexes: R0", siasim.analyze("two-sex").r0, r0)
    (X1, Y1, X2, Y2), growth = _long_run("two-sex")
    values = [growth, Y1 / (X1 + Y1), Y2 / (X2 + Y2), (X1 + Y1) / (X2 + Y2)]
    yield unprinted(
        "Two sexes, in the long run: growth, prevalence in men and women, men per woman", values
    )
    equal = siasim.solve("two-sex", form="ode", set={"beta1": beta, "beta2": beta})
    yield claimed(
        "Two sexes with equal rates: N at year 50",
        "the same as with one sex",
        [sum(end(equal))],
        math.isclose(sum(end(equal)), sum(end(path)), rel_tol=1e-6),
    )
    yield flow_diagram("The flows of two sexes, (26) to (29).", "two-sex")
    yield Drawing("Two sexes, with values of ours.", siasim.solve("two-sex", form="ode").figure)


def _long_run(model: str) -> tuple[list[float], float]:
    """The last state, and the rate at which the total grows."""
    result = siasim.solve(model, form="ode", dt=1, until=1000)
    totals = result.table.iloc[-2:, 1:].sum(axis=1).to_numpy()
    return end(result), math.log(totals[1] / totals[0])


def _heterogeneity() -> Iterator[Finding | Drawing]:
    yield in_proportion(
        "SIR, beta 0.2, fresh partners: R0 counted among agents, at variance 0, 4 and 24", counts()
    )
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "sir.toml")
        model.write_text(_SIR)
        for beta in (0.2, 0.8):
            study = siasim.heterogeneity(
                model, set={"beta": beta}, replicates=30, seed=1, progress=False
            )
            for turnover, rows in study.table.groupby("turnover"):
                partners = "fresh" if turnover else "fixed"
                case = f"SIR, beta {beta}, {partners} partners, variance 0, 4 and 24"
                yield unprinted(f"{case}: R0", rows.r0)
                yield unprinted(f"{case}: share ever infected", rows.final_size_theory)
            yield Drawing(f"Uneven partner numbers in SIR, beta {beta}.", study.figure)
