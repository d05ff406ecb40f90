"""A person who is moved by hand, between two steps, is a full member of their new compartment."""

import math
from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import siasim
from abm.ensemble import Engine, Ensemble
from abm.history import NOBODY, follow
from tests.support.inputs import flow_model
from tests.support.scenarios import scenario_of
from tests.support.statistics import LEVEL, assert_share, fit_to_law

S, I, R = range(3)
HUB = 0

STRATIFIED = """
format = 2
[strata.risk]
levels = ["high", "low"]
shares = [0.5, 0.5]
of = ["S", "I"]
[strata.stage]
levels = ["acute", "late"]
of = ["I", "T"]
[initial]
S = 2
I = 2
T = 0
A = 1
[[flows]]
from = "A"
rate = 1e9
"""


def model_of(initial, *flows, until=100, **settings):
    return siasim.Model.from_text(flow_model(initial, *flows, dt=1, until=until, **settings))


def ensemble_of(model, engine, classes=None, **options):
    scenario = scenario_of(model, Engine(engine), **options)
    return Ensemble(scenario, Engine(engine), replicates=1, seed=1, **classes or {})


def on_graph(graph, kind):
    """The options for each way in which the people of a graph can meet."""
    return {
        "mixed": {"agents": len(graph)},
        "fresh": {"network": graph, "turnover": math.inf},
        "fixed": {"network": graph},
        "changing": {"network": graph, "turnover": 0.5},
        "waiting": {"network": graph, "turnover": 0.5, "wait": 1},
        "weights": {"network": [(a, b, 2) for a, b in graph.edges], "weights": 3},
        "record": {"network": [(a, b, 0, 100) for a, b in graph.edges], "times": "3,4"},
    }[kind]


def take_steps(history, steps):
    return [history.step() for _ in range(steps)]


def offered(history, state):
    """The names of the destinations of someone in a compartment."""
    states = history.scenario.model.states
    person = history.compartment.tolist().index(states.index(state))
    return [states[index] for index in history.destinations(person)]


def assert_engine_agrees(history):
    """The engine holds as many in each degree class and compartment as the history does."""
    living, census = history.compartment != NOBODY, history.simulation.census()
    degrees = history.simulation.start.classes.degrees
    for degree, counts in zip(degrees, census, strict=True):
        these = history.compartment[living & (history.slots == degree)]
        assert np.bincount(these, minlength=len(counts)).tolist() == counts.tolist()


def meddle(history, rng, moves):
    """Move random living people to random destinations."""
    for person in rng.choice(np.flatnonzero(history.compartment != NOBODY), moves):
        history.move(person, rng.choice(history.destinations(person)))


@pytest.mark.parametrize("before", [0, 2])
@pytest.mark.parametrize("kind", ["mixed", "fresh", "fixed", "weights", "record"])
def test_a_hub_infected_by_hand_infects_each_leaf_by_the_closed_form(engine, kind, before):
    """A leaf escapes t steps with the chance exp(−hazard·t), since no case is infectious.

    On a star of n leaves the mean degree is m = 2n/(n + 1), so an edge's hazard is β/m. The hub
    holds half the slots, which halves that for a fresh partner. If all mix, it is β/(n + 1).
    """
    leaves, beta = 600, {"mixed": 200, "fresh": 1.2}.get(kind, 0.6)
    by_edge = beta * (leaves + 1) / (2 * leaves)
    hazard = {"mixed": beta / (leaves + 1), "fresh": by_edge / 2}.get(kind, by_edge)
    model = model_of({"S": leaves + 1, "I": 0, "R": 0}, ("S", "R", {"I": beta}))
    history = follow(ensemble_of(model, engine, **on_graph(nx.star_graph(leaves), kind)), 0)
    take_steps(history, before)
    history.move(HUB, I)
    steps = take_steps(history, 3)
    assert {infector for moves in steps for infector in moves.infector} == {HUB}
    at_risk = leaves
    for moves in steps:
        assert_share(len(moves.person), at_risk, -math.expm1(-hazard))
        at_risk -= len(moves.person)
    assert_share(at_risk, leaves, math.exp(-3 * hazard))


