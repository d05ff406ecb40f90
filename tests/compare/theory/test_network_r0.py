"""`solve` and `analyze` on a network: R₀ against closed forms, its own equations and agents."""

import math

import networkx as nx
import numpy as np
import pytest

import siasim
from abm.ensemble import Engine, Ensemble
from compare.studies.counting import GenerationCount
from compare.theory.invasion import Invasion
from equations.invasion.generations import linearise
from equations.invasion.infection import Infection
from equations.model.definition import Form
from tests.support.inputs import SIR, flow_model
from tests.support.scenarios import scenario_of

NEGBIN, FRESH = "negbin:m=4,var=24", math.inf
TRACE = 1e-30
# The young are at five times the risk, and with lasting partners they are paired with the young.
TWO_AGES = flow_model(
    {"S": 500, "V": 500, "I": 1},
    (None, "S", 100),
    ("S", "V", 0.1),
    ("S", None, 0.1),
    ("V", None, 0.1),
    ("S", "I", {"I": "beta"}),
    ("V", "I", {"I": "beta / 5"}),
    ("I", None, 0.4),
    parameters={"beta": 0.8},
    dt=0.5,
    until=150,
)
# A harmless strain protects, and gathers among those who have many partners.
PROTECTING_STRAIN = flow_model(
    {"S": 500, "V": 500, "I": 1},
    (None, "S", 80),
    (None, "V", 20),
    ("S", "V", {"V": 0.1}),
    ("S", "I", {"I": "beta"}),
    *((state, None, rate) for state, rate in {"S": 0.1, "V": 0.1, "I": 0.4}.items()),
    parameters={"beta": 0.8},
    dt=0.5,
    until=150,
)


def last_growth_rate(table, *infected):
    before, after = table[list(infected)].sum(axis=1).iloc[[-3, -1]]
    return math.log(after / before) / (table.time.iloc[-1] - table.time.iloc[-3])


@pytest.mark.parametrize("turnover", [0, 0.2, FRESH])
@pytest.mark.parametrize(
    ("model", "init", "infected"),
    [
        ("sia", {"S": 0.5, "I": TRACE}, ["I"]),
        ("blower-coupled", {"X": 4e7, "Y_W": TRACE, "A": 0}, ["Y_W"]),
        ("two-sex", {"Y1": TRACE, "Y2": TRACE}, ["Y1", "Y2"]),
    ],
)
def test_the_growth_rate_is_that_of_the_same_equations(model, init, infected, turnover):
    options = {"network": "negbin:m=4,var=8", "turnover": turnover, "init": init, "dt": 0.5}
    if model == "blower-coupled":  # the map's own steady state
        init["X"] = 0.5e6 / -math.expm1(-0.025 * 0.5)
    found, table = siasim.analyze(model, **options), siasim.solve(model, until=60, **options).table
    assert found.growth_rate == pytest.approx(last_growth_rate(table, *infected), rel=1e-5)
    assert (found.r0 > 1) == (found.growth_rate > 0)


@pytest.mark.parametrize("turnover", [0, FRESH])
@pytest.mark.parametrize("text", [TWO_AGES, PROTECTING_STRAIN], ids=["ages", "strain"])
def test_so_it_is_where_the_uninfected_sort_themselves(write, text, turnover):
    model, options = write(text), {"network": "negbin:m=3,var=9", "turnover": turnover}
    found = siasim.analyze(model, **options)
    table = siasim.solve(model, init={"I": 1e-60}, **options).table
    assert found.growth_rate == pytest.approx(last_growth_rate(table, "I"), rel=0.03)
    is_counted = any("R0 was counted" in note for note in found.notes)
    assert is_counted is (text is PROTECTING_STRAIN or turnover == 0)


def test_a_counted_r0_is_the_closed_form_where_there_is_one(write):
    """With fresh partners, a strain that protects nobody leaves R₀ at c/m times the mixed one."""
    text = PROTECTING_STRAIN + '[[flows]]\nfrom = "V"\nto = "I"\ncontact = { I = "beta" }\n'
    found = siasim.analyze(write(text), network=NEGBIN, turnover=FRESH)
    assert any("R0 was counted" in note for note in found.notes)
    assert found.r0 == pytest.approx(2.5 * found.r0_mixed, rel=0.01)


