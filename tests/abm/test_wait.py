"""Partnerships with gaps: both engines, the pair equations and R₀."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import siasim
from compare.theory.classes import DegreeStart
from compare.theory.pair import pair_equations
from tests.support.inputs import ROOT, SIR, flow_model
from tests.support.notes import caveats
from tests.support.partnerships import edges, partners, simulation
from tests.support.scenarios import scenario_of
from tests.support.statistics import LEVEL, assert_mean, assert_share, fit_to_law

SI = str(ROOT / "examples" / "si.toml")

# The percent infected at the times 50, 100 and 200, from an independent solution.
CONCURRENCY = [
    ("regular:k=1", 5, [7.313, 19.531, 76.543]),
    ("regular:k=2", 30, [9.219, 28.333, 90.715]),
    ("regular:k=8", 180, [12.536, 42.656, 94.278]),
]


@pytest.mark.parametrize("network", ["regular:k=3", nx.random_regular_graph(3, 3000, seed=1)])
def test_slots_start_and_stay_filled_as_often_as_ending_and_looking_balance(engine, network):
    ends, looks = 1 - math.exp(-0.3), 1 - math.exp(-1 / 4)
    filled = looks / (looks + ends - looks * ends)
    law = dict(enumerate(stats.binom.pmf(range(4), 3, filled)))
    options = {"agents": 3000} if isinstance(network, str) else {}
    run = simulation(SIR, engine, network=network, turnover=0.3, wait=4, **options)
    for steps in (0, 1, 20):
        if steps:
            before = edges(run)
            run.advance(steps)
        assert_share(len(edges(run)), 4500, filled)
        assert fit_to_law([len(others) for others in partners(run).values()], law) > LEVEL
        if steps == 1:
            assert_share(len(edges(run) - before), 4500, filled * ends)


def test_a_newcomer_starts_alone_and_looks_like_any_other(write, engine):
    model = write(flow_model({"S": 2, "I": 0}, (None, "S", 4000), ("S", "I", {"I": 0})))
    run = simulation(model, engine, network="regular:k=1", wait=2)
    run.advance(1)
    assert_share(len(edges(run)) - 1, len(partners(run)) // 2, 1 - math.exp(-1 / 2))


def test_with_two_sides_each_looks_and_a_slot_is_never_lost(engine):
    run = simulation("two-sex", engine, network="regular:k=2", agents=600, turnover=1, wait=1)
    for _ in range(5):
        run.advance(10)
        lists = partners(run)
        assert all(
            a in lists[b] and len(others) <= 2 for a, others in lists.items() for b in others
        )
        assert 0.8 < np.mean([len(others) for others in lists.values()]) < 1.2


@pytest.mark.parametrize(("network", "wait", "percent"), CONCURRENCY)
def test_concurrency_speeds_an_epidemic_at_the_same_mean_and_length(network, wait, percent):
    options = {"network": network, "turnover": 0.05, "wait": wait, "every": 200}
    solved = siasim.solve(SI, **options)
    assert (solved.table.I[[1, 2, 4]] / 1000).tolist() == pytest.approx(percent, abs=5e-4)
    assert (solved.equations, solved.exact, solved.wait) == ("pair", True, wait)
    runs = siasim.run(SI, agents=20_000, replicates=12, until=50, seed=1, **options).table
    assert_mean(runs.query("time == 50").I / 1000, percent[0])


def test_mesas_agents_follow_the_equations_with_the_mean_of_partners_and_not_of_slots():
    options = {
        "network": "regular:k=4",
        "turnover": 0.5,
        "wait": 4,
        "until": 5,
        "init": {"I": 1100},
    }
    runs = siasim.run(SIR, engine="mesa", agents=2000, replicates=12, seed=1, **options).table
    assert_mean(runs.query("time == 5").S, siasim.solve(SIR, **options).table.S.iloc[-1])


def test_an_open_population_has_its_independent_solution():
    """That has 32 cohorts, and is in millions."""
    scenario = scenario_of("blower-coupled", network="regular:k=2", agents=10_000)
    start = DegreeStart.at_random(scenario.model, scenario.classes)
    path = pair_equations(start, scenario.timeline, 0.5, cohorts=32, wait=1).path
    expected = [9.504, 8.187, 0.8277, 4.419, 7.194, 0.7711]
    assert path[[100, 500]].ravel() / 1e6 == pytest.approx(expected, rel=1e-4)


def test_r0_under_serial_monogamy_is_that_of_a_chain_of_partnerships():
    """A case begins beside its infector. It must part, wait, pair and transmit before recovery."""
    beta, gamma, turnover, wait = 3.0, 0.1, 0.5, 1.5
    transmission = beta * (1 + turnover * wait)
    parts, pairs = turnover / (turnover + gamma), 1 / (1 + gamma * wait)
    transmits, parts_first = np.array([transmission, turnover]) / (transmission + turnover + gamma)
    from_alone = pairs * transmits / (1 - pairs * (transmits * parts + parts_first))
    options = {"network": "regular:k=1", "turnover": turnover, "wait": wait, "form": "ode"}
    found = siasim.analyze(SIR, set={"beta": beta, "gamma": gamma}, **options)
    assert found.r0 == pytest.approx(parts * from_alone, rel=1e-5)


@pytest.mark.parametrize(("model", "dt"), [(SIR, 1), ("sia", 0.5)])
def test_the_growth_rate_is_that_of_the_equations_while_the_infection_is_rare(model, dt):
    options = {"network": "negbin:m=4,var=12", "turnover": 0.2, "wait": 6, "dt": dt}
    options |= {"rule": "exponential", "init": {"I": 1e-40}, "until": 90}
    early, late = siasim.solve(model, **options).table.I.iloc[-2:]
    growth = siasim.analyze(model, **options | {"until": None}).growth_rate
    assert growth == pytest.approx(math.log(late / early) / dt, rel=1e-4)


def test_a_wait_of_nothing_changes_nothing_and_a_folder_keeps_any_other(engine, tmp_path):
    options = {"network": "poisson:m=4", "turnover": 0.5, "agents": 200, "until": 6, "seed": 1}
    plain, none, some = (siasim.run(SIR, engine=engine, wait=w, **options) for w in (None, 0, 2))
    assert none.to_json() == plain.to_json()
    assert not some.table.equals(plain.table)
    siasim.run(SIR, engine=engine, wait=2, out=tmp_path, **options)
    assert siasim.repeat(tmp_path).to_json() == siasim.load(tmp_path).to_json() == some.to_json()


def test_network_gives_what_a_survey_would_find():
    found = siasim.network("regular:k=2", turnover=0.05, wait=30, seed=1)
    figures = found.mean_partners, found.share_none, found.share_several, found.new_partners
    assert figures == pytest.approx((0.8, 0.6**2, 0.4**2, 0.8 / 20))
    star = siasim.network(nx.disjoint_union(nx.star_graph(3), nx.empty_graph(1)))
    assert (star.share_none, star.share_several, star.new_partners) == (0.2, 0.2, 0)


def test_a_sweep_and_a_study_take_a_wait():
    options = {"turnover": 0.5, "agents": 2000, "replicates": 6, "until": 8, "seed": 1}
    swept = siasim.sweep(SIR, vary={"wait": [0, 6]}, network="regular:k=1", workers=1, **options)
    alone = siasim.run(SIR, wait=6, network="regular:k=1", summary=True, **options)
    assert swept.table.S_mean[1] == pytest.approx(alone.table.S_mean.iloc[-1])
    study = siasim.heterogeneity(SIR, variance=[0, 12], wait=3, **options)
    r0 = siasim.analyze(SIR, network="negbin:m=4,var=12", turnover=0.5, wait=3).r0
    assert study.table.r0[1] == pytest.approx(r0)


def test_too_few_lookers_to_pair_is_a_caveat():
    result = siasim.run(SI, network="regular:k=1", agents=100, turnover=0.05, wait=5, until=1)
    assert any("waits are longer than 5" in note for note in caveats(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"turnover": math.inf}, "nothing to wait"),
        ({"wait": -1}, "at least 0"),
        ({"wait": math.inf}, "finite"),
        ({"against": "message"}, "come and go"),
        ({"network": "mixed", "turnover": None}, "needs a network"),
    ],
)
def test_a_wait_with_no_meaning_is_refused(options, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.solve(SIR, **{"network": "poisson:m=4", "turnover": 1, "wait": 1} | options)