@pytest.mark.parametrize("kind", ["mixed", "fresh", "changing", "record"])
def test_those_moved_by_hand_leave_their_compartment_after_a_geometric_time(engine, kind):
    model = model_of({"S": 600, "I": 0}, ("S", "I", {"I": 0}), ("I", None, 0.5))
    history = follow(ensemble_of(model, engine, **on_graph(nx.cycle_graph(600), kind)), 0)
    history.step()
    chosen = range(0, 600, 2)
    for person in chosen:
        history.move(person, I)
    left_in = {p: t for t, moves in enumerate(take_steps(history, 4), 1) for p in moves.person}
    assert set(left_in) <= set(chosen)
    stay = stats.geom(-math.expm1(-0.5))
    law = {t: stay.pmf(t) for t in range(1, 5)} | {None: stay.sf(4)}
    assert fit_to_law([left_in.get(person) for person in chosen], law) > LEVEL


@pytest.mark.parametrize("before", [0, 1])
@pytest.mark.parametrize("kind", ["mixed", "fresh", "fixed", "waiting", "weights", "record"])
def test_after_the_only_infective_is_cured_there_is_no_further_case(engine, kind, before):
    model = model_of({"S": 39, "I": 1, "R": 0}, ("S", "R", {"I": 1e9}))
    history = follow(ensemble_of(model, engine, **on_graph(nx.cycle_graph(40), kind)), 0)
    take_steps(history, before)
    for person in np.flatnonzero(history.compartment != S):
        history.move(person, S)
    assert not any(len(moves.person) for moves in take_steps(history, 5))
    assert (history.compartment == S).all()


@pytest.mark.parametrize("kind", ["mixed", "fresh", "fixed", "weights", "record"])
def test_only_those_made_susceptible_by_hand_can_be_infected(engine, kind):
    model = model_of({"S": 0, "I": 0, "R": 10}, ("S", "R", {"I": 1e9}))
    history = follow(ensemble_of(model, engine, **on_graph(nx.star_graph(9), kind)), 0)
    history.step()
    for person, state in ((3, S), (HUB, I), (5, S), (7, S), (5, R)):
        history.move(person, state)
    assert sorted(history.step().person) == [3, 7]


def test_a_newcomer_infected_by_hand_infects_just_their_partners(engine):
    """Newcomers take the records of leavers, and the population outgrows its first arrays."""
    flows = (None, "S", 12), ("S", None, 0.1), ("S", "R", {"I": 1e12})
    model = model_of({"S": 30, "I": 0, "R": 0}, *flows)
    history = follow(ensemble_of(model, engine, network="poisson:m=4", turnover=0.3), 0)
    take_steps(history, 10)
    edges = history.edges()
    newcomers = np.unique(edges[edges >= 30])
    assert len(newcomers) > 30
    for newcomer in newcomers[::-4]:
        partners = nx.Graph(history.edges().tolist()).adj.get(newcomer, ())
        at_risk = {partner for partner in partners if history.compartment[partner] == S}
        if history.compartment[newcomer] != NOBODY:
            history.move(newcomer, I)
            moves = history.step()
            assert set(moves.person[moves.infector == newcomer]) == at_risk
            history.move(newcomer, R)


def busy_ensemble(engine, kind):
    """People come, if they can, and go, and every compartment has a way out."""
    flows = [("S", "I", {"I": 1.5}), ("I", "R", 0.3), ("R", "S", 0.3), ("I", None, 0.05)]
    if kind == "two sides":
        return ensemble_of("two-sex", engine, network="poisson:m=3", turnover=1, agents=80, dt=1)
    if kind not in ("weights", "record"):
        flows.append((None, "S", 4))
    graph = nx.barabasi_albert_graph(80, 2, seed=1)
    return ensemble_of(
        model_of({"S": 70, "I": 10, "R": 0}, *flows), engine, **on_graph(graph, kind)
    )


BUSY_KINDS = ["mixed", "fresh", "fixed", "changing", "waiting", "two sides", "weights", "record"]


@pytest.mark.parametrize("kind", BUSY_KINDS)
def test_the_counts_stay_right_through_many_random_moves(engine, kind):
    history, rng = follow(busy_ensemble(engine, kind), 0), np.random.default_rng(1)
    for _ in range(25):
        meddle(history, rng, moves=8)
        assert_engine_agrees(history)
        before = history.compartment.copy()
        moves = history.step()
        was_here = moves.person < len(before)
        assert (before[moves.person[was_here]] == history.source[moves.term[was_here]]).all()
        by_contact = moves.infector != NOBODY
        infectious = history.infector[moves.term[by_contact]]
        assert (before[moves.infector[by_contact]] == infectious).all()
        assert_engine_agrees(history)
    assert (history.compartment == NOBODY).any()

    # The counts that rates are made from are kept apart from the census.
    meddle(history, rng, moves=8)
    counts, moved = history.simulation.advance(1)
    expected = np.bincount(history.compartment + 1, minlength=counts.shape[1] + 1)
    np.subtract.at(expected, history.source + 1, moved[0])
    np.add.at(expected, history.target + 1, moved[0])
    assert counts[0].tolist() == expected[1:].tolist()


