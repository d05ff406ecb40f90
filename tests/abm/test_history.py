"""Who infected whom, the flows' counts, and targeted starts."""

import math

import networkx as nx
import numpy as np
import pytest

import siasim
from tests.support.inputs import SIR, flow_model, stored_model
from tests.support.statistics import assert_mean, assert_share

MIXINGS = [
    pytest.param({}, id="mixed"),
    pytest.param({"network": "negbin:m=4,var=12", "turnover": 0.5}, id="lasting"),
    pytest.param({"network": "negbin:m=4,var=12", "turnover": math.inf}, id="fresh"),
]
NAMED = nx.Graph([("ann", 7), (7, (1, 2)), ((1, 2), 900)])


def starters(**options):
    table = siasim.run(SIR, table="transmissions", until=0, seed=1, **options).table
    return table.infectee.tolist()


@pytest.mark.parametrize("mixing", MIXINGS)
def test_flows_add_up_to_the_changes_and_transmissions_to_the_flows(engine, mixing):
    options = {"agents": 361, "dt": 0.5, "until": 20, "engine": engine, "seed": 1, **mixing}
    counts = siasim.run("blower-coupled", every=7, **options).table
    flows = siasim.run("blower-coupled", every=7, table="flows", **options).table
    for state in ("X", "Y_W", "A"):
        change = flows.filter(regex=f"->{state}$").sum(axis=1) - flows.filter(
            regex=f"^{state}->"
        ).sum(axis=1)
        assert (counts[state][0] + change.cumsum()).to_numpy() == pytest.approx(counts[state])
    result = siasim.run("blower-coupled", table="transmissions", **options)
    assert 50_000 * result.table.infector.notna().sum() == flows["X->Y_W"].sum()
    (tree,) = result.trees
    assert nx.is_branching(tree)
    assert sum(degree == 0 for _, degree in tree.in_degree) == 60
    assert all(tree.nodes[a]["time"] < tree.nodes[b]["time"] for a, b in tree.edges)


@pytest.mark.parametrize("mixing", MIXINGS)
def test_three_starters_who_infect_nobody_are_three_roots(engine, mixing):
    result = siasim.run(SIR, set={"beta": 0}, init={"S": 97, "I": 3}, engine=engine, **mixing)
    assert (len(result.trees[0]), result.trees[0].number_of_edges()) == (3, 0)


def test_an_infection_is_traced_along_a_path_under_the_nodes_own_names(engine):
    result = siasim.run(SIR, network=NAMED, place={"I": ["ann"]}, set={"beta": 1e9}, engine=engine)
    assert list(result.trees[0].edges(data="time")) == [
        ("ann", 7, 1),
        (7, (1, 2), 2),
        ((1, 2), 900, 3),
    ]


def test_a_fresh_partner_is_blamed_in_proportion_to_their_slots(engine):
    graph = nx.disjoint_union(nx.star_graph(3), nx.cycle_graph(996))
    options = {"network": graph, "turnover": math.inf, "place": {"I": [0, 1]}, "until": 1}
    table = siasim.run(
        SIR, set={"beta": 900}, table="transmissions", engine=engine, seed=1, **options
    ).table
    assert_share((table.infector == 0).sum(), int(table.infector.notna().sum()), 0.75)


def test_the_best_connected_are_chosen_first():
    graph = nx.karate_club_graph()
    assert starters(network=graph, init={"S": 31, "I": 3}, place={"I": "best-connected"}) == [
        0,
        32,
        33,
    ]


def test_the_partner_of_a_random_person_is_usually_the_hub_of_a_star():
    chosen = starters(
        network=nx.star_graph(4), init={"S": 4, "I": 1}, place={"I": "partners"}, replicates=600
    )
    assert_share(chosen.count(0), 600, 4 / 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": NAMED, "place": {"I": "nodes:ann,bob"}}, "no node 'bob'"),
        ({"network": NAMED, "place": {"I": ["ann"], "R": ["ann"]}}, "one node for two"),
        ({"network": NAMED, "place": {"I": "best"}}, "unknown way 'best'"),
        ({"place": {"I": "partners"}}, "all agents are alike"),
    ],
)
def test_a_start_that_cannot_be_placed_says_why(options, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.run(SIR, **options)


def test_each_group_starts_on_its_own_side_of_a_file(write, engine):
    edges = write("m1 w1\nm1 w2\nm2 w2\nm3 w2\n", "couples.txt")
    options = {"network": edges, "init": {"X1": 0, "Y2": 0}, "engine": engine, "until": 0}
    assert siasim.run("two-sex", table="transmissions", **options).table.infectee.tolist() == [
        "m1",
        "m2",
        "m3",
    ]


def test_infections_averted_have_the_closed_form_and_an_interval_that_covers_it(write):
    model = write(flow_model({"S": 1000, "I": 0}, ("S", "I", "k"), parameters={"k": 0.1}, until=5))
    truth = 1000 * (math.exp(-0.3) - math.exp(-0.5))
    options = {"with_during": "k=0@3", "infected": "I", "replicates": 12}
    results = [siasim.averted(model, seed=seed, **options) for seed in range(300)]
    assert_mean([result.averted for result in results], truth)
    assert_share(sum(r.averted_low < truth < r.averted_high for r in results), 300, 0.95)
    share = truth / (1000 * -math.expm1(-0.5))
    assert_share(sum(r.share_low < share < r.share_high for r in results), 300, 0.95)


def test_protecting_the_best_connected_averts_more_than_protecting_partners():
    options = {"network": "negbin:m=4,var=24", "init": {"S": 8900, "R": 1000}, "replicates": 10}
    partners, best = (
        siasim.averted(SIR, with_place={"R": how}, seed=1, **options)
        for how in ("partners", "best-connected")
    )
    assert 0 < partners.averted_low < partners.averted_high < best.averted_low


def test_a_vaccine_strain_is_not_counted_as_an_infection():
    result = siasim.averted("vaccination-coupled", set={"p": 0}, with_set={"p": 0.4}, replicates=2)
    assert result.infected == ["Y_W", "Y_VW"]
    assert np.isfinite(result.table.to_numpy()).all()


def test_the_trees_lose_no_reinfection(engine):
    options = {"network": "poisson:m=4", "agents": 200, "engine": engine, "seed": 1}
    result = siasim.run(stored_model("sis"), table="transmissions", **options)
    rows, (tree,) = result.table.dropna(subset="infector"), result.trees
    listed = [(t, a, b) for a, b, times in tree.edges(data="times") for t in times]
    assert sorted(listed) == sorted(zip(rows.time, rows.infector, rows.infectee, strict=True))
    assert tree.number_of_edges() < len(rows)
    assert sum(len(times) for _, times in tree.nodes(data="times")) == len(result.table)
