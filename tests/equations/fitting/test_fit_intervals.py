"""The intervals of `fit` cover, and what it says of its start is true."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import siasim
from tests.support.inputs import SIR, equation_model, flow_model
from validation.checks import fewest_covering
from validation.fit_intervals import (
    BIRTHS,
    CASES,
    CROWDING,
    GROWTH,
    WIDEST,
    Case,
    coverage,
    crowding,
    epidemic,
    even,
    growth,
    in_proportion,
)

YEARS = CASES[0]
STEPS = np.arange(20)
DRIFT = equation_model("map", {"x": 0}, {"x": "x + a"}, {"a": 1})


def noisy_growth():
    return YEARS.data(np.random.default_rng(0))


def best_curve(steps, values):
    """The start and factor of the least-squares exponential, by SciPy."""
    return optimize.curve_fit(lambda t, x, r: x * r**t, steps, values, (10, 1.1), xtol=1e-12)[0]


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize(
    "case",
    [
        replace(YEARS, trials=60),
        replace(YEARS, name="--train", trials=25, options={"train": "1995:2005"}),
        Case(
            "Twelvefold steps from a known start, with noise in proportion",
            GROWTH,
            growth(10, 12, 6),
            in_proportion(0.1),
            {"r": 12},
            30,
            {"init": {"x": 10}, "set": {"r": 11}},
        ),
    ],
    ids=lambda case: case.name,
)
def test_intervals_cover_and_are_not_far_too_wide(write, case):
    covered, widths = coverage(case, write(case.model), case.trials)
    assert covered.min() >= fewest_covering(case.trials)
    assert widths.max() < WIDEST


@pytest.mark.parametrize("repeats", [0, 2])
def test_the_start_is_fitted_to_all_the_data_and_each_is_counted(write, repeats):
    again = pd.DataFrame({"time": 1990, "x": [7.0, 14.0][:repeats]})
    data = pd.concat([again, noisy_growth()])
    start, factor = best_curve(data.time - 1990, data.x)
    result = siasim.fit(write(GROWTH), data, free="r")
    assert result.parameters == pytest.approx({"r": factor})
    assert list(result.intervals) == ["r"]
    assert result.fitted_starts == pytest.approx({"x": start})
    errors = start * factor ** (data.time - 1990) - data.x
    assert result.misfit == pytest.approx(np.linalg.norm(errors) / np.linalg.norm(data.x))
    assert f"{20 + repeats} observations" in result.summary
    assert said(result, "start of x is fitted")


@pytest.mark.parametrize("free", ["r", "r,x"])
@pytest.mark.parametrize("first", [0, -1.5])
@pytest.mark.parametrize("form", ["map", "ode"])
def test_a_first_datum_of_zero_or_less_does_not_stop_the_growth(write, form, first, free):
    values = np.append(first, 1.3 ** STEPS[1:12])
    start, factor = best_curve(STEPS[:12], values)
    data = pd.DataFrame({"year": 1990 + STEPS[:12], "x": values})
    result = siasim.fit(write(GROWTH if form == "map" else BIRTHS), data, free=free, form=form)
    rate = factor if form == "map" else np.log(factor)
    found = result.parameters | result.fitted_starts
    assert found == pytest.approx({"r": rate, "x": start}, rel=1e-4)


def test_an_equations_start_may_be_negative(write):
    data = pd.DataFrame({"year": 1990 + STEPS[:5], "x": [0.1, 0.2, 3, 5, 7]})
    line = stats.linregress(STEPS[:5], data.x)
    result = siasim.fit(write(DRIFT), data, free="a")
    assert line.intercept < 0
    assert result.fitted_starts == pytest.approx({"x": line.intercept})


def test_several_starts_come_back_with_a_gap_in_the_first_row():
    data = epidemic(20, 0.7, 0.3, range(0, 24, 3)).reset_index(names="time")
    data.loc[0, "I"] = np.nan
    result = siasim.fit(SIR, data, free="beta,gamma", origin=100)
    assert result.parameters == pytest.approx({"beta": 0.7, "gamma": 0.3}, rel=1e-5)
    assert result.fitted_starts == pytest.approx({"S": 9900, "I": 20, "R": 0}, abs=0.01)


def test_a_start_from_init_is_kept_and_said_to_be_exact(write):
    result = siasim.fit(write(GROWTH), noisy_growth(), free="r", init={"x": 10})
    assert (result.table.model[0], result.fitted_starts) == (10, {})
    assert said(result, "start of x is taken as exact")


def test_a_tie_may_set_the_start(write):
    model = write(equation_model("map", {"x": 1}, {"x": "r * x"}, {"r": 1.1, "x0": 5}))
    data = noisy_growth()
    start, factor = best_curve(STEPS, data.x)
    result = siasim.fit(model, data, free="r,x0", tie={"x": "x0"})
    assert result.parameters == pytest.approx({"r": factor, "x0": start})
    assert not said(result, "start of x")


def test_a_tie_follows_the_fitted_start(write):
    model = write(equation_model("map", {"x": 1}, {"x": "x + a * b"}, {"a": 1, "b": 1}))
    data = pd.DataFrame({"year": 1990 + STEPS[:5], "x": [12, 14, 21, 24, 31]})
    line = stats.linregress(STEPS[:5], data.x)
    result = siasim.fit(model, data, free="a", tie={"b": "x"})
    assert result.parameters["a"] == pytest.approx(line.slope / line.intercept)


def test_a_noisy_first_datum_that_makes_a_tied_start_negative_is_no_error(write):
    model = write(flow_model({"x": 50, "y": 50}, ("x", "y", "k"), parameters={"k": 0.1}))
    values = np.append(101, 90 * 0.8 ** STEPS[1:10])
    start, factor = best_curve(STEPS[:10], values)
    data = pd.DataFrame({"year": 1990 + STEPS[:10], "x": values})
    result = siasim.fit(model, data, free="k", tie={"y": "100 - x"})
    assert start < 100
    assert result.parameters["k"] == pytest.approx(-np.log(factor), rel=1e-5)


def test_a_datum_that_is_held_out_does_not_set_the_start(write):
    data = growth(10, 1.15, 8).reset_index(names="year")
    data.loc[0, "x"] = 20
    result = siasim.fit(write(GROWTH), data, free="r", origin=1990, train="1992:1997")
    assert result.parameters["r"] == pytest.approx(1.15)


def test_a_fixed_start_that_is_observed_at_time_zero_is_said_to_be_exact(write):
    result = siasim.fit(write(GROWTH), noisy_growth().assign(time=STEPS), free="r")
    assert result.table.model[0] == 10
    assert said(result, "start of x is taken as exact")


def test_a_copy_of_the_start_is_no_evidence_of_precision(write):
    result = siasim.fit(write(GROWTH), pd.DataFrame({"time": [0, 1], "x": [10, 12]}), free="r")
    assert np.isnan(result.intervals["r"]).all()
    assert said(result, "no intervals")


def test_an_interval_reaches_as_far_as_the_profile_of_a_curved_model(write):
    # A line's slope a and its inverse have the same profile, so their intervals must correspond.
    data = pd.DataFrame({"year": 1990 + STEPS[:10], "x": [3, 1, 6, 3, 8, 5, 10, 7, 12, 9]})
    inverse = equation_model("map", {"x": 0}, {"x": "x + 1 / d"}, {"d": 1})
    lowest_slope = siasim.fit(write(DRIFT), data, free="a").intervals["a"][0]
    highest_inverse = siasim.fit(write(inverse), data, free="d").intervals["d"][1]
    assert highest_inverse == pytest.approx(1 / lowest_slope, rel=0.03)


def test_a_fit_against_values_that_cannot_be_solved_says_so(write):
    model = write(equation_model("map", {"x": 9}, {"x": "x + sqrt(a - 1)^2"}, {"a": 2}))
    result = siasim.fit(model, pd.DataFrame({"time": [1, 2, 3, 4], "x": [9, 7, 9, 8]}), free="a")
    assert said(result, "cannot be solved")
    assert np.ptp(result.intervals["a"]) > 0.1  # the data scatter by about 1


def test_an_interval_that_rests_on_the_last_point_says_so(write):
    data = pd.DataFrame({"time": [1, 2, 3, 4], "x": [31, 88, 275, 800]})
    assert said(siasim.fit(write(GROWTH), data, free="r"), "one or two observations")
    assert not said(siasim.fit(write(GROWTH), noisy_growth(), free="r"), "one or two")


def test_a_wrong_model_is_told_by_its_runs_of_errors(write):
    case = Case("", CROWDING, crowding(5, 1.5, 0.004, 25), even(2), {}, 1)
    data = case.data(np.random.default_rng(0))
    assert said(siasim.fit(write(GROWTH), data, free="r"), "long stretches")
    assert not said(siasim.fit(write(CROWDING), data, free="r,k"), "long stretches")
