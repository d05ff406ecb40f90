"""The message equations, against enumeration, the pair equations and agents."""

import itertools
import math
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

import siasim
from compare.theory.choice import default_equations, shortcomings
from compare.theory.classes import DegreeStart
from compare.theory.pair import pair_equations
from tests.support.inputs import SIR, flow_model, real_data, stored_model
from tests.support.scenarios import scenario_of

TREE = nx.Graph([(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)])
START, STEPS = "ISSSJV", 4
FLOWS = (
    ("S", "E", {"I": 0.25, "J": 0.1}),
    ("S", "J", {"J": 0.2}),
    ("S", "R", 0.1),
    ("V", "I", {"I": 0.15, "S": 0.05}),
    ("E", "I", 0.9),
    ("I", "J", 0.4),
    ("I", None, 0.2),
    ("J", "R", 0.3),
)
STATES = "SVEIJR"


def moves(state, person):
    """Under density incidence a partner adds its coefficient times N/m."""
    hazards = defaultdict(float)
    for source, target, cause in FLOWS:
        if source == state[person] and isinstance(cause, dict):
            hazards[target] += (
                sum(cause.get(state[other], 0) for other in TREE[person]) * 6 / (10 / 6)
            )
        elif source == state[person]:
            hazards[target] += cause
    total = sum(hazards.values())
    leaving = [(target, -math.expm1(-total) * h / total) for target, h in hazards.items() if h]
    return [*leaving, (state[person], math.exp(-total))]


def test_on_a_tree_they_are_the_mean_by_enumeration():
    law, means = {tuple(START): 1.0}, []
    for _ in range(STEPS):
        after = defaultdict(float)
        for state, chance in law.items():
            for outcome in itertools.product(*(moves(state, person) for person in range(6))):
                targets, chances = zip(*outcome, strict=True)
                after[targets] += chance * math.prod(chances)
        law = after
        means.append(
            [sum(state.count(s) * chance for state, chance in law.items()) for s in STATES]
        )

    initial = {state: START.count(state) for state in STATES}
    model = siasim.Model.from_text(flow_model(initial, *FLOWS, until=STEPS, incidence="density"))
    result = siasim.solve(model, network=TREE, place={"I": [0], "J": [4], "V": [5]})
    assert (result.equations, result.exact) == ("message", True)
    assert result.table[list(STATES)].to_numpy()[1:] == pytest.approx(np.array(means), abs=1e-8)


@pytest.mark.parametrize("model", ["sia", stored_model("sis")])
def test_on_a_regular_graph_they_are_the_pair_equations_with_no_cohorts(model):
    scenario = scenario_of(model, network="regular:k=3", agents=200)
    start = DegreeStart.at_random(scenario.rounded_model, scenario.classes)
    expected = pair_equations(start, scenario.timeline, 0, cohorts=0, is_frozen=True).path
    result = siasim.solve(model, network=nx.random_regular_graph(3, 200, seed=1))
    assert result.table.to_numpy()[:, 1:] == pytest.approx(expected, abs=1e-8 * expected.max())
    assert not result.exact


def test_agents_on_a_two_sided_graph_with_a_targeted_start_agree(write):
    flows = ("S", "I", {"Y": 0.5}), ("X", "Y", {"I": 1.2}), ("I", "R", 0.3), ("Y", "Z", 0.2)
    text = flow_model(
        {"S": 90, "I": 10, "R": 0, "X": 100, "Y": 0, "Z": 0},
        *flows,
        groups={"a": ["S", "I", "R"], "b": ["X", "Y", "Z"]},
        until=15,
    )
    graph = nx.bipartite.gnmk_random_graph(1000, 3000, 4500, seed=1)
    result = siasim.compare(write(text), network=graph, place={"I": "partners"}, seed=1)
    assert (result.against, result.verdict) == ("message", "agree")


def test_agents_on_rochas_network_agree_and_its_degrees_alone_do_not():
    network = siasim.Network(real_data("networks/rocha-2010.csv"))
    options = {"network": network, "init": {"S": 9500, "I": 500}, "until": 20, "seed": 1}
    result = siasim.compare(SIR, replicates=200, **options)
    assert (result.against, result.verdict, result.exact) == ("message", "agree", False)
    assert siasim.compare(SIR, against="pair", replicates=100, **options).verdict == "disagree"


def test_a_kind_that_is_not_wired_at_random_gets_them_and_is_never_called_exact():
    options = {"network": "scalefree:m=4", "init": {"S": 9500, "I": 500}, "until": 25, "seed": 1}
    result = siasim.compare(SIR, replicates=300, **options)
    assert (result.against, result.verdict, result.exact) == ("message", "agree", False)
    assert "only a few graphs" in result.notes[-1]


def test_on_a_lattice_the_short_cycles_are_shown_to_be_the_cause():
    options = {"network": "lattice:60x60", "set": {"beta": 0.8}, "until": 30, "seed": 1}
    result = siasim.compare(SIR, replicates=100, **options)
    assert (result.against, result.verdict, result.likely_error) == ("message", "disagree", None)
    (cause,) = result.causes
    assert cause["name"] == "network structure"
    assert "short cycles" in cause["evidence"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"turnover": 0.1}, "need not be wired at random"),
        ({"dt": 0.0001, "until": 30}, "need not be wired at random"),
    ],
    ids=["partnerships change", "too long to solve"],
)
def test_a_given_graph_otherwise_falls_back_on_its_degrees(options, reason):
    scenario = scenario_of(SIR, network=nx.random_regular_graph(4, 3000, seed=1), **options)
    assert default_equations(scenario) == "pair"
    assert reason in shortcomings(scenario, default_equations(scenario))[0]
