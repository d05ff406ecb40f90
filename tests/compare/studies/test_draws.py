"""Draws of uncertain values, against closed forms. A path e^(−rt) falls as r rises, so each of its
quantiles is the path of the opposite quantile of r."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import siasim
from compare.studies.sampling import Range, latin_hypercube, partial_rank_correlations
from equations.base.bands import band_of
from tests.support.inputs import SIR
from tests.support.notes import caveats

DECAY = {
    "parameters": {"r": 0.2, "idle": 1},
    "initial": {"X": 1e6, "Y": 0},
    "flows": [{"name": "move", "from": "X", "to": "Y", "rate": "r"}],
    "outputs": {"by_rate": "r * X", "moved": "total(move)", "flux": "move"},
    "until": 5,
}
BAND = ["X_median", "X_low", "X_high"]


def decayed(rates):
    return 1e6 * np.exp(-5 * np.array(rates))


@pytest.mark.parametrize("command", ["map", "ode", "run"])
@pytest.mark.parametrize(
    ("ends", "law"),
    [("0.1:0.3", stats.uniform(0.1, 0.2)), ((0.1, 0.15, 0.3), stats.triang(0.25, 0.1, 0.2))],
)
def test_the_band_is_that_of_the_ranges_quantiles(command, ends, law):
    options = {"draw": {"r": ends}, "draws": 400, "seed": 1}
    result = (
        siasim.run(DECAY, **options)
        if command == "run"
        else siasim.solve(DECAY, form=command, **options)
    )
    assert list(result.table)[:4] == ["time", *BAND]
    expected = decayed(law.ppf([0.5, 0.975, 0.025]))
    assert result.table[BAND].iloc[-1].tolist() == pytest.approx(expected, rel=0.01)


def test_a_latin_hypercube_uses_each_slice_of_each_range_once():
    rows = latin_hypercube([Range(0, 50), Range(50, 100)], 50, seed=3)
    assert np.sort(rows.astype(int), axis=0).T.tolist() == [[*range(50)], [*range(50, 100)]]
    assert abs(np.corrcoef(rows.T)[0, 1]) < 0.5


def test_a_band_is_numpys_quantiles_without_the_gaps():
    draws = np.random.default_rng(0).normal(size=(57, 4, 3))
    draws[draws > 1] = np.nan
    assert np.array(band_of(draws)) == pytest.approx(
        np.nanquantile(draws, [0.5, 0.025, 0.975], axis=0)
    )


def test_partial_rank_correlations_are_those_of_the_inverse_of_spearmans_matrix():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 3)) @ [[1, 0.8, 0], [0, 1, 0], [0, 0, 1]]
    outcome = np.exp(values[:, 0] - 0.3 * values[:, 2] + rng.normal(size=200))
    inverse = np.linalg.inv(stats.spearmanr(np.column_stack([values, outcome])).statistic)
    expected = -inverse[-1, :-1] / np.sqrt(np.diag(inverse)[:-1] * inverse[-1, -1])
    assert partial_rank_correlations(values, outcome) == pytest.approx(expected)
    twins = partial_rank_correlations(np.column_stack([values, 2 * values[:, 0]]), outcome)
    assert np.isnan(twins).tolist() == [True, False, False, True]


def test_the_correlations_find_the_value_that_matters():
    result = siasim.solve(DECAY, draw={"idle": "0:1", "r": "0.1:0.3"}, seed=1)
    assert result.prcc["X"] == pytest.approx({"idle": 0, "r": -1})
    assert result.prcc["Y"]["r"] == pytest.approx(1)


@pytest.mark.parametrize("form", ["map", "ode"])
def test_outputs_use_each_draws_own_values_and_the_windows(form):
    table = siasim.solve(
        DECAY, form=form, table="outputs", draws={"r": [0.1]}, during="r=0.5@4"
    ).table
    left = 1e6 * np.exp(-0.4 - 0.5)
    flux = 0.5 * left if form == "ode" else left * np.expm1(0.5)
    last = table[["by_rate_median", "moved_median", "flux_median"]].iloc[-1]
    assert last.tolist() == pytest.approx([0.5 * left, 1e6 - left, flux])
    assert table.by_rate_median[0] == pytest.approx(1e5)


@pytest.mark.parametrize("command", [siasim.solve, siasim.run])
def test_a_failed_draw_is_counted_and_loses_no_other(command):
    result = command(DECAY, draws={"r": [0.1, -0.5, 0.2, 0.3]}, seed=1)
    assert (result.draws, result.failed) == (4, 1)
    assert result.table.X_median.iloc[-1] == pytest.approx(decayed(0.2), rel=0.01)
    assert any("1 of 4 draws failed" in n and "r = -0.5" in n for n in caveats(result))
    with pytest.raises(siasim.InputError, match="every draw failed.*not negative"):
        command(DECAY, draw={"r": "-2:-1"}, draws=3)


def test_a_draw_of_agents_is_that_replicate_of_its_own_values(engine):
    options = {
        "agents": 200,
        "until": 6,
        "seed": 4,
        "engine": engine,
        "network": "poisson:m=3",
        "every": 4,
    }
    drawn = siasim.run(SIR, draws={"beta": [-1, 0.9]}, init={"I": 1000}, **options).table
    alone = siasim.run(SIR, set={"beta": 0.9}, init={"I": 1000}, replicates=2, **options).table
    assert drawn.I_median.tolist() == alone.query("replicate == 1").I.tolist()


def test_a_networks_draws_are_its_equations_at_each_value():
    options = {"network": "negbin:m=4,var=12", "turnover": 0.2, "until": 10, "table": "flows"}
    drawn = siasim.solve(SIR, draws={"beta": [0.4, 0.6, 0.9]}, **options)
    alone = siasim.solve(SIR, set={"beta": 0.6}, **options)
    assert drawn.equations == "pair"
    assert drawn.table["S->I_median"][:3].tolist() == pytest.approx(alone.table["S->I"][:3])


def test_a_table_and_a_range_combine_and_a_saved_index_is_no_value(write):
    path = write(',"X"\n0,"1000,5"\n1,2000\n2,3000\n', "draws.csv")
    result = siasim.solve(DECAY, draws=path, draw={"r": "0.1:0.3"}, seed=1)
    assert (result.draws, result.table.X_median[0], list(result.prcc["X"])) == (3, 2000, ["X", "r"])


def test_a_folder_keeps_its_draws_without_their_file(tmp_path, write):
    path = write("gamma\n" + "\n".join(map(str, np.linspace(0.1, 0.3, 20))), "draws.csv")
    options = {"draws": path, "draw": {"I": "50:100:200"}, "until": 5}
    first = siasim.run(SIR, out=tmp_path / "out", **options)
    assert "was read" in siasim.run(SIR, out=tmp_path / "out", **options).notes[-1]
    with pytest.raises(siasim.InputError, match="other work"):
        siasim.run(SIR, out=tmp_path / "out", **options | {"draw": {"I": "50:200"}})
    (tmp_path / "draws.csv").unlink()
    for again in (siasim.load(tmp_path / "out"), siasim.repeat(tmp_path / "out")):
        assert json.loads(again.to_json()) == json.loads(first.to_json())
    assert siasim.load(tmp_path / "out").figure().subfigs


def test_a_start_that_rounds_to_nobody_in_some_draws_is_a_caveat():
    result = siasim.run(SIR, draws={"I": [0.1, 30, 40]}, until=1, seed=1)
    assert any("in 1 draw I starts with less than half an agent" in n for n in caveats(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draw": {"r": "0.3:0.1"}}, "must rise"),
        ({"draw": {"r": "0.1:0.5:0.3"}}, "mode of r"),
        ({"draw": {"r": "0.1:0.1"}}, "no room to vary"),
        ({"draw": {"r": "0:inf"}}, "finite"),
        ({"draw": {"r": "0.2"}}, "LO:HI"),
        ({"draw": {"rr": "0:1"}}, "Did you mean 'r'"),
        ({"draws": 50}, "say what is uncertain"),
        ({"draw": {"r": "0:1"}, "draws": 10**6}, "at most 100,000"),
        ({"draw": {"r": "0:1"}, "set": {"r": 1}}, "is drawn, so"),
        ({"draw": {"r": "0:1"}, "draws": {"r": [1]}}, "drawn twice"),
        ({"draws": {"r": [1], "loglik": [2]}}, "unknown parameter or state 'loglik'"),
        ({"draws": pd.DataFrame({"r": [1, None], "X": [1, 2]})}, "r has no value"),
        ({"draws": pd.DataFrame({"r": [1, None]})}, "empty row"),
        ({"draw": {"r": "0:1"}, "crossing": {"X": 1}}, "no meaning with draws"),
    ],
)
def test_bad_draws_get_a_plain_message(options, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.solve(DECAY, **options)
