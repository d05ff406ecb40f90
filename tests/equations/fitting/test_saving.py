"""A saved model gives the fit's own curve, and its draws give the fit's own band."""

import numpy as np
import pandas as pd
import pytest

import siasim
from tests.support.inputs import SIR
from tests.support.notes import caveats

YEARLY = siasim.Model.from_text(siasim.Model(SIR).text.replace('"day"', '"year"'))
YEARS = np.arange(1990, 2000)
RISING = pd.DataFrame({"year": YEARS, "y": [11, 14, 22, 28, 41, 55, 80, 104, 150, 199]})


def curve_of(model, column, times, **options):
    table = siasim.solve(model, **options).table
    return np.interp(times, table.time, table[column]).tolist()


def test_the_files_carry_the_fit_to_solve_on_the_datas_calendar(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"observe": "I", "free": "beta", "tie": {"gamma": "beta / 3"}, "noise": "poisson"}
    changes = {"dt": 0.5, "rule": "rational", "init": {"S": 5000}, "until": 2100}
    result = siasim.fit(YEARLY, RISING, save="m.toml", save_draws="d.csv", **options, **changes)
    rows = result.table
    assert curve_of("m.toml", "I", rows.time) == pytest.approx(rows.model.tolist())
    assert list(pd.read_csv("d.csv")) == ["beta", "I"]
    for end in ("low", "high"):
        band = curve_of("m.toml", f"I_{end}", rows.time, draws="d.csv")
        assert band == pytest.approx(rows[f"model_{end}"].tolist())
    assert cli("averted m.toml --draws d.csv --with-during beta=0.1@2000 --form map").status == 0


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("hiv-core-group", {"free": "c[high],I[high]", "origin": 1990}),
        ("hiv-core-group", {"free": "I", "follow": {"c[low]": [(1990, 0.2), (1995, 2)]}}),
        (
            "hiv-treatment",
            {"free": "lam0,I[2]", "set": {"sigma": 0.3, "rollout": 0.1}, "origin": 1985},
        ),
        ("hiv-treatment", {"free": "seed", "follow": {"lam0": [(1985, 0.3), (1995, 0.5)]}}),
    ],
)
def test_levels_formulas_and_tables_survive_saving(name, changes):
    result = siasim.fit(name, RISING, observe="I + 0", dt=0.25, **changes)
    saved = siasim.Model.from_text(result.fitted_model.text)
    assert curve_of(saved, "I", YEARS) == pytest.approx(result.table.model.tolist())
    assert saved.definition.states == siasim.Model(name).definition.states
    assert saved.definition.meanings.keys() == siasim.Model(name).definition.meanings.keys()


def test_a_model_that_uses_time_keeps_its_clock_and_says_so(write, tmp_path):
    text = 'format = 1\n# why\n[parameters]\nr = 1\n[initial]\ny = 10\n[ode]\ny = "r * t"\n'
    result = siasim.fit(write(text), RISING, free="r", during="r=0@1998", save=tmp_path / "m.toml")
    assert "# why" in (tmp_path / "m.toml").read_text()
    assert curve_of(tmp_path / "m.toml", "y", range(9)) == pytest.approx(
        result.table.model[:9].tolist()
    )
    assert "--during r=0@8." in caveats(result)[-2]
    assert "1990 is its time 0" in caveats(result)[-1]


def test_a_tie_to_parameters_stays_a_formula_and_one_to_a_start_is_drawn_with_it(tmp_path):
    tie = {"gamma": "beta / 4", "S": "10000 - I"}
    result = siasim.fit(YEARLY, RISING, observe="I", free="beta", tie=tie, save=tmp_path / "m.toml")
    left = siasim.solve(result.fitted_model, set={"beta": 2}, init={"S": 0, "I": 1}).table.I[1]
    assert left == pytest.approx(np.exp(-0.5))
    assert result.draws.eval("S + I").tolist() == pytest.approx([10_000] * 1000)
    assert "has S as a number" in caveats(result)[-1]


def test_the_seed_decides_the_draws_and_has_a_fixed_default():
    draws = [
        siasim.fit(YEARLY, RISING, observe="I", free="beta", seed=s).draws for s in (None, 0, 1)
    ]
    assert draws[0].equals(draws[1])
    assert not draws[0].equals(draws[2])


def test_nothing_is_written_over_data_or_for_a_fit_that_has_no_draws(write, tmp_path):
    data = write("time,I\n1,150\n", "cases.csv")
    with pytest.raises(siasim.InputError, match="holds data"):
        siasim.fit(SIR, data, free="beta", save_draws=data)
    with pytest.raises(siasim.InputError, match="no draws"):
        siasim.fit(SIR, data, free="beta", save=tmp_path / "m.toml", save_draws=tmp_path / "d.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["cases.csv"]
