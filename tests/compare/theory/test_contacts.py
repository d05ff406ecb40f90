"""Equations for contacts with times or weights, and for coefficients that are for one contact."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import siasim
from tests.support.inputs import ROOT, SIR, flow_model

SI = str(ROOT / "examples" / "si.toml")

# A tree: two people, a start, an end and a weight.
TREE = [
    (0, 1, 0, 2, 1.0),
    (1, 2, 1, 4, 0.5),
    (1, 0, 1, 3, 2.0),
    (1, 3, 2, 3, 3.0),
    (2, 1, 3, 4, 1.0),
]
BETA, GAMMA, VACCINE = 0.6, 0.3, 0.2


def enumerated_mean(acts, start):
    """The mean (S, I, R) after each of 4 steps, from an independent start with these chances."""
    law = {
        state: math.prod(start[c] for c in state) for state in itertools.product("SIR", repeat=4)
    }
    means = []
    for step in range(4):
        after = dict.fromkeys(law, 0.0)
        for state, chance in law.items():
            choices = []
            for me, now in enumerate(state):
                force = BETA * sum(
                    weight
                    for a, b, begin, end, weight in TREE
                    if acts(step, begin, end) and me in (a, b) and state[a + b - me] == "I"
                )
                hazards = {"S": {"I": force, "R": VACCINE}, "I": {"R": GAMMA}, "R": {}}[now]
                total = sum(hazards.values())
                ways = [(to, -math.expm1(-total) * h / total) for to, h in hazards.items()]
                choices.append([*ways, (now, math.exp(-total))])
            for outcome in itertools.product(*choices):
                after[tuple(c for c, _ in outcome)] += chance * math.prod(p for _, p in outcome)
        law = after
        means.append([sum(p * state.count(c) for state, p in law.items()) for c in "SIR"])
    return means


@pytest.mark.parametrize(
    ("times", "acts"),
    [
        (None, lambda step, begin, end: True),
        (3, lambda step, begin, end: step == begin),
        ("3,4", lambda step, begin, end: begin <= step < end),
    ],
)
def test_on_a_tree_message_passing_is_the_mean_found_by_enumeration(times, acts):
    flows = ("S", "I", {"I": BETA}), ("S", "R", VACCINE), ("I", "R", GAMMA)
    model = siasim.Model.from_text(flow_model({"S": 3, "I": 1, "R": 0}, *flows, until=4))
    result = siasim.solve(model, network=TREE, times=times, weights=5, per_contact=True)
    expected = enumerated_mean(acts, {"S": 0.75, "I": 0.25, "R": 0})
    assert result.equations == "message"
    np.testing.assert_allclose(result.table[list("SIR")][1:], expected, rtol=1e-8)


@pytest.fixture(scope="module")
def forest():
    rng = np.random.default_rng(1)
    edges = [(node, int(rng.integers(node))) for node in range(1, 600)] * 4
    return [(a, b, int(rng.integers(25)), float(rng.exponential())) for a, b in edges]


def test_agents_agree_with_message_passing_on_a_record(forest):
    options = {"network": forest, "times": 3, "weights": 4, "init": {"S": 500, "I": 100}, "seed": 1}
    result = siasim.compare(SIR, set={"gamma": 0.05}, **options)
    assert (result.verdict, result.against, result.exact) == ("agree", "message", True)
    assert result.step_error is None
    assert "has no ODE" in " ".join(result.summary.split())
    wrong = siasim.compare(SIR, set={"gamma": 0.05}, reference_set={"beta": 0.5}, **options)
    assert wrong.verdict == "disagree"


def test_shuffled_contacts_are_never_called_exact(forest):
    options = {"network": forest, "times": 3, "init": {"S": 500, "I": 100}, "seed": 1}
    result = siasim.compare(SIR, shuffle="times", set={"gamma": 0.05}, tolerance=0.04, **options)
    assert (result.verdict, result.exact) == ("agree", False)
    assert any("only a few shuffles" in note for note in result.notes)


def test_where_message_passing_would_take_too_long_the_note_says_so(forest):
    from compare.theory.choice import Against, default_equations, mixing_faults
    from tests.support.scenarios import scenario_of

    scenario = scenario_of(SIR, network=forest, times=3, dt=1e-5)
    assert default_equations(scenario) is Against.DEGREE
    (reason,) = mixing_faults(scenario, Against.DEGREE)
    assert "know nothing of the contacts' times, and message passing would need" in reason


def test_equal_weights_give_the_plain_graphs_equations_and_their_ode():
    graph = nx.karate_club_graph()
    edges = [(a, b, 2.5) for a, b in graph.edges]
    for form in ("map", "ode"):
        options = {"init": {"S": 30, "I": 4}, "until": 5, "form": form}
        weighted = siasim.solve(SIR, network=edges, weights=3, **options)
        np.testing.assert_allclose(
            weighted.table, siasim.solve(SIR, network=graph, **options).table
        )


@pytest.mark.parametrize("options", [{}, {"turnover": 0.2}, {"turnover": 0.05, "wait": 5}])
def test_per_contact_is_the_shared_coefficient_over_the_mean_number_of_partners(options):
    partners = siasim.network("regular:k=3", dt=1, seed=1, **options).mean_partners
    options |= {"network": "regular:k=3"}
    own, shared = {"per_contact": True, "set": {"beta": 0.2}}, {"set": {"beta": 0.2 * partners}}
    paths = (siasim.solve(SIR, until=20, **options, **each).table for each in (own, shared))
    np.testing.assert_allclose(*paths, rtol=1e-9)
    one, other = (siasim.analyze(SIR, **options, **each) for each in (own, shared))
    assert (one.r0, one.r0_mixed) == pytest.approx((other.r0, other.r0_mixed))


def test_per_contact_r0_on_fixed_partners_is_the_closed_form():
    """Each of k − 1 further partners is infected with the chance b/(b + gamma)."""
    model = siasim.Model(SIR).text.replace('"beta" }', '"beta * (1 + 0 * t)" }')
    options = {"network": "regular:k=5", "per_contact": True, "form": "ode"}
    found = siasim.analyze(siasim.Model.from_text(model), **options)
    assert found.r0 == pytest.approx(4 * 0.4 / 0.6, rel=1e-5)


def test_a_fit_recovers_the_chance_of_one_contact(forest):
    options = {"network": forest[:599], "times": 3, "per_contact": True}
    options |= {"init": {"S": 500, "I": 100}, "dt": 5}
    truth = siasim.solve(SI, set={"beta": 0.3}, **options).table
    found = siasim.fit(SI, truth[["time", "I"]], free=["beta"], **options)
    assert found.parameters["beta"] == pytest.approx(0.3, rel=1e-4)
    assert "transmits with the chance" not in str(found.notes)


def test_a_verdict_on_a_few_people_says_what_its_shares_are_of():
    result = siasim.compare(SIR, network=TREE, times=3, init={"S": 3, "I": 1}, seed=1)
    assert "so these shares are of 25 agents" in " ".join(result.summary.split())


def test_a_record_has_the_partners_that_a_survey_would_find():
    """For 10 units of time: a is with b over [0, 6) in two rows, and with c over [4, 10)."""
    rows = [("a", "b", 0, 5), ("b", "a", 3, 6), ("a", "c", 4, 10), ("d", "d", 0, 0)]
    found = siasim.network(rows, times="3,4")
    figures = found.mean_partners, found.share_none, found.share_several, found.new_partners
    assert figures == pytest.approx((24 / 40, 18 / 40, 2 / 40, 4 / 40))
    instants = siasim.network(rows, times=3, dt=2)
    assert instants.mean_partners == pytest.approx(6 / 12)
