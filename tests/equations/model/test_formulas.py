"""Formulas, series and the calendar, in models whose paths are known in closed form."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import siasim
from tests.support.notes import caveats


def decay(**changes):
    """X leaves at the rate mu = 2·half, from X = 100·size."""
    return {
        "until": 4,
        "dt": 0.25,
        "parameters": {"half": 0.1, "mu": "2 * half", "size": 10},
        "initial": {"X": "100 * size"},
        "flows": [{"name": "death", "from": "X", "rate": "mu"}],
        "outputs": {"dead": "total(death)", "dying": "death"},
    } | changes


def last(model, name="X", **options):
    return siasim.solve(model, **options).table[name].iloc[-1]


@pytest.mark.parametrize("form", ["map", "ode"])
@pytest.mark.parametrize(
    ("options", "start", "hazard"),
    [
        ({}, 1000, 0.8),
        ({"set": {"half": 0.2, "size": 2}}, 200, 1.6),
        ({"set": {"half": 0.2, "mu": 0.05}}, 1000, 0.2),
        ({"set": {"size": 2}, "init": {"X": 7}}, 7, 0.8),
        ({"during": "half=0@1:3"}, 1000, 0.4),
        ({"during": ["mu=1@1:2", "half=0@3"]}, 1000, 1.4),
        ({"follow": {"half": [(0, 0.3)]}}, 1000, 2.4),
        ({"follow": {"mu": [(0, 0.3)]}, "during": "mu=0@2"}, 1000, 0.6),
    ],
)
def test_a_formula_follows_its_inputs_unless_it_is_set_itself(form, options, start, hazard):
    assert last(decay(), form=form, **options) == pytest.approx(start * math.exp(-hazard))


def test_a_series_is_straight_between_its_points_and_level_outside():
    model = decay(start=2000, until=2010)
    model["parameters"]["mu"] = {"series": [[2002, 0.1], [2004, 0.3], [2005, 0]]}
    model["outputs"]["rate"] = "mu"
    table = siasim.solve(model, form="ode", table="outputs").table
    assert table.time.tolist() == [2000 + step / 4 for step in range(41)]
    assert table.rate.tolist() == pytest.approx(
        np.interp(table.time, [2002, 2004, 2005], [0.1, 0.3, 0])
    )
    assert table.dead.iloc[-1] == pytest.approx(-1000 * math.expm1(-(0.2 + 0.4 + 0.15)))


def test_the_solver_does_not_pass_over_a_short_pulse_in_a_series():
    model = decay(until=1000, dt=100)
    model["parameters"]["mu"] = {"series": [[500, 0], [500.001, 1000], [500.002, 0]]}
    assert last(model, form="ode") == pytest.approx(1000 / math.e, rel=1e-6)


def test_a_maps_flow_is_over_the_step_just_ended_and_an_odes_at_the_instant():
    of_map = siasim.solve(decay(), table="outputs", every=4).table
    assert math.isnan(of_map.dying[0])
    assert of_map.dying[1] == pytest.approx(1000 * (math.exp(-0.15) - math.exp(-0.2)) / 0.25)
    assert last(decay(), "dying", table="outputs", form="ode") == pytest.approx(
        200 * math.exp(-0.8)
    )
    for form in ("map", "ode"):
        flows = siasim.solve(decay(), table="flows", form=form, every=8).table.death
        assert flows.tolist() == pytest.approx([0, *-np.diff(1000 * np.exp([0, -0.4, -0.8]))])


def test_agents_keep_the_calendar_and_report_outputs(engine):
    model = decay(start=1990, until=1994)
    model["parameters"]["mu"] = {"series": [[1991.9, 0], [1992, 1e9]]}
    table = siasim.run(model, table="outputs", every=3, engine=engine, seed=1).table
    assert table.time.tolist() == [1990, 1990.75, 1991.5, 1992.25, 1993, 1993.75, 1994]
    assert table.dead.tolist() == [0, 0, 0, 1000, 1000, 1000, 1000]
    assert table.dying[1:].tolist() == [0, 0, 4000, 0, 0, 0]


def test_sin_and_cos_reach_the_equations_and_both_engines(engine):
    model = decay(until=2 * math.pi, dt=math.pi / 50)
    model["parameters"]["mu"] = "0.1 * sin(t)^2 + 0.05 * (1 + cos(t))"
    expected = 1000 * math.exp(-0.2 * math.pi)
    assert last(model, form="ode") == pytest.approx(expected)
    agents = siasim.run(model, engine=engine, agents=4000, seed=1).table.X.iloc[-1]
    assert agents == pytest.approx(expected, abs=4 * 1000 * math.sqrt(0.25 / 4000))


def test_a_stated_map_has_formulas_outputs_and_a_calendar_both_ways():
    model = {
        "start": 2000,
        "until": 2003,
        "initial": {"x": 0},
        "formulas": {"gain": "t - 1999"},
        "map": {"x": "x + gain"},
        "backward": {"x": "x - (gain - 1)"},
        "outputs": {"twice": "2 * x", "year": "t"},
    }
    assert siasim.solve(model, table="outputs").table.twice.tolist() == [0, 2, 6, 12]
    back = siasim.solve(model, table="outputs", backward=True).table
    assert back.time.tolist() == back.year.tolist() == [2000, 1999, 1998, 1997]
    assert back.twice.tolist() == [0, 0, 2, 6]


@pytest.mark.parametrize("kind", ["file", "named column", "series"])
def test_a_parameter_follows_a_table(write, kind):
    source = {
        "file": write("time;coverage\n0;0\n2;NA\n4;0,5\n", "one.csv"),
        "named column": write("time,other,mu\n4,9,0.5\n0,9,0\n", "two.csv"),
        "series": pd.Series([0, 0.5], index=[0, 4]),
    }[kind]
    assert last(decay(), form="ode", follow={"mu": source}) == pytest.approx(1000 / math.e)


def test_a_table_for_other_years_is_a_caveat():
    found = siasim.solve(decay(), follow={"mu": pd.Series([0.1, 0.5], index=[2000, 2010])})
    assert "So mu stays at 0.1" in caveats(found)[0]


def test_a_folder_holds_the_followed_table_and_leaves_formulas_to_follow(write, tmp_path):
    table = write("time,mu\n0,0\n4,0\n", "mu.csv")
    options = {"vary": {"size": [1, 2]}, "replicates": 2, "workers": 1, "seed": 1}
    first = siasim.sweep(decay(), follow={"mu": table}, out=tmp_path / "out", **options)
    (tmp_path / "mu.csv").unlink()
    assert first.table.X_mean.tolist() == [100, 200]
    assert siasim.repeat(tmp_path / "out", workers=1).table.equals(first.table)


def test_a_sweep_has_the_outputs_and_varies_a_formula():
    options = {"vary": {"mu": [0, 1e9]}, "replicates": 2, "workers": 1, "seed": 1}
    assert siasim.sweep(decay(), outcome="dead", **options).table.dead.tolist() == [0, 1000]


@pytest.mark.parametrize("form", ["map", "ode"])
def test_a_fit_observes_a_running_total_on_the_calendar(form):
    years = np.arange(1991, 1999)
    data = pd.DataFrame({"year": years, "dead": -1000 * np.expm1(-0.3 * (years - 1990))})
    found = siasim.fit(decay(start=1990, until=2000), data, free="mu", form=form)
    assert (found.origin, found.parameters["mu"]) == pytest.approx((1990, 0.3))


def test_the_standard_outputs_of_an_old_model_are_its_own_bookkeeping():
    path = siasim.solve("sia").table
    outputs = siasim.solve("sia", table="outputs").table
    assert outputs.prevalence.tolist() == pytest.approx(path.I / (path.S + path.I + path.A))
    assert outputs.infections.tolist() == pytest.approx(path.S[0] - path.S)
    assert outputs.incidence[1:].tolist() == pytest.approx((-path.S.diff() / (path.S + path.A))[1:])
    fitted = siasim.fit("sia", outputs[["time", "infections"]], observe="infections", free="k")
    assert fitted.parameters["k"] == pytest.approx(1)


def test_a_models_own_output_wins_over_a_standard_one():
    model = decay(infected=["X"], outputs={"prevalence": "7", "twice": "2 * prevalence"})
    table = siasim.solve(model, table="outputs").table
    assert table.columns.tolist() == ["time", "prevalence", "twice", "incidence", "infections"]
    assert (table.prevalence[0], table.twice[0]) == (7, 14)


def test_a_formula_that_others_use_many_times_is_computed_once():
    formulas = {"f0": "mu"} | {f"f{i}": f"(f{i - 1} + f{i - 1}) / 2" for i in range(1, 14)}
    model = siasim.Model(decay(formulas=formulas, flows=[{"from": "X", "rate": "f13"}], outputs={}))
    assert len(model.definition.coefficients.instructions) == 1 + 2 * 13
    assert last(pickle.loads(pickle.dumps(model))) == pytest.approx(1000 * math.exp(-0.8))


def test_a_window_that_counts_from_the_start_of_a_calendar_gets_a_caveat():
    model = decay(start=1990, until=1994)
    early = siasim.solve(model, during="half=0@2")
    assert early.table["X"].iloc[-1] == 1000
    assert "before the model starts at 1990" in "".join(caveats(early))
    assert not caveats(siasim.solve(model, during="half=0@1992"))


def test_a_series_is_fitted_as_one_value_only_when_that_is_asked_for():
    model = decay(parameters={"mu": {"series": [[0, 0.1], [4, 0.5]]}, "size": 10})
    data = pd.DataFrame({"time": [1, 2, 3, 4], "X": 1000 * np.exp(-0.3 * np.arange(1, 5))})
    with pytest.raises(siasim.InputError, match="mu changes in time"):
        siasim.fit(model, data, free="mu")
    fitted = siasim.fit(model, data, free="mu", set={"mu": 0.1})
    assert fitted.parameters["mu"] == pytest.approx(0.3, rel=1e-4)


def test_the_study_says_at_which_time_it_holds_a_series():
    result = siasim.heterogeneity(
        "hiv-treatment", variance=[0], turnover=math.inf, agents=200, replicates=2, seed=1
    )
    assert any("for the parameters at time 1980" in note for note in result.notes)
