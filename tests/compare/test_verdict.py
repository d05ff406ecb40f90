import math

import numpy as np
import pytest

import siasim
from compare.verdict import Judgement, Verdict
from tests.support.inputs import SIR, real_data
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
        misses += (np.abs(judgement.gap) > judgement.half_width).any()
    assert 6 <= misses <= 38  # 20 are expected, with a standard deviation of 4.4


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


def test_a_real_sexual_network_disagrees_through_its_variance(cli, tmp_path):
    rocha, figure = real_data("networks/rocha-2010.csv"), tmp_path / "sia.png"
    outcome = cli(f"compare sia --network {rocha} --plot {figure} --seed 1")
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
