"""The compiled solver of many variants, against closed forms and against SciPy's LSODA."""

import numpy as np
import pytest

import siasim
from equations.model.builtin import builtin
from equations.model.definition import Form
from equations.model.modelfile import parse_model
from equations.model.parser import parse
from equations.model.variants import Variants
from equations.solving.course import solved_course
from equations.solving.many import MixedSolver
from equations.solving.readouts import flows_of
from equations.solving.timeline import Timeline, Window
from tests.support.inputs import equation_model, flow_model


def solved(text, name, values, times, form=Form.ODE, dt=1, windows=()):
    model = parse_model(text, "model")
    timeline = Timeline(dt, times[-1], windows=windows)
    solver = MixedSolver(Variants(model, (name,)), timeline, np.array(times, float), form=form)
    return solver.solve(np.array(values, float)[:, np.newaxis])


def test_logistic_growth_that_pauses_in_a_window_has_its_closed_form():
    text = equation_model("ode", {"x": 1e-9}, {"x": "r * x * (1 - x)"}, {"r": 1})
    rates, times = np.array([0.5, 1, 3]), np.array([0.3, 4.1, 7, 22.2, 40])
    found = solved(text, "r", rates, times, windows=(Window("r", 0, 3.3, 9.9),))
    active = times - np.clip(times - 3.3, 0, 6.6)
    expected = 1 / (1 + (1e9 - 1) * np.exp(-np.outer(rates, active)))
    assert found.course.states[..., 0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize("name", ["hiv-treatment", "two-sex"])
def test_paths_and_flows_are_those_of_solve(name, form):
    model, varied = builtin(name), "mu"
    timeline, tallies = Timeline(0.25, model.until, start=model.start), flows_of(model, ()).tallies
    solver = MixedSolver(Variants(model, (varied,)), timeline, timeline.times, tallies, True, form)
    found = solver.solve(np.array([[0.01], [0.03]])).course
    expected = solved_course(model.with_parameters({varied: 0.03}), timeline, form, tallies)
    for ours, theirs in zip(found[1:], expected[1:], strict=True):
        assert np.nanmax(np.abs(ours[1] - theirs) / np.nanmax(theirs, axis=0)) < 1e-6
        assert np.array_equal(np.isnan(ours[1]), np.isnan(theirs))


def test_a_map_is_joined_by_straight_lines():
    text = equation_model("map", {"x": 1}, {"x": "r * x"}, {"r": 1})
    found = solved(text, "r", [2], [0.5, 2, 3.25], Form.MAP)
    assert found.course.states.ravel().tolist() == [1.5, 4, 10]


def test_a_stiff_variant_is_handed_to_the_stiff_solver():
    """x' = −k(x − cos t) follows cos t + sin(t)/k, once its start is forgotten."""
    text = equation_model("ode", {"x": 0}, {"x": "-k * (x - cos(t))"}, {"k": 1})
    k = np.array([20, 1e7])
    found = solved(text, "k", k, [5])
    expected = (k**2 * np.cos(5) + k * np.sin(5)) / (k**2 + 1)
    assert found.course.states.ravel() == pytest.approx(expected, rel=1e-6)


def test_an_infection_that_all_but_vanishes_comes_back_on_time():
    text = equation_model("ode", {"x": 1}, {"x": "r * x"}, {"r": 1})
    found = solved(text, "r", [1], [200], windows=(Window("r", -1, 0, 100),))
    assert found.course.states.item() == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("form", Form)
def test_a_variant_that_fails_says_why_and_leaves_the_others(form):
    text = flow_model({"X": 1}, ("X", None, "r - t / 10"), parameters={"r": 1})
    found = solved(text, "r", [2, 0.5, 3], [10], form, dt=0.5)
    assert list(found.errors) == [1]
    assert "must stay finite and not negative" in str(found.errors[1])
    assert np.isnan(found.course.states).ravel().tolist() == [False, True, False]
    assert "starting value of X" in str(solved(text, "X", [-1], [1], form).errors[0])


@pytest.mark.parametrize(("form", "equation"), [("map", "r * x^2"), ("ode", "r * x^2")])
def test_a_variant_that_blows_up_is_a_failure(form, equation):
    text = equation_model(form, {"x": 1}, {"x": equation}, {"r": 1})
    assert list(solved(text, "r", [0.01, 5], [20], Form(form)).errors) == [1]


def test_a_row_sets_what_set_and_init_would():
    model = siasim.Model("hiv-treatment").definition.with_parameters({"sigma": 0.1})
    ties = {"eps": parse("tau / 10", model.symbols)}
    variants = Variants(model, ("seed", "tau", "A", "I[2]", "sigma"), ties)
    rows = np.array([[0.01, 2, 50, 7, 0.3], [0.2, 3, 0, 1, 0.4]])
    starts, parameters = variants.arrays(rows)
    assert starts[0].tolist() == pytest.approx([990_000, 10_000, 7, 0, 0, 50, 0, 0, 0])
    for row, start, values in zip(rows, starts, parameters, strict=True):
        one = variants.model_at(row)
        assert one.parameters["eps"] == row[1] / 10
        assert [*start, *values] == pytest.approx([*one.initial.values(), *one.parameters.values()])
