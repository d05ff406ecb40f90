"""Models that are in none of the papers, against their textbook results."""

import math

import numpy as np
import pytest

import siasim
from equations.analysis import algebra
from equations.model.derivatives import values_and_jacobian
from equations.model.parser import parse
from equations.model.program import flatten
from tests.support.inputs import SIR, equation_model, flow_model

RATES = {"beta": 0.9, "sigma": 0.5, "gamma": 0.2, "mu": 0.02}
START = {"S": 990, "E": 0, "I": 10, "R": 0}
R0 = 0.9 * 0.5 / (0.52 * 0.22)
DEATHS = [(state, None, "mu") for state in START]
ONWARD = [("E", "I", "sigma"), ("I", "R", "gamma"), *DEATHS]
SEIR = {
    "contact": flow_model(
        START, (None, "S", 20), ("S", "E", {"I": "beta"}), *ONWARD, parameters=RATES
    ),
    "a conserved total": flow_model(
        START,
        (None, "S", "mu * (S + E + I + R)"),
        ("S", "E", "beta * I / 1000"),
        *ONWARD,
        parameters=RATES,
    ),
    "stated": equation_model(
        "ode",
        START,
        {
            "S": "20 - beta * S * I / (S + E + I + R) - mu * S",
            "E": "beta * S * I / (S + E + I + R) - (sigma + mu) * E",
            "I": "sigma * E - (gamma + mu) * I",
            "R": "gamma * I - mu * R",
        },
        RATES,
    ),
}


@pytest.fixture(params=["symbolic", "numerical"])
def method(request, monkeypatch):
    if request.param == "numerical":
        monkeypatch.setattr(algebra, "MOST_WORK", 0)
    return request.param


@pytest.mark.parametrize("text", SEIR.values(), ids=SEIR)
def test_seir_with_births_has_the_textbook_equilibrium_and_r0(write, text, method):
    result = siasim.analyze(write(text))
    free, endemic = result.equilibria
    assert (result.r0, result.infected) == (pytest.approx(R0), ("E", "I"))
    assert (list(free["state"].values()), free["stable"]) == (pytest.approx([1000, 0, 0, 0]), False)
    assert (endemic["state"]["S"], endemic["stable"]) == (pytest.approx(1000 / R0), True)
    assert endemic["state"]["I"] == pytest.approx(1000 * 0.02 * (R0 - 1) / 0.9)
    assert endemic["sensitivity"]["beta"]["S"] == pytest.approx(-1000 / R0 / 0.9)
    assert result.complete == (method == "symbolic")
    assert result.complete or "may be incomplete" in result.notes[-1]


@pytest.mark.parametrize(
    ("model", "form"), [("sia", "ode"), ("sia", "map"), (SIR, "ode"), (SIR, "map")]
)
def test_a_line_of_equilibria_is_reported_as_one(model, form, method):
    result = siasim.analyze(model, form=form)
    (line,) = result.equilibria
    assert (len(line["free"]), line["state"]["I"], line["stable"]) == (1, 0, False)
    assert "a whole line" in result.summary


def test_all_six_equilibria_of_the_risk_groups_are_found(method):
    A1, A2, A3, A4, A5, B1, B2, k = 0.02, 0.0004, 0.001, 0.003, 0.2, 0.02, 0.0036, 0.05
    both = A3**2 + A2 * B2
    printed = [  # Aggarwala's P1 to P6
        (0, 0, 0),
        (A1 / A2, 0, 0),
        (0, B1 / B2, 0),
        (0, k / A5, (A5 * B1 - B2 * k) / A5**2),
        (k / A4, 0, (A1 * A4 - A2 * k) / A4**2),
        ((A1 * B2 - A3 * B1) / both, (A1 * A3 + A2 * B1) / both, 0),
    ]
    found = sorted(tuple(e["state"].values()) for e in siasim.analyze("risk-groups").equilibria)
    assert np.array(found) == pytest.approx(np.array(sorted(printed)))


@pytest.mark.parametrize(
    ("form", "start", "equations", "span", "kind", "value"),
    [
        ("map", {"x": 0.3}, {"x": "r * x * (1 - x)"}, "2:3.4", "flip", 3),
        ("map", {"x": 0.3}, {"x": "r * x * (1 - x)"}, "0.3:2", "transcritical", 1),
        (
            "map",
            {"x": 0.3, "y": 0.3},
            {"x": "r * x * (1 - y)", "y": "x"},
            "1.5:2.2",
            "Neimark-Sacker",
            2,
        ),
        (
            "ode",
            {"x": 1, "y": 1},
            {"x": "1 - (r + 1) * x + x^2 * y", "y": "r * x - x^2 * y"},
            "1:3.1",
            "Hopf",
            2,
        ),
        ("ode", {"x": 1}, {"x": "x * (1 - x) - r"}, "0.1:0.43", "fold", 0.25),
    ],
)
def test_a_threshold_is_found_and_named(write, tmp_path, form, start, equations, span, kind, value):
    model = write(equation_model(form, start, equations, {"r": 1}))
    result = siasim.analyze(model, threshold=f"r={span}", plot=tmp_path / "diagram.png")
    assert [(t["kind"], t["value"]) for t in result.thresholds] == [
        (kind, pytest.approx(value, rel=1e-6))
    ]


