"""What one step means, on both engines, against closed forms."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import siasim
from tests.support.inputs import SIR, flow_model
from tests.support.statistics import assert_mean, assert_same_means, assert_share

MIXINGS = [
    pytest.param({}, id="mixed"),
    pytest.param({"network": "regular:k=2"}, id="fixed"),
    pytest.param({"network": "negbin:m=2,var=6", "turnover": math.inf}, id="fresh"),
]
NO_CONTACT = ("X", "Y", {"Y": 0})  # a network is refused for a model with no contact flow at all


def last(model, **options):
    table = siasim.run(model, seed=1, **options).table
    return table[table.time == table.time.max()]


def test_three_infective_partners_at_one_half_give_seven_eighths(write, engine):
    model = write(flow_model({"S": 1, "I": 3}, ("S", "I", {"I": 3 * math.log(2)}), until=1))
    final = last(model, network=nx.complete_graph(4), engine=engine, replicates=1500)
    assert_share((final.I == 4).sum(), 1500, 0.875)


@pytest.mark.parametrize("mixing", MIXINGS)
def test_rate_two_leaves_with_the_chance_that_its_rule_gives(write, engine, rule, mixing):
    model = write(flow_model({"X": 6000, "Y": 0}, ("X", "Y", 2), NO_CONTACT, until=1))
    chance = {"exponential": 0.8647, "rational": 2 / 3}[rule]
    assert_share(last(model, engine=engine, rule=rule, **mixing).Y.item(), 6000, chance)


@pytest.mark.parametrize("mixing", MIXINGS)
def test_two_exits_of_equal_rate_split_evenly(write, engine, rule, mixing):
    flows = ("X", "Y", 3), ("X", "Z", 3), NO_CONTACT
    model = write(flow_model({"X": 4000, "Y": 0, "Z": 0}, *flows, until=1))
    final = last(model, engine=engine, rule=rule, **mixing)
    assert_share(final.Y.item(), int(final.Y.item() + final.Z.item()), 0.5)


def test_certain_transmission_crosses_one_edge_a_step(write, engine, rule):
    model = write(flow_model({"S": 20, "I": 1}, ("S", "I", {"I": 1e18}), until=10))
    options = {"network": nx.path_graph(21), "place": {"I": [0]}, "engine": engine, "rule": rule}
    assert siasim.run(model, **options).table.I.tolist() == list(range(1, 12))


def test_an_infective_transmits_in_the_step_in_which_it_leaves(write, engine):
    model = write(flow_model({"S": 1, "I": 1}, ("S", "I", {"I": 1e18}), ("I", None, 1e18), until=2))
    table = siasim.run(model, network=nx.path_graph(2), engine=engine).table
    assert table[["S", "I"]].to_numpy().tolist() == [[1, 1], [0, 1], [0, 0]]


@pytest.mark.parametrize("mixing", MIXINGS)
def test_certain_death_leaves_none_of_ten_agents(write, engine, mixing):
    model = write(flow_model({"X": 10, "Y": 0}, ("X", None, 1e300), NO_CONTACT, until=3))
    assert siasim.run(model, engine=engine, **mixing).table.X.tolist() == [10, 0, 0, 0]


@pytest.mark.parametrize("mixing", MIXINGS)
def test_newcomers_are_poisson_and_act_from_the_next_step(write, engine, mixing):
    flows = (None, "X", 14), ("X", None, 1e18), NO_CONTACT
    model = write(flow_model({"X": 20, "Y": 0}, *flows, dt=0.5, until=300))
    arrivals = siasim.run(model, agents=10, engine=engine, seed=1, **mixing).table.X[1:] / 2
    assert_mean(arrivals, 3.5)
    assert_mean((arrivals - 3.5) ** 2, 3.5)


@pytest.mark.parametrize("turnover", [0, 1, math.inf])
@pytest.mark.parametrize(
    ("graph", "init", "ever"),
    [
        (nx.empty_graph(10), {"S": 8, "I": 2}, 2),
        (nx.cycle_graph(10), {"S": 10, "I": 0}, 0),
        (nx.cycle_graph(10), {"S": 0, "I": 10}, 10),
    ],
    ids=["only isolated nodes", "no infectives", "no susceptibles"],
)
def test_nothing_spreads_and_nothing_is_nan(engine, graph, init, ever, turnover):
    table = siasim.run(SIR, network=graph, init=init, turnover=turnover, engine=engine).table
    assert (ever == table.I + table.R).all()


def test_a_window_holds_from_its_start_up_to_its_end(write, engine):
    model = write(flow_model({"X": 1}, (None, "X", "b"), parameters={"b": 0}, dt=0.1, until=1))
    table = siasim.run(model, during="b=500@0.3:0.6", engine=engine, seed=1).table
    assert table.time[table.X.diff() > 0].tolist() == [0.4, 0.5, 0.6]


def test_three_steps_of_a_tenth_give_four_rows(engine):
    table = siasim.run(SIR, until=0.3, dt=0.1, agents=100, engine=engine).table
    assert table.time.tolist() == [0, 0.1, 0.2, 0.3]


def test_a_rate_that_turns_negative_is_an_error_that_names_the_time(write, engine):
    model = write(flow_model({"X": 10}, ("X", None, "(2.5 - t)/100")))
    with pytest.raises(siasim.InputError, match=r"flow 1 .* at time 3\b"):
        siasim.run(model, engine=engine, agents=10)


@pytest.mark.parametrize("mixing", MIXINGS)
def test_a_population_that_explodes_stops_with_a_message(write, engine, mixing):
    model = write(flow_model({"X": 10, "Y": 0}, (None, "X", "1e9 * X"), NO_CONTACT, until=9))
    with pytest.raises(siasim.InputError, match="explodes"):
        siasim.run(model, engine=engine, agents=10, **mixing)


def test_both_engines_evaluate_every_operation(write, engine):
    rate = "max(2, min(b, 9))^2 * exp(-log(sqrt(b))) * 1000 / (b - 2) + t"  # 4000 at b = 4, t = 0
    model = write(flow_model({"X": 1}, (None, "X", rate), parameters={"b": 4}, until=1))
    assert_mean(last(model, engine=engine, replicates=10).X - 1, 4000)


@pytest.mark.parametrize("turnover", [0, 0.7])
def test_the_engines_match_on_an_open_population(write, rule, turnover):
    flows = (None, "S", 9), ("S", "I", {"I": 1.6}), ("S", None, 0.15), ("I", None, 0.4)
    model = write(flow_model({"S": 50, "I": 10}, *flows, until=8))
    options = {"network": "negbin:m=3,var=7", "turnover": turnover, "rule": rule, "seed": 1}
    fast, mesa = (
        siasim.run(model, engine=engine, replicates=n, **options).table.query("time in (4, 8)")
        for engine, n in (("fast", 3000), ("mesa", 300))
    )
    assert_same_means(
        *(np.reshape(table[["S", "I"]].to_numpy(), (-1, 4)) for table in (fast, mesa))
    )


@pytest.mark.parametrize("kind", [int, np.int32, np.float32, Fraction])
def test_the_type_of_a_number_changes_nothing(engine, kind):
    def table(kind):
        numbers = {"dt": 1, "until": 5, "every": 2, "agents": 100, "turnover": 1, "replicates": 2}
        options = {name: kind(value) for name, value in numbers.items()}
        options |= {"set": {"c": kind(3)}, "init": {"A": kind(4e6)}, "network": "poisson:m=3"}
        return siasim.run("blower-coupled", engine=engine, seed=1, **options).table

    assert table(kind).equals(table(float))