@pytest.mark.parametrize("turnover", [0, 0.3])
def test_the_agents_count_the_same_r0(turnover):
    options = {"network": "poisson:m=4", "turnover": turnover, "dt": 1, "set": {"c": 0.7}}
    scenario = scenario_of("blower-coupled", agents=20_000, **options)
    linear = linearise(Infection(scenario.model), Form.MAP)
    timing = Invasion(linear, scenario.classes, turnover).generations
    count = GenerationCount(Ensemble(scenario, Engine.FAST, 60, seed=1), linear, timing)
    count.add(count.ensemble.run(range(60)))
    counted, low, high = count.estimate
    r0 = siasim.analyze("blower-coupled", **options).r0
    assert abs(counted - r0) < high - low < 0.4 * r0


@pytest.mark.parametrize(
    ("turnover", "r0", "growth_rate"), [(0, 9 * 0.1 / 0.3, 9 * 0.1 - 0.3), (FRESH, 5, 1 - 0.2)]
)
def test_as_an_ode_it_is_the_textbooks(turnover, r0, growth_rate):
    """Each partner transmits at 0.1 and a case recovers at 0.2, with c = 10."""
    found = siasim.analyze(SIR, network=NEGBIN, turnover=turnover, form="ode")
    assert (found.r0, found.growth_rate, found.r0_mixed) == pytest.approx((r0, growth_rate, 2))


def test_an_infection_that_never_ends_has_no_finite_r0_once_partners_change(write):
    model = write(flow_model({"S": 990, "I": 10}, ("S", "I", {"I": 0.1})))
    fixed, changing = (
        siasim.analyze(model, network="poisson:m=3", turnover=t, form="ode").r0 for t in (0, 1)
    )
    assert (fixed, changing) == (pytest.approx(3), math.inf)


def test_the_odes_final_size_on_a_network_is_that_of_its_transmissibility():
    spares = 1.0
    for _ in range(200):  # Poisson degrees, and each edge transmits with the chance 1/3
        spares = 2 / 3 + 0.99 * math.exp(4 * (spares - 1)) / 3
    table = siasim.solve(SIR, network="poisson:m=4", form="ode", until=300, dt=0.5).table
    assert table.S.iloc[-1] == pytest.approx(9900 * math.exp(4 * (spares - 1)), rel=1e-3)


def test_on_a_given_graph_it_follows_the_non_backtracking_matrix():
    graph = nx.Graph(nx.karate_club_graph().edges)
    arcs = list(graph.to_directed().edges)
    matrix = [[b == c and a != d for c, d in arcs] for a, b in arcs]
    branching = np.linalg.eigvals(np.array(matrix, dtype=float)).real.max()
    spared = math.exp(-0.4 / (2 * 78 / 34))
    transmits = (1 - spared) / (1 - spared * math.exp(-0.2))
    found = siasim.analyze(SIR, network=graph)
    assert (found.equations, found.r0) == ("message", pytest.approx(transmits * branching))
    assert found.r0_by_degrees == pytest.approx(transmits * (found.c - 1))


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("solve sia --turnover 1", "--turnover needs a network of partners"),
        ("analyze sia --network complete --turnover 1", "--turnover needs a network of partners"),
        ("solve blower --network poisson:m=4", "Use blower-coupled"),
        ("solve therapy --network poisson:m=4", "flows"),
        ("solve sia --network poisson:m=4 --backward", "cannot be undone"),
        ("solve sia --network poisson:m=4 --form ode --crossing S=0.4", "needs --form map"),
        ("analyze sia --network poisson:m=4 --threshold mu=0:1", "Drop --threshold"),
    ],
)
def test_what_has_no_meaning_on_a_network_is_refused(cli, line, reason):
    outcome = cli(line)
    assert outcome.status == 2
    assert reason in outcome.err


def test_solve_gives_the_path_that_compare_uses_and_its_crossings():
    options = {"network": NEGBIN, "turnover": 0.2, "until": 20, "during": "mu=0.5@5:10"}
    solved = siasim.solve("sia", crossing={"S": 0.4}, **options)
    compared = siasim.compare("sia", replicates=2, seed=1, **options).table
    assert solved.table.I.to_numpy() == pytest.approx(
        compared.query("compartment == 'I'").equations
    )
    assert solved.crossings[0]["time"] == solved.table.query("S < 0.4").time.iloc[0]
