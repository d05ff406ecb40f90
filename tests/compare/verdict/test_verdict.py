import math

import networkx as nx
import numpy as np
import pytest

import siasim
from abm.ensemble import Engine, Ensemble
from compare.theory import reference
from compare.theory.choice import Against
from compare.verdict.comparison import compare
from compare.verdict.judgement import Judgement, Verdict
from tests.support.inputs import SIR, real_data, stored_model
from tests.support.scenarios import scenario_of
from tests.support.statistics import assert_share


@pytest.mark.parametrize(
    "model",
    [
        "sia",
        "blower",
        "vaccination",
        "blower-coupled",
        "vaccination-coupled",
        "anderson-may",
        "two-sex",
    ],
)
def test_a_built_in_model_agrees_at_its_defaults(model):
    result = siasim.compare(model, seed=1)
    assert (result.verdict, result.against, result.replicates) == ("agree", "mixed", 1000)
    assert result.max_gap < result.tolerance == 0.02


def test_equations_with_mu_a_tenth_higher_disagree():
    result = siasim.compare("sia", reference_set={"mu": 0.275}, seed=1)
    assert result.verdict == "disagree"
    assert result.causes[0]["name"] == "different parameters"


@pytest.mark.parametrize("seed", range(5))
def test_three_replicates_are_inconclusive_and_the_estimate_decides(seed):
    result = siasim.compare("sia", replicates=3, seed=seed)
    assert result.verdict == "inconclusive"
    assert (
        siasim.compare("sia", replicates=result.replicates_to_decide, seed=seed).verdict == "agree"
    )


@pytest.mark.parametrize("replicates", [1, 2, 9])
def test_too_few_replicates_never_agree_though_they_are_equal(replicates):
    result = siasim.compare(SIR, init={"I": 0}, replicates=replicates, seed=1)
    assert (result.verdict, result.max_gap) == ("inconclusive", 0)


@pytest.mark.parametrize(
    ("gap", "verdict"),
    [(17.9, "agree"), (-18.1, "inconclusive"), (21.9, "inconclusive"), (-22.1, "disagree")],
)
def test_the_verdict_follows_where_the_band_lies(gap, verdict):
    # One cell: the band is t(0.975, 99) = 1.984 standard errors of 1, and the allowance is 20.
    judgement = Judgement(
        np.array([[0], [gap]]), np.array([[0], [10]]), np.array([1000]), 100, 0.02
    )
    assert judgement.verdict is Verdict(verdict)


def test_the_band_holds_for_all_cells_at_once():
    rng, misses = np.random.default_rng(1), 0
    for _ in range(400):
        samples = rng.normal(0, 10, (20, 31, 3))
        samples[:, 0] = 0
        judgement = Judgement(samples.mean(0), samples.std(0, ddof=1), np.ones(3), 20, 0.02)
        misses += ((judgement.low > 0) | (judgement.high < 0)).any()
    assert 1 <= misses <= 38  # at most 20 are expected, with a standard deviation of 4.4


def test_one_starter_is_explained_by_early_extinction():
    result = siasim.compare(SIR, init={"S": 9999, "I": 1}, seed=1)
    assert (result.verdict, result.causes[0]["name"]) == ("disagree", "early extinction")
    extinction, stays = 0, math.exp(-0.2)
    for _ in range(200):  # Poisson(0.4) cases in each of a geometric number of steps
        one_step = math.exp(-0.4 * (1 - extinction))
        extinction = (1 - stays) * one_step / (1 - stays * one_step)
    assert_share(round(1000 * result.died_out), 1000, extinction)


def test_few_agents_are_explained_as_a_small_population():
    result = siasim.compare(SIR, init={"S": 288, "I": 12}, replicates=4000, seed=1)
    assert (result.verdict, result.causes[0]["name"]) == ("disagree", "a small population")


def test_the_step_error_is_reported_apart():
    result = siasim.compare("blower", seed=1, replicates=20)
    assert result.step_error["compartment"] == "A"
    assert 0.03 < result.step_error["gap"] < 0.07  # 813,444 against 774,000, with a peak of 1.27M


def test_mesa_agents_agree():
    result = siasim.compare(
        "sia", engine="mesa", agents=4000, replicates=40, tolerance=0.15, seed=1
    )
    assert result.verdict == "agree"


def test_a_real_sexual_network_leaves_the_mixed_equations_through_its_variance(cli, tmp_path):
    rocha, figure = real_data("networks/rocha-2010.csv"), tmp_path / "sia.png"
    outcome = cli(f"compare sia --network {rocha} --against mixed --plot {figure} --seed 1")
    assert outcome.status == 1
    assert "16,730 nodes and 39,044 edges" in outcome.err
    assert "c = 28.06 against m = 4.67" in outcome.out
    assert figure.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("model", ["sia", "blower-coupled", "vaccination-coupled"])
