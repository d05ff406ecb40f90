"""Jumping, against stepping and against closed forms."""

from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import siasim
from equations.model.modelfile import parse_model
from equations.model.semiring import EMPTY
from siasim.inputs.automaton import make_rule
from tests.support.inputs import equation_model
from ultradiscrete.automaton import Automaton
from ultradiscrete.derive import ultradiscretize
from ultradiscrete.phases import phases
from ultradiscrete.polynomial import Polynomial
from ultradiscrete.trace import Trace

SIA = make_rule()[0]
small, huge = st.integers(-300, 300), st.integers(-(10**30), 10**30)
expressions = st.recursive(
    st.sampled_from(["x", "y", "a", "b", "1"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({} + {})", "({} * {})", "({} / {})", "min({}, {})"]),
        inner,
        inner,
    ),
    max_leaves=6,
)


def with_values(model, constants, start):
    model = model.with_parameters(dict(zip(model.parameters, constants, strict=False)))
    return Automaton.of(model.with_initial(dict(zip(model.initial, start, strict=False))))


def sia(constants, start):
    return with_values(SIA, constants, start)


def state_at(automaton, step):
    return Trace(automaton).state_at(step)


def check_against_stepping(automaton, steps):
    orbit = list(islice(automaton.orbit(), steps + 1))
    trace = Trace(automaton)
    for step in (steps // 7, steps // 2, steps):
        assert trace.state_at(step) == orbit[step]
    trace.follow(4000)
    found = phases(trace) if trace.is_whole else None
    for values, fate in zip(
        zip(*orbit, strict=True), found.fates.values() if found else (), strict=False
    ):
        assert max(values) <= fate.peak
        if fate.peak_step is not None and fate.peak_step <= steps:
            assert values.index(fate.peak) == fate.peak_step
        if fate.stops is not None and fate.stops < steps:
            assert len(set(values[fate.stops :])) == 1
            assert fate.stops == 0 or values[fate.stops - 1] != values[fate.stops]


@given(st.lists(st.integers(-50, 50), max_size=5))
def test_a_polynomial_changes_sign_where_its_values_do(differences):
    polynomial = Polynomial.of(differences)
    negative = [polynomial(k) < 0 for k in range(500)]
    assert polynomial.crossings() == [k for k in range(1, 500) if negative[k] != negative[k - 1]]


@given(st.tuples(*[st.integers(-3, 12)] * 3), st.tuples(*[small | st.just(EMPTY)] * 3))
def test_sia_jumps_to_where_it_steps(constants, start):
    check_against_stepping(sia(constants, start), 700)


@given(
    st.tuples(*[huge | st.integers(-3, 12)] * 3), st.tuples(*[huge | small | st.just(EMPTY)] * 3)
)
def test_sia_from_any_start_takes_a_few_pieces_and_each_joins_the_next(constants, start):
    automaton = sia(constants, start)
    trace = Trace(automaton)
    trace.follow(5000)
    assert trace.is_whole
    for step in {piece.first for piece in trace.pieces[-20:]} - {0}:
        assert automaton.advance(state_at(automaton, step - 1), step) == state_at(automaton, step)


@settings(max_examples=60)
@given(expressions, expressions, st.tuples(*[st.integers(-60, 60)] * 4))
def test_any_map_jumps_to_where_it_steps(x, y, values):
    text = equation_model("map", {"x": 1, "y": 1}, {"x": x, "y": y}, {"a": 1, "b": 1})
    automaton = with_values(ultradiscretize(parse_model(text, "random")), values[2:], values)
    assume(max(map(abs, state_at(automaton, 60))) < 10**9)  # not exponential growth
    check_against_stepping(automaton, 300)


def test_lyness_map_has_period_five(write):
    model = write(equation_model("map", {"x": 1, "y": 1}, {"x": "y", "y": "(1 + y) / x"}))
    result = siasim.automaton(model, init={"X": 7, "Y": -3}, at=10**100 + 1)
    assert result.table.iloc[0].tolist() == [10**100 + 1, -3, -7]
    assert result.phases["period"] == 5


def test_a_cycle_made_of_very_long_stretches_is_jumped(write):
    # X climbs by 1 to A, and is then sent back to 0.
    equations = {"x": "b * x / min(a * b, max(1, (x * b / a)^1000)^1000)"}
    model = write(equation_model("map", {"x": 1}, equations, {"a": 1, "b": 2}))
    assert siasim.automaton(model, set={"A": 99_999}, at=10**30 + 7).table.X.item() == 7


def test_with_no_jump_the_limits_are_stated(write):
    doubling = write(equation_model("map", {"x": 2}, {"x": "x^2"}))
    assert siasim.automaton(doubling, at=200).table.X.item() == 2**200
    with pytest.raises(siasim.InputError, match="4,000 digits"):
        siasim.automaton(doubling, at=10**9)
    tent = equation_model("map", {"x": 1}, {"x": "min(x^2, (a / x)^2)"}, {"a": 1})
    chaotic = with_values(ultradiscretize(parse_model(tent, "tent")), [10**9 + 7], [12_345])
    with pytest.raises(siasim.InputError, match="at most 2,000 steps"):
        Trace(chaotic).state_at(10**9, most_work=2000)


@pytest.mark.parametrize(
    ("a", "start", "period"), [(216, (219, 95), 293), (2, (-39, 4), 213), (0, (3, 5), 5)]
)
def test_a_period_is_the_least(a, start, period):
    result = siasim.automaton("lyness", set={"A": a}, init=dict(zip("XY", start, strict=True)))
    assert result.phases["period"] == period


@settings(max_examples=40)
@given(small, small, small)
def test_lyness_has_the_period_that_stepping_finds(a, x, y):
    period, (u, v) = 1, (y, max(a, y) - x)
    while (u, v) != (x, y):
        period, u, v = period + 1, v, max(a, v) - u
    assert phases(Trace(with_values(make_rule("lyness")[0], [a], [x, y]))).period == period


def test_a_long_cycle_is_found_by_stepping_and_then_jumped():
    options = {"set": {"A": 30_011}, "init": {"X": 20_001, "Y": -17_002}}
    result = siasim.automaton("lyness", at=10**18, **options)
    assert result.table.iloc[0].tolist() == [10**18, 6621, -17_002]
    assert result.phases["period"] == 205_054


def test_a_period_that_drifts_is_the_least_too():
    """Lyness, of period 213, beside a state that adds it up."""
    rule = {"X": "Y", "Y": "max(2, Y) - X", "Z": "Z + X"}
    result = siasim.automaton({"initial": {"X": -39, "Y": 4, "Z": 0}, "maxplus": rule}, steps=213)
    assert result.phases["period"] == 213
    assert Fraction(result.phases["variables"]["Z"]["drift"]) == Fraction(result.table.Z[213], 213)


def test_a_step_can_be_written_as_any_power(cli):
    assert cli("automaton lyness --at 2^64 --format csv").out == f"step,X,Y\n{2**64},5,2\n"