@pytest.mark.parametrize("kind", ["fresh", "waiting", "record"])
def test_the_same_seed_and_the_same_moves_give_the_same_path(engine, kind):
    ensemble = busy_ensemble(engine, kind)

    def path(moves):
        history, rng, rows = follow(ensemble, 0), np.random.default_rng(1), []
        for _ in range(6):
            meddle(history, rng, moves)
            rows.append(np.array(astuple(history.step())).tolist())
        return rows

    untouched = path(moves=0)
    assert path(moves=3) == path(moves=3) != untouched
    assert path(moves=0) == untouched  # nothing that replicates share was changed


def test_a_person_keeps_their_level_in_each_stratum_that_both_compartments_have():
    history = follow(ensemble_of(siasim.Model.from_text(STRATIFIED), "fast", until=5), 0)
    treated = ["T[acute]", "T[late]"]
    assert offered(history, "S[high]") == ["I[high][acute]", "I[high][late]", *treated, "A"]
    assert offered(history, "I[low][acute]") == ["S[low]", "T[acute]", "A"]
    assert offered(history, "A") == list(history.scenario.model.states[:-1])


def test_a_person_keeps_their_side():
    history = follow(ensemble_of("two-sex", "fast", agents=400), 0)
    assert (offered(history, "X1"), offered(history, "Y2")) == (["Y1"], ["X2"])


@pytest.mark.parametrize(
    ("person", "state", "message"),
    [
        (0, 1, r"agent 0 cannot be moved from S\[high\] to S\[low\].* Choose from I\[high\]"),
        (0, 0, r"agent 0 is in S\[high\] already"),
        (4, 0, "agent 4 has left"),
        (NOBODY, 0, "a person's number must be at least 0"),
        (5, 0, "a person's number can be at most 4"),
        (0, NOBODY, "a compartment's number must be at least 0"),
        (0, 9, "a compartment's number can be at most 8"),
    ],
)
def test_a_move_that_cannot_be_made_says_why_and_changes_nothing(engine, person, state, message):
    history = follow(ensemble_of(siasim.Model.from_text(STRATIFIED), engine, until=5), 0)
    history.step()
    assert history.destinations(4) == []
    before = history.compartment.tolist()
    with pytest.raises(siasim.InputError, match=message):
        history.move(person, state)
    assert history.compartment.tolist() == before
    assert_engine_agrees(history)


class Prepared(siasim.EpidemicModel):
    """While it is built it vaccinates people 0 and 1, and removes person 2."""

    def __init__(self, **options):
        super().__init__(**options)
        first, second, third, *_ = self.census
        first.compartment = second.compartment = "R"
        third.remove()


class Stopping(siasim.EpidemicModel):
    def step(self):
        super().step()
        self.running = False


def test_with_a_users_classes_a_move_needs_no_flow_and_is_not_reported():
    model = model_of({"S": 5, "I": 0, "R": 0}, ("S", "R", 0), ("S", None, 0))
    history = follow(ensemble_of(model, "mesa", {"model_class": Prepared}), 0)
    history.move(0, I)
    with pytest.raises(siasim.InputError, match="agent 2 has left"):
        history.move(2, I)
    assert history.step().person.tolist() == [1, 2]
    history.move(1, S)
    assert history.step().person.tolist() == []
    assert history.compartment.tolist() == [I, S, NOBODY, S, S]
    assert_engine_agrees(history)


def test_nobody_is_moved_in_a_users_model_that_has_stopped():
    model = model_of({"S": 5, "I": 0}, ("S", "I", {"I": 1}))
    history = follow(ensemble_of(model, "mesa", {"model_class": Stopping}), 0)
    history.step()
    with pytest.raises(siasim.InputError, match="Stopping stopped running at time 1"):
        history.move(0, I)
    assert (history.compartment == S).all()
