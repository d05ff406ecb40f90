"""The semiring, ultradiscretization, and the limit."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import siasim
from compare.verdict.limit import limit
from equations.model.expressions import ONE
from equations.model.semiring import EMPTY, multiple, over, times
from siasim.inputs.automaton import make_rule
from tests.support.inputs import SIR, equation_model

integers = st.integers() | st.integers(-(10**400), 10**400) | st.integers(2**63 - 3, 2**63 + 3)
values = integers | st.just(EMPTY)
BEVERTON_HOLT = equation_model("map", {"x": 1}, {"x": "r * x / (1 + k * x)"}, {"r": 2, "k": 0.01})


@given(values, values, values, integers)
def test_the_semirings_laws_hold(a, b, c, finite):
    assert times(a, b) == times(b, a)
    assert times(a, times(b, c)) == times(times(a, b), c)
    assert times(a, max(b, c)) == max(times(a, b), times(a, c))
    assert (times(a, 0), times(a, EMPTY), max(a, EMPTY)) == (a, EMPTY, a)
    assert over(times(a, finite), finite) == a
    assert multiple(3, a) == times(a, times(a, a))
    assert times(a, b) == EMPTY or type(times(a, b)) is int


@pytest.mark.parametrize(
    ("equation", "rule"),
    [
        ("r * x / (1 + k * x)", "R + X - max(0, K + X)"),
        ("3 * x + 0.5", "max(X, 0)"),
        ("x^3 * x / y^2", "3*X + X - 2*Y"),
        ("x * x * y^-1", "2*X - Y"),
        ("(1 - k) * x + exp(r)", "max(C1 + X, C2)"),
        ("x + r - k", "max(C1, X)"),
        ("min(x, r) + max(y, 2)", "max(min(X, R), Y, 0)"),
        ("1 / x", "-X"),
    ],
)
def test_each_operation_has_its_limit(write, equation, rule):
    model = write(
        equation_model("map", {"x": 1, "y": 2}, {"x": equation, "y": "y"}, {"r": 2, "k": 0.1})
    )
    assert siasim.automaton(model, steps=0).rule["X"] == rule
    assert siasim.compare(model, until=6).verdict == "agree"


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("r * x * (1 - x)", "subtracts x"),
        ("x - r * x^2", r"subtracts r\*x\^2"),
        ("x - 1", "subtracts from a state"),
        ("x * exp(r * x)", r"exp\(r\*x\) is not made of"),
        ("sqrt(x)", r"sqrt\(x\) is not"),
        ("x^r", r"x\^r is not"),
        ("(1 - r) * x", "1 - r is -1"),
        ("x * t", "depends on the time"),
    ],
)
def test_a_map_with_no_limit_is_refused_by_its_term(write, equation, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.automaton(write(equation_model("map", {"x": 1}, {"x": equation}, {"r": 2})))


def test_a_flow_model_under_the_exponential_rule_is_pointed_to_the_rational():
    with pytest.raises(siasim.InputError, match="Try rule='rational'"):
        siasim.automaton("blower-coupled")


@pytest.mark.parametrize("option", [{"steps": 5}, {"at": 10**9}])
def test_an_undefined_step_is_named(write, option):
    model = write(equation_model("map", {"x": 1, "y": 1}, {"x": "x / y", "y": "0 * y"}))
    with pytest.raises(siasim.InputError, match="step 2 is undefined"):
        siasim.automaton(model, **option)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("sia-map", {}),
        ("sia-map", {"init": {"X": 10**30, "Z": -math.inf}}),
        ("therapy-map", {}),
        ("vaccination", {"rule": "rational"}),
        ("vaccination-coupled", {"rule": "rational"}),
        (None, {}),
    ],
)
def test_the_map_closes_on_its_automaton(write, model, options):
    result = siasim.compare(model or write(BEVERTON_HOLT), against="automaton", **options)
    assert result.verdict == "agree"
    assert result.max_gap < 0.05


def test_the_gap_at_a_tie_is_epsilon_log_two(write):
    model = write(equation_model("map", {"x": 1}, {"x": "1 + x"}))
    table = siasim.compare(model, until=1).table
    assert table.gap_over_epsilon.tolist() == pytest.approx([math.log(2)] * len(table))


def test_a_rule_that_is_off_by_one_fails_the_limit_check():
    right = make_rule()[0]
    assert not limit(replace(right, rule={**right.rule, "Z": right.rule["Z"] + ONE}), 6).closes


def test_a_power_of_a_parameter_is_a_multiple_of_its_constant(write):
    equations = {"x": "y", "y": "(a^2 + a * y) / x"}
    result = siasim.automaton(write(equation_model("map", {"x": 8, "y": 32}, equations, {"a": 3})))
    orbit = list(zip(result.table.X, result.table.Y, strict=True))
    assert (orbit[:5], result.phases["period"]) == ([(3, 5), (5, 4), (4, 1), (1, 0), (0, 3)], 5)


def test_a_rate_reaches_the_factor_that_holds_it_unless_that_is_set():
    """I/(1 + dt·mu) falls by max(0, Dt + Mu) in a step. The release called that factor C1."""
    start = {"S": -20, "I": 0}
    for constants, fall, verdict in (
        ({"Mu": 5}, 5, "agree"),
        ({"Mu": 5, "C1": 5}, 5, "agree"),
        ({"Mu": 5, "C1": 1}, 1, "disagree"),
    ):
        result = siasim.automaton("sia", set=constants, init=start, steps=2)
        assert (result.table.I.tolist(), result.constants["C1"]) == ([0, -fall, -2 * fall], fall)
        assert ("not the limit" in str(result.notes)) == (verdict == "disagree")
        found = siasim.compare("sia", against="automaton", set=constants, init=start)
        assert found.verdict == verdict


def test_only_a_factor_that_subtracts_keeps_a_constant_of_its_own(write):
    text = equation_model("map", {"x": 1}, {"x": "x / (1 + r * (1 - k))"}, {"r": 2, "k": 0.5})
    result = siasim.automaton(write(text))
    assert (result.rule["X"], result.meaning["C2"]) == ("X - max(0, R + C2)", "1 - k = exp(C2/eps)")


def test_a_map_that_is_max_plus_already_is_pointed_to_its_own_table(write, caplog):
    equations = {"X": "max(X + A, Y)", "Y": "max(X, Y + 2)"}
    text = equation_model("map", {"X": 3, "Y": 5}, equations, {"A": 3})
    siasim.automaton(write(text))
    assert "[maxplus]" in caplog.text
    text = text.replace("[map]", "[maxplus]").replace("format = 1", "format = 2")
    table = siasim.automaton(write(text), steps=3).table
    assert table[["X", "Y"]].to_numpy().tolist() == [[3, 5], [6, 7], [9, 9], [12, 11]]


def test_a_map_steps_back_if_its_backward_step_has_a_limit(write):
    text = equation_model("map", {"x": 8, "y": 32}, {"x": "y", "y": "(1 + y) / x"})
    model = write(text + '[backward]\nx = "(1 + x) / y"\ny = "x"\n')
    assert siasim.automaton(model, backward=True, at=2).table.to_numpy().tolist() == [[-2, -3, -2]]


@pytest.mark.parametrize(
    ("model", "uninfected", "infected"),
    [
        *(("sia", "S", "I"), ("therapy-map", "T", "I"), ("anderson-may", "X", "Y")),
        *(("two-sex", "X1", "Y1"), ("risk-groups", "X", "Z")),
        *((name, "X", "Y_W") for name in ("blower", "vaccination")),
        *((name, "X", "Y_W") for name in ("blower-coupled", "vaccination-coupled")),
    ],
)
def test_a_built_in_automaton_shows_an_epidemic_at_its_defaults(model, uninfected, infected):
    table = siasim.automaton(model, rule=None if "map" in model else "rational").table
    assert table[infected].iloc[0] < table[infected].max() > table[infected].iloc[-1]
    assert table[uninfected].iloc[-1] < table[uninfected].iloc[0]


def test_an_automaton_that_stands_still_says_what_would_move_it():
    (note,) = siasim.automaton(SIR, rule="rational").notes
    step = int(note.rpartition("Dt=")[2].rstrip("."))
    assert siasim.automaton(SIR, rule="rational", set={"Dt": step}).table.I.nunique() > 2


def test_a_factor_that_is_out_by_a_millionth_does_not_close():
    options = {"rule": "rational", "against": "automaton", "set": {"C1": "1/1000000"}}
    assert (
        siasim.compare(Path(__file__).parents[2] / "examples/sir.toml", **options).verdict
        == "disagree"
    )