def test_agents_run_on_a_real_network(engine, model):
    rocha = real_data("networks/rocha-2010.csv")
    result = siasim.run(model, network=rocha, engine=engine, until=1, seed=1)
    assert result.agents == 16_730
    assert result.table.iloc[-1, 2] < result.table.iloc[0, 2]


@pytest.mark.parametrize("every", [10, 200])
def test_skewed_outcomes_do_not_disagree_by_noise(every):
    """Births and deaths from one individual are linear, so their mean is exactly their map."""
    model, options = stored_model("one_starter"), {"replicates": 10, "every": every}
    verdicts = [siasim.compare(model, seed=seed, **options).verdict for seed in range(100)]
    assert verdicts.count("disagree") <= 5


def test_runs_that_all_took_off_do_not_agree_when_some_would_die_out():
    """One run in 23 dies out, so the true mean of R falls over 4% short."""
    options = {"init": {"S": 9999, "I": 1}, "set": {"beta": 1.6}, "every": 100}
    verdicts = [siasim.compare(SIR, replicates=10, seed=s, **options).verdict for s in range(40)]
    assert verdicts.count("agree") <= 2
    assert siasim.compare(SIR, replicates=10_000, seed=1, **options).verdict == "disagree"


def test_ten_replicates_still_catch_a_tenth():
    options = {"replicates": 10, "reference_set": {"mu": 0.275}}
    verdicts = [siasim.compare("sia", seed=seed, **options).verdict for seed in range(30)]
    assert verdicts.count("disagree") >= 27


def test_wiring_that_is_not_random_is_not_exact_and_is_the_cause():
    result = siasim.compare(SIR, network="scalefree:m=4", against="edge", replicates=200, seed=1)
    assert (result.against, result.exact, result.verdict) == ("edge", False, "disagree")
    (cause,) = result.causes
    assert (cause["name"], "wired at random" in cause["evidence"]) == ("network structure", True)


@pytest.mark.parametrize(
    "options",
    [
        {"network": nx.random_regular_graph(4, 3000, seed=1)},
        {"network": "smallworld:k=4,p=1"},
        {"network": "negbin:m=4,var=24", "place": {"I": "partners"}},
        {"network": "regular:k=0", "turnover": math.inf, "against": "mixed"},
    ],
    ids=["a given graph", "a rewired ring", "starters among partners", "no partners"],
)
def test_equations_are_exact_only_where_that_is_known(options):
    result = siasim.compare(SIR, until=2, replicates=2, seed=1, **options)
    assert (result.exact, "not exact here" in result.notes[0]) == (False, True)


def test_with_no_evidence_no_cause_is_named(monkeypatch):
    """The equations are made wrong in a way that none of the causes accounts for."""
    solve = reference.solve

    def a_tenth_too_high(*arguments, **options):
        times, path = solve(*arguments, **options)
        return times, path * [1, 1.1, 1]

    monkeypatch.setattr(reference, "solve", a_tenth_too_high)
    result = siasim.compare("sia", seed=1)
    assert (result.verdict, result.causes) == ("disagree", [])
    assert "No cause found" in result.summary


def test_a_fault_in_the_mesa_agents_is_not_put_down_to_their_number(monkeypatch):
    monkeypatch.setattr(siasim.Person, "advance", lambda person: None)
    options = {"engine": "mesa", "agents": 1000, "until": 10, "replicates": 10, "seed": 1}
    result = siasim.compare(SIR, init={"I": 1000}, tolerance=0.1, **options)
    assert [cause["name"] for cause in result.causes] == ["the Mesa agents"]


def test_runs_that_all_died_out_do_not_promise_a_quick_verdict():
    results = (
        siasim.compare(stored_model("one_starter"), replicates=10, seed=s) for s in range(20)
    )
    result = next(result for result in results if result.table["mean"].iloc[-1] == 0)
    assert result.replicates_to_decide > 10_000  # the spread is several times the mean
    assert "It may take many more" in " ".join(result.summary.split())


def test_a_strain_that_newcomers_bring_is_in_no_danger_of_dying_out():
    """One agent starts with the vaccine strain, but each step's arrivals would start it afresh."""
    scenario = scenario_of("vaccination-coupled", agents=16_000)
    ensemble = Ensemble(scenario, Engine.FAST, 28, seed=1)
    found = compare(ensemble, Against.MIXED, 0.2, {}, map(ensemble.run, ensemble.pieces()))
    arrivals_in_a_step = 0.4 * 1e6 * 0.1 / scenario.weight  # p·π·dt, in agents
    assert np.max(found.judgement.at_stake(28)) < arrivals_in_a_step
