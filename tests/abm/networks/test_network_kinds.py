"""Every kind of network answers the same questions."""

import copy
import pickle

import networkx as nx
import numpy as np
import pytest

from abm.networks import degrees
from abm.networks.conversion import from_networkx
from abm.networks.mixing import COMPLETE, MIXED, Configuration, Network
from abm.networks.spec import EXAMPLES, parse_spec
from equations.base.errors import InputError

EVERY_KIND = pytest.mark.parametrize("spec", EXAMPLES.values())


def given(graph):
    return from_networkx(graph)[0]


def no_random_numbers():
    raise AssertionError("nothing should be drawn")


@pytest.mark.parametrize(
    ("spec", "has_partners", "size", "at_random", "shape"),
    [
        ("mixed", False, None, False, None),
        ("complete", False, None, False, None),
        ("poisson:m=4", True, None, True, None),
        ("scalefree:m=4", True, None, False, None),
        ("lattice:3x5", True, 15, False, (3, 5)),
    ],
)
def test_a_network_describes_itself(spec, has_partners, size, at_random, shape):
    network = parse_spec(spec)
    assert isinstance(network, Network)
    assert (network.name, network.has_partners, network.size) == (spec, has_partners, size)
    assert (network.is_wired_at_random, network.grid_shape) == (at_random, shape)
    assert network.given_graph is (network if size else None)
    assert network.for_sides(1) is network


@EVERY_KIND
def test_an_identity_survives_pickling_and_changes_with_the_name(spec):
    network = parse_spec(spec)
    other = pickle.loads(pickle.dumps(network.renamed("other")))
    assert (other.name, network.name) == ("other", spec)
    assert len({network.identity, other.renamed(spec).identity, other.identity}) == 2


def test_networks_of_one_name_differ_by_their_degrees_and_wiring():
    triangles = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    networks = [
        *(given(graph) for graph in (nx.cycle_graph(6), triangles)),
        *(parse_spec(spec) for spec in [*EXAMPLES.values(), "smallworld:k=4,p=0.2"]),
        Configuration("", degrees.regular(4), degrees.regular(2)),
    ]
    assert len({network.renamed("same").identity for network in networks}) == len(networks)


@pytest.mark.parametrize("network", [MIXED, COMPLETE])
def test_mixed_and_complete_come_back_as_themselves(network):
    assert pickle.loads(pickle.dumps(network)) is network
    assert copy.deepcopy(network) is network


def test_one_side_sees_a_two_sided_graph_without_its_sides():
    graph = given(nx.complete_bipartite_graph(2, 3))
    assert graph.classes.sizes.tolist() == [[0, 2], [3, 0]]
    cycles = graph.short_cycle_share
    plain = graph.for_sides(1)
    assert plain is graph.for_sides(1)
    assert graph.for_sides(2) is graph
    assert plain.side is None
    assert plain.partner is graph.partner
    assert plain.short_cycle_share is cycles
    assert plain.classes.sizes.tolist() == [[3, 2]]
    assert graph.renamed("other").for_sides(1).name == "other"


def test_one_graph_is_the_given_one_or_a_sample():
    grid, ring = parse_spec("lattice:3x5"), parse_spec("smallworld:k=2,p=0")
    assert grid.one_graph(None, 99, no_random_numbers) is grid
    assert len(ring.one_graph(None, 99, np.random.default_rng)) == 99
    assert len(ring.one_graph(10, 99, np.random.default_rng)) == 10
    for network, why in [(grid, "has 15 nodes"), (MIXED, "no edges"), (ring, "so few agents")]:
        with pytest.raises(InputError, match=why):
            network.one_graph(2, 99, no_random_numbers)


def test_only_a_given_graph_has_named_nodes():
    assert given(nx.path_graph("abc")).find(["c", "a"]) == (2, 0)
    for spec, why in [("mixed", "all agents are alike"), ("poisson:m=4", "drawn afresh")]:
        with pytest.raises(InputError, match=why):
            parse_spec(spec).find(["a"])
