"""The semiring, ultradiscretization, and the limit."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import siasim
from compare.verdict.limit import limit
from equations.model.expressions import ONE
from siasim.inputs.automaton import make_automaton
from tests.support.inputs import equation_model
from ultradiscrete.semiring import EMPTY, multiple, over, times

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
    right = make_automaton()[0]
    assert not limit(replace(right, rule={**right.rule, "Z": right.rule["Z"] + ONE}), 6).closes
