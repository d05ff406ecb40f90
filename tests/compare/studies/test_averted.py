"""What an intervention averts, against independent solutions and closed forms."""

import math

import numpy as np
import pytest

import siasim
from abm.moments import Moments
from compare.studies.estimates import Pairs
from tests.support.inputs import SIR
from tests.support.notes import caveats

PROGRAMME = {"model": "hiv-treatment", "set": {"programme": 0}, "with_set": {"programme": 1}}
DYING = {
    "parameters": {"r": 0.2},
    "initial": {"X": 1e6},
    "flows": [{"from": "X", "rate": "r"}],
    "until": 10,
}
HALVED = {"model": DYING, "flow": "X->outside", "with_during": "r=0.1@4"}


def test_a_programme_averts_87_percent_in_its_own_years_and_48_of_all():
    own = siasim.averted(**PROGRAMME, form="ode", since=2010)
    assert (own.baseline, own.intervention) == pytest.approx((488_067, 65_348), abs=1)
    assert own.share == pytest.approx(0.8661, abs=5e-5)
    assert "from time 2010 to 2050" in own.summary
    assert math.isnan(own.share_low)
    assert not own.notes
    whole = siasim.averted(**PROGRAMME, form="ode")
    assert round(whole.share, 2) == 0.48
    assert "--since 2010" in whole.notes[-1]


def test_deaths_are_counted_by_their_flows_name():
    result = siasim.averted(**PROGRAMME, form="ode", since=2010, flow="hiv_death")
    assert (result.baseline, result.intervention) == pytest.approx((468_441, 195_143), abs=1)


def test_a_level_in_which_nobody_takes_the_flow_is_refused():
    with pytest.raises(siasim.InputError, match="nobody in that level"):
        siasim.averted(**PROGRAMME, form="ode", flow="hiv_death[2]")


def test_two_uncertain_parameters_give_66_to_88_percent():
    draw = {"tau": "0.5:1.5", "eps": "0.01:0.1"}
    result = siasim.averted(**PROGRAMME, form="ode", since=2010, every=500, draw=draw, seed=0)
    assert result.share == pytest.approx(0.7777, abs=0.005)
    # The standard error of either end, from 1,000 draws, is about 0.003.
    assert (result.share_low, result.share_high) == pytest.approx((0.6650, 0.8765), abs=0.01)
    assert result.prcc["share"]["tau"] > 0.9 > -0.9 > result.prcc["share"]["eps"]


@pytest.mark.parametrize("form", ["ode", "map", None])
@pytest.mark.parametrize("since", [4, 6])
def test_the_count_begins_at_since(form, since):
    result = siasim.averted(**HALVED, form=form, since=since, every=4, seed=1)
    at_four = 1e6 * math.exp(-0.8)
    expected = [at_four * (math.exp(-r * (since - 4)) - math.exp(-r * 6)) for r in (0.2, 0.1)]
    assert [result.baseline, result.intervention] == pytest.approx(expected, rel=1e-3)
    assert result.table.time.tolist() == [since, 8, 10]
    assert result.table.iloc[0, 1:4].tolist() == [0, 0, 0]


def test_only_an_ode_can_begin_between_steps():
    exact = siasim.averted(**HALVED, form="ode", since=4.5, until=9.5)
    assert exact.baseline == pytest.approx(1e6 * (math.exp(-0.9) - math.exp(-1.9)))
    stepped = siasim.averted(**HALVED, form="map", since=4.5)
    assert stepped.since == 5
    assert "from 5 and not from 4.5" in caveats(stepped)[0]


@pytest.mark.parametrize("form", ["map", None])
def test_both_arms_have_the_same_draw(form):
    """With other draws in each, the arms would differ before the window opens."""
    result = siasim.averted(**HALVED, form=form, draw={"r": "0.15:0.3"}, draws=40, seed=1)
    before = result.table.query("time <= 4")
    assert not before[["averted_low", "averted_high"]].to_numpy().any()
    assert before.baseline_low.iloc[-1] < 0.8 * before.baseline_high.iloc[-1]
    assert any("--since 4" in note for note in result.notes)


def test_the_interventions_own_value_overrides_a_draw():
    options = {"flow": "X->outside", "form": "ode", "draws": {"r": [0.1, 0.2, 0.3], "X": [1, 2, 3]}}
    last = siasim.averted(DYING, with_set={"r": 0.05}, with_init={"X": 2}, **options).table.iloc[-1]
    assert last.baseline_median == pytest.approx(-2 * math.expm1(-2))
    assert [last.intervention_low, last.intervention_high] == pytest.approx(
        [-2 * math.expm1(-0.5)] * 2
    )


def test_an_effect_of_nothing_is_not_the_solvers_error():
    model = DYING | {"parameters": {"r": 0.2, "k": 1}, "initial": {"X": 1e6, "Y": 1}}
    model["flows"] = [*model["flows"], {"from": "Y", "rate": "k"}]
    options = {"flow": "X->outside", "form": "ode", "draw": {"r": "0.1:0.3"}, "seed": 1}
    result = siasim.averted(model, with_set={"k": 3}, **options)
    assert (result.averted_low, result.averted_high) == (0, 0)
    assert math.isnan(result.prcc["share"]["r"])


def test_a_networks_equations_avert_what_its_agents_do():
    options = {"network": "negbin:m=4,var=12", "with_during": "beta=0.2@3", "since": 3, "until": 15}
    equations = siasim.averted(SIR, form="map", **options)
    agents = siasim.averted(SIR, replicates=200, seed=1, **options)
    # The agents' standard error is 0.002, and 10,000 of them fall as much short of a large network.
    assert equations.share == pytest.approx(agents.share, abs=0.01)
    mixed = siasim.averted(SIR, form="map", **options | {"network": "mixed"})
    assert mixed.share > agents.share + 0.02


@pytest.mark.parametrize("ratio", [-1, 0.4, 3])
def test_running_moments_of_pairs_are_those_of_the_residuals(ratio):
    y = np.random.default_rng(0).negative_binomial(2, 0.01, 90).astype(float)
    x, pairs = np.random.default_rng(1).binomial(y.astype(int), 0.4).astype(float), Pairs()
    for part in np.split(np.arange(90), 3):
        pairs.add(x[part], y[part])
    direct = Moments.of(x - ratio * y)
    expected = np.array([direct.mean, direct.sd, direct.skew_scale])
    assert pairs.residuals(ratio) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": 10}, "within the run"),
        ({"since": -1}, "within the run"),
        ({"flow": "X->outsde"}, "Did you mean 'X->outside'"),
        ({"flow": None}, "count as infected"),
        ({"infected": "X"}, "both say what to count"),
        ({"form": "ode", "replicates": 5}, "is for agents"),
        ({"draw": {"r": "0:1"}, "replicates": 5}, "no meaning with draws"),
    ],
)
def test_what_cannot_be_counted_is_refused(options, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.averted(**HALVED | options)