def test_with_no_change_of_stability_the_threshold_is_none():
    assert siasim.analyze("blower", threshold="c=1:3").threshold is None


@pytest.mark.parametrize(("r", "exponent"), [(4, math.log(2)), (2.5, math.log(0.5))])
def test_the_logistic_map_has_its_lyapunov_exponent(write, r, exponent):
    model = write(equation_model("map", {"x": 0.3}, {"x": "r * x * (1 - x)"}, {"r": r}))
    assert siasim.analyze(model).lyapunov == pytest.approx(exponent, abs=0.005)


def test_a_system_too_hard_for_algebra_is_searched(write):
    names = "abcdefgh"
    equations = {
        x: f"1 + {names[i - 1]}^3 / (1.37 + {names[i - 2]}^4) - {x}^2 * (2 + {names[i - 3]})"
        for i, x in enumerate(names)
    }
    result = siasim.analyze(write(equation_model("ode", dict.fromkeys(names, 1), equations)))
    (x,) = {round(value, 9) for e in result.equilibria for value in e["state"].values()}
    assert (result.complete, 1 + x**3 / (1.37 + x**4)) == (False, pytest.approx(x**2 * (2 + x)))


def test_derivatives_are_those_of_calculus():
    text = "x^y + exp(-x) * log(y) / sqrt(x) + min(x, y) - max(x, y)"
    x, y = 2.0, 3.0
    _, found = values_and_jacobian(flatten([parse(text, "xy")], "xy"), np.array([x, y]), [0, 1])
    fading = math.exp(-x) / math.sqrt(x)
    by_x = y * x ** (y - 1) - fading * math.log(y) * (1 + 0.5 / x) + 1
    assert found[0] == pytest.approx([by_x, x**y * math.log(x) + fading / y - 1])


SIRS = {"S": "0.05 * R - S * I / 1000", "I": "S * I / 1000 - I / 5", "R": "I / 5 - 0.05 * R"}


@pytest.mark.parametrize("form", ["ode", "map"])
@pytest.mark.parametrize("start", [(500, 100, 400), (100, 900, 0), (0, 1000, 0)])
def test_r0_of_a_closed_population_counts_those_who_start_infected(write, form, start):
    equations = {s: f"{s} + {change}" if form == "map" else change for s, change in SIRS.items()}
    model = equation_model(form, dict(zip("SIR", start, strict=True)), equations)
    assert siasim.analyze(write(model)).r0 == pytest.approx(5)


def renewed_sir(births):
    deaths = [(state, None, 0.01) for state in "SIR"]
    flows = [(None, "S", f"{births} * (S + I + R)"), ("S", "I", {"I": 0.5}), ("I", "R", 0.2)]
    return flow_model({"S": 500, "I": 100, "R": 400}, *flows, *deaths, dt=0.01)


@pytest.mark.parametrize("form", ["ode", "map"])
@pytest.mark.parametrize("births", [0.01, 0.03])
def test_r0_of_a_growing_population_is_taken_when_the_immune_have_gone(write, form, births):
    result = siasim.analyze(write(renewed_sir(births)), form=form, until=1)
    assert result.r0 == pytest.approx(0.5 / 0.21, rel=0.005)


def test_r0_of_a_dying_population_is_taken_at_its_start_and_says_so(write):
    result = siasim.analyze(write(renewed_sir(0)))
    assert result.r0 == pytest.approx(0.6 * 0.5 / 0.21)
    assert any("has no steady state" in note for note in result.notes)


def test_the_eigenvalue_of_a_conserved_total_is_zero_exactly(write):
    model = flow_model({"S": 990, "I": 10}, ("S", "I", {"I": 0.5}), ("I", "S", 0.25))
    endemic = siasim.analyze(write(model)).equilibria[-1]
    assert endemic["eigenvalues"] == [[0, 0], [pytest.approx(-0.25), 0]]


@pytest.mark.parametrize("gamma", [0.1, 0.2, 0.3])
@pytest.mark.parametrize("form", ["ode", "map"])
def test_the_threshold_of_a_closed_sir_has_no_oscillation(gamma, form):
    result = siasim.analyze(SIR, set={"gamma": gamma}, threshold="beta=0.01:1", form=form)
    assert {threshold["kind"] for threshold in result.thresholds} == {"transcritical"}
