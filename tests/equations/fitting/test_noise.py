"""Fits under a law of noise, against regression formulas and SciPy's own likelihoods."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import siasim
from tests.support.inputs import SIR, real_data
from tests.support.notes import caveats

TIMES = np.arange(1.0, 13)
LINE = {"parameters": {"a": 5, "b": 1}, "initial": {"x": 0}, "map": {"x": "x + 1"}}
DECAY = {
    "parameters": {"r": 0.1},
    "initial": {"X": 500, "Y": 0},
    "flows": [{"name": "move", "from": "X", "to": "Y", "rate": "r"}],
}
THRESHOLD = stats.chi2.ppf(0.95, 1)


def table(**columns):
    return pd.DataFrame({"time": TIMES, **columns})


def profile_interval(cost, best, low, high):
    """Where minus twice a log likelihood has risen by the threshold."""

    def excess(value):
        return cost(value) - cost(best) - THRESHOLD

    return [optimize.brentq(excess, low, best), optimize.brentq(excess, best, high)]


def least(cost, low, high):
    return optimize.minimize_scalar(cost, bounds=(low, high), options={"xatol": 1e-10})


def test_normal_noise_about_a_line_has_the_textbooks_intervals_bands_and_correlation():
    y = 10 + 2 * TIMES + np.random.default_rng(1).normal(0, 1, 12)
    result = siasim.fit(LINE, table(y=y), observe="a + b * x", free="a,b", noise="normal", until=20)
    line, t = stats.linregress(TIMES, y), stats.t.ppf(0.975, 10)
    sd = np.sqrt(np.sum((y - line.intercept - line.slope * TIMES) ** 2) / 10)
    assert result.noise["y"]["sd"] == pytest.approx(sd)
    half = t * line.stderr
    assert result.intervals["b"] == pytest.approx([line.slope - half, line.slope + half], rel=1e-4)

    last, spread = result.table.iloc[-1], np.sum((TIMES - 6.5) ** 2)
    leverage = 1 / 12 + (20 - 6.5) ** 2 / spread
    # From 1,000 draws a band's width has a standard error of 4%.
    assert last.model_high - last.model_low == pytest.approx(2 * t * sd * leverage**0.5, rel=0.12)
    assert last.data_high - last.data_low == pytest.approx(
        2 * t * sd * (1 + leverage) ** 0.5, rel=0.12
    )
    correlation = -6.5 / np.sqrt(np.mean(TIMES**2))
    assert result.draws.corr().a.b == pytest.approx(correlation, abs=0.03)


@pytest.mark.parametrize("form", ["map", "ode"])
def test_poisson_counts_for_each_interval_have_the_likelihoods_profile(form):
    def means(r, start):
        return start * np.exp(-r * TIMES) * -np.expm1(-r)

    counts = np.random.default_rng(2).poisson(means(0.25, 150))

    def cost(r):  # the likeliest start makes the totals agree
        return -2 * stats.poisson.logpmf(counts, means(r, counts.sum() / means(r, 1).sum())).sum()

    options = {"observe": "count(move)", "noise": "poisson", "free": "r,X", "form": form}
    result, best = siasim.fit(DECAY, table(cases=counts), **options), least(cost, 0.01, 1).x
    assert result.parameters["r"] == pytest.approx(best, rel=1e-5)
    assert result.intervals["r"] == pytest.approx(profile_interval(cost, best, 0.01, 1), rel=1e-3)
    assert not caveats(result)


@pytest.mark.parametrize("written", ["people", "share", "percent"])
def test_a_survey_is_weighed_by_its_size_however_it_is_written(written):
    sizes = np.array([20, 3000] * 6)
    positive = np.random.default_rng(3).binomial(sizes, -np.expm1(-0.02 * TIMES))

    def cost(r):
        return -2 * stats.binom.logpmf(positive, sizes, -np.expm1(-r * TIMES)).sum()

    column = {"people": positive, "share": positive / sizes, "percent": 100 * positive / sizes}
    formula = "100 * Y / (X + Y)" if written == "percent" else "Y / (X + Y)"
    data = table(found=column[written], tested=sizes)
    result = siasim.fit(DECAY, data, observe=formula, noise="binomial:tested", free="r")
    best = least(cost, 0.001, 1).x
    assert result.parameters["r"] == pytest.approx(best, rel=1e-5)
    assert result.intervals["r"] == pytest.approx(profile_interval(cost, best, 1e-3, 1), rel=1e-3)


def test_negative_binomial_counts_give_scipys_likeliest_values_and_poisson_is_called_too_narrow():
    times = np.arange(1, 201) / 20
    counts = np.random.default_rng(4).negative_binomial(5, 5 / (5 + 500 * np.exp(-0.2 * times)))

    def cost(values):
        r, k = np.exp(values)
        return -stats.nbinom.logpmf(counts, k, k / (k + 500 * np.exp(-r * times))).sum()

    r, k = np.exp(optimize.minimize(cost, [-1, 1], method="Nelder-Mead").x)
    data, options = pd.DataFrame({"time": times, "X": counts}), {"free": "r", "form": "ode"}
    result = siasim.fit(DECAY, data, noise="negbin", **options)
    assert result.parameters["r"] == pytest.approx(r, rel=1e-3)
    assert result.noise["X"]["dispersion"] == pytest.approx(1 / k, rel=0.02)
    assert any(
        "X=negbin" in n for n in caveats(siasim.fit(DECAY, data, noise="poisson", **options))
    )


def test_each_column_has_its_own_noise_and_the_precise_one_decides():
    rng, left = np.random.default_rng(5), 500 * np.exp(-0.2 * TIMES)
    data = table(X=left + rng.normal(0, 0.1, 12), Y=500 - left + rng.normal(0, 40, 12))
    result = siasim.fit(DECAY, data, free="r", noise={"X": "normal"})
    assert result.parameters["r"] == pytest.approx(0.2, abs=2e-4)
    assert [result.noise[name]["sd"] for name in "XY"] == pytest.approx([0.1, 40], rel=0.5)


def test_a_column_that_the_fit_gives_up_on_is_named():
    rng, left = np.random.default_rng(5), 500 * np.exp(-0.2 * TIMES)
    data = table(X=left + rng.normal(0, 1, 12), Y=left + rng.normal(0, 1, 12))
    notes = caveats(siasim.fit(DECAY, data, free="r", noise="normal"))
    assert [note[:16] for note in notes if "level line" in note] == ["the model fits Y"]


def test_a_count_runs_to_the_next_row_though_that_is_blank_and_the_last_is_as_long_as_before():
    times, ends = np.array([0, 1, 3, 4, 7.0]), np.array([1, 3, 4, 7, 10.0])
    counts = 500 * (np.exp(-0.3 * times) - np.exp(-0.3 * ends))
    data = pd.DataFrame({"time": times, "n": np.where(times == 3, np.nan, counts)})
    result = siasim.fit(DECAY, data, observe="n=count(move)", free="r")
    assert result.table.model.tolist() == pytest.approx(counts[times != 3])
    assert "If a row is missing" in caveats(result)[0]


@pytest.mark.parametrize("freq", ["MS", "ME"])
def test_the_last_month_of_counts_is_a_whole_month(freq):
    dates = pd.date_range("2021-01-01", periods=4, freq=freq)
    counts = -np.diff(500 * np.exp(-0.02 * (dates - dates[0]).days))
    data = pd.DataFrame({"date": dates[:3], "n": counts})
    result = siasim.fit(DECAY | {"time_unit": "day"}, data, observe="count(move)", free="r")
    assert result.table.model.tolist() == pytest.approx(counts)


def test_counts_between_blank_rows_get_a_caveat():
    data = table(n=np.where(TIMES % 2, 20, np.nan), X=400)
    result = siasim.fit(DECAY, data, observe="n=count(move)", free="r")
    assert "runs on through the blank rows" in caveats(result)[0]


DAYS = np.arange(0, 43, 7)


@pytest.mark.parametrize(
    ("times", "pause"),
    [
        (
            {"date": pd.Timestamp("2020-03-01") + pd.to_timedelta(DAYS, "D")},
            {"date": ["2020-03-15", "2020-03-29"]},
        ),
        ({"week": DAYS / 7}, {"day": [14, 28]}),
        ({"week": DAYS / 7}, {"time": [2, 4]}),
    ],
)
def test_a_table_to_follow_shares_the_datas_clock(times, pause):
    """The rate falls in a straight line from day 14 to nothing on day 28."""
    model = DECAY | {"time_unit": "day", "parameters": {"r": 0.1, "on": 1}}
    model["flows"] = [{"from": "X", "to": "Y", "rate": "r * on"}]
    active = np.array([0, 7, 14, 19.25, 21, 21, 21])
    data = pd.DataFrame(times | {"X": 500 * np.exp(-0.03 * active)})
    follow = {"on": pd.DataFrame(pause | {"on": [1, 0]})}
    result = siasim.fit(model, data, free="r", follow=follow, form="ode")
    assert result.parameters["r"] == pytest.approx(0.03)


def test_a_start_that_is_a_thousand_times_off_is_found():
    data = siasim.solve(SIR, set={"beta": 0.5}, init={"I": 0.1}, until=60, every=4).table[
        ["time", "I"]
    ]
    result = siasim.fit(SIR, data, free="beta,I", set={"beta": 0.05}, noise="poisson")
    assert result.parameters == pytest.approx({"beta": 0.5, "I": 0.1}, rel=1e-5)


@pytest.mark.parametrize(
    "network", ["negbin:m=4,var=12", [(i, (i * i + 1) % 40) for i in range(40)]]
)
def test_a_networks_equations_give_back_their_own_values(network):
    options = {"network": network, "init": {"S": 9500, "I": 500}}
    data = siasim.solve(SIR, set={"beta": 0.6}, until=6, **options).table[["time", "R"]]
    result = siasim.fit(SIR, data, free="beta,I", network=network, init={"S": 9500, "I": 300})
    assert result.parameters == pytest.approx({"beta": 0.6, "I": 500}, rel=1e-5)
    assert siasim.fit(SIR, data, free="beta,I", init={"S": 9500}).misfit > 100 * result.misfit


def test_a_slow_models_linear_band_is_near_the_band_of_refits(monkeypatch):
    data = table(X=np.random.default_rng(6).poisson(500 * np.exp(-0.2 * TIMES)))
    options = {"free": "r,X", "noise": "poisson", "until": 20}
    refitted = siasim.fit(DECAY, data, **options).table.iloc[-1]
    monkeypatch.setattr("equations.fitting.draws._SECONDS_FOR_A_SOLUTION", 0)
    result = siasim.fit(DECAY, data, **options)
    ends = ["model_low", "model_high"]
    assert result.table.iloc[-1][ends].tolist() == pytest.approx(refitted[ends].tolist(), rel=0.02)
    assert any("linear approximation" in note for note in result.notes)


@pytest.mark.parametrize("noise", ["normal", "poisson"])
def test_a_rate_that_the_data_only_bound_from_below_has_no_upper_end(noise):
    """All have moved by the first time, so any faster rate fits as well. Those are stiff."""
    data = table(Y=[493, 512, 499, 508, 489, 503, 497, 511, 490, 502, 506, 495])
    result = siasim.fit(DECAY, data, free="r", noise=noise, form="ode")
    assert result.intervals["r"][0] < 4 < result.intervals["r"][1] == np.inf
    assert result.undetermined == ["r"]


def test_a_best_fit_that_is_stiff_is_reached_from_a_guess_that_is_not():
    model = {"parameters": {"k": 1}, "initial": {"x": 0}, "ode": {"x": "1 - k * x"}}
    result = siasim.fit(model, table(x=-np.expm1(-3000 * TIMES) / 3000), free="k")
    assert result.parameters["k"] == pytest.approx(3000, rel=1e-5)


def test_a_best_fit_in_which_a_state_vanishes_is_reached_too():
    times = np.array([0.01, 0.02, 0.05, 12])
    data = pd.DataFrame({"time": times, "Y": -500 * np.expm1(-40 * times)})
    assert siasim.fit(DECAY, data, free="r", form="ode").parameters["r"] == pytest.approx(40)


def test_draws_follow_a_curved_ridge():
    """The data fix a·b to a percent, and b alone only to about a fifth."""
    rng = np.random.default_rng(7)
    data = table(u=rng.normal(6, 0.2, 12), v=rng.normal(2, 1.5, 12))
    observe = ["u=a * b + (b - 2)^2", "v=b"]
    result = siasim.fit(LINE, data, observe=observe, free="a,b", noise="normal")
    a, b = result.draws.to_numpy().T
    assert np.std(a * b + (b - 2) ** 2) == pytest.approx(
        stats.sem(data.u) * (11 / 9) ** 0.5, rel=0.15
    )
    assert np.std(b) == pytest.approx(stats.sem(data.v) * (11 / 9) ** 0.5, rel=0.15)


def test_south_africas_prevalence_gives_the_independent_fit():
    data = real_data("surveillance/API_SH.DYN.AIDS.ZS_DS2_en_csv_v2.csv")
    options = {"select": "South Africa", "observe": "percent", "train": "1990:2004", "form": "ode"}
    result = siasim.fit("hiv-treatment", data, free="lam0,alpha,seed", **options)
    assert result.parameters == pytest.approx(
        {"lam0": 0.7302, "alpha": 8.7905, "seed": 6.158e-6}, rel=1e-4
    )
    rows = result.table.query("role == 'fitted'")
    assert np.sqrt(np.mean((rows.model - rows.observed) ** 2)) == pytest.approx(0.3496, abs=5e-5)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (3, {"noise": "poison"}, "Did you mean 'poisson'"),
        (3, {"noise": "binomial"}, "sample sizes"),
        (3, {"noise": "binomial:testd"}, "Did you mean 'tested'"),
        (3, {"noise": "tested=poisson"}, "nothing says what tested measures"),
        (-3, {"noise": "negbin"}, "-3 at 1"),
        (30, {"noise": "binomial:tested"}, "more than its tested"),
        (2.5, {"noise": "binomial:tested"}, "100 times the share"),
        (3, {"noise": "binomial:tested", "observe": "y=X + Y"}, "needs a share from 0 to 1"),
        (3, {"noise": "poisson", "observe": "y=-X"}, "not negative"),
        (3, {"observe": "y=count(mvoe)"}, "Did you mean 'move'"),
        (3, {"observe": "y=sqrt(-X)"}, "no value for y"),
    ],
)
def test_data_that_cannot_have_their_law_are_refused(values, options, message):
    data, options = table(y=values, tested=10), {"observe": "y=Y / (X + Y)"} | options
    with pytest.raises(siasim.InputError, match=message):
        siasim.fit(DECAY, data, free="r", **options)
