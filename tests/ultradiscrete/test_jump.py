"""Jumping, against stepping and against closed forms."""

from itertools import islice

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import siasim
from equations.model.modelfile import parse_model
from siasim.inputs.automaton import make_automaton
from tests.support.inputs import equation_model
from ultradiscrete.derive import ultradiscretize
from ultradiscrete.jump import pieces, state_at
from ultradiscrete.phases import phases
from ultradiscrete.polynomial import Polynomial
from ultradiscrete.semiring import EMPTY

SIA = make_automaton()[0]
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


def sia(constants, start):
    named = dict(zip(SIA.symbols, (*start, *constants), strict=True))
    return SIA.with_constants({k: named[k] for k in SIA.constants}).with_start(
        {k: named[k] for k in SIA.start}
    )


def check_against_stepping(automaton, steps):
    orbit = list(islice(automaton.orbit(), steps + 1))
    for step in (steps // 7, steps // 2, steps):
        assert state_at(automaton, step) == orbit[step]
    found = phases(automaton)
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
    found = list(pieces(automaton, work_limit=5000))
    for step in {
        getattr(piece, "first", None) or getattr(piece, "step", 0) for piece in found[-20:]
    } - {0}:
        assert automaton.advance(state_at(automaton, step - 1), step) == state_at(automaton, step)


@settings(max_examples=60)
@given(expressions, expressions, st.tuples(*[st.integers(-60, 60)] * 4))
def test_any_map_jumps_to_where_it_steps(x, y, values):
    text = equation_model("map", {"x": 1, "y": 1}, {"x": x, "y": y}, {"a": 1, "b": 1})
    automaton = ultradiscretize(parse_model(text, "random"))
    automaton = automaton.with_start(dict(zip("XY", values, strict=False)))
    automaton = automaton.with_constants(dict(zip(automaton.constants, values[2:], strict=False)))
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
    chaotic = ultradiscretize(parse_model(tent, "tent")).with_constants({"A": 10**9 + 7})
    with pytest.raises(siasim.InputError, match="at most 2,000 steps"):
        list(pieces(chaotic.with_start({"X": 12_345}), work_limit=2000))
