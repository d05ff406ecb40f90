"""What the view is sent, without a browser."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import siasim
from abm.networks.conversion import from_networkx
from equations.model.builtin import builtin
from siasim.requests.agents import WatchRequest
from siasim.view_backend import live_run
from tests.support.inputs import SIR
from viz.layout import layout
from viz.view.controls import slider_range
from viz.view.scene import Scene


@pytest.mark.parametrize("turnover", [0, 1, np.inf])
def test_frames_show_the_run_that_is_not_watched(engine, turnover):
    options = {"network": "negbin:m=3,var=9", "turnover": turnover, "agents": 200, "engine": engine}
    options |= {"dt": 0.5, "until": 15, "seed": 1}
    scene = Scene(live_run(WatchRequest(model="blower-coupled", **options)))
    before = scene.setup()
    for _ in range(30):
        frame = scene.advance()
        states, (infector, infectee) = frame["states"], frame["cases"].T
        assert np.bincount(states, minlength=3)[:3].tolist() == frame["numbers"][:3]
        assert (before["states"][infector] == 1).all()
        assert (states[infectee] == 1).all()
        assert (states[frame["left"]] == 255).all()
        assert (states[frame["arrived"]] == 0).all()
        if turnover < np.inf:
            edges = set(map(frozenset, before["edges"].tolist()))
            assert set(map(frozenset, frame["cases"].tolist())) <= edges
        before |= frame
    assert scene.table().equals(siasim.run("blower-coupled", **options).table)


def test_the_layout_sets_two_communities_apart():
    places = layout(from_networkx(nx.planted_partition_graph(2, 150, 0.06, 0.001, seed=1))[0])
    a, b = places[:150], places[150:]
    axis = b.mean(axis=0) - a.mean(axis=0)
    assert np.quantile(a @ axis, 0.97) < np.quantile(b @ axis, 0.03)


def test_a_share_gets_a_slider_that_ends_at_one():
    model = replace(builtin("vaccination-coupled"), meanings={})  # its file states some ranges
    assert [slider_range(model, name) for name in ("p", "psi", "c")] == [(0, 1), (0, 1), (0, 6)]


def test_the_notebook_widget_answers_a_request_for_a_step(monkeypatch):
    player, sent = siasim.watch("sia", agents=100, seed=1), []
    monkeypatch.setattr(player, "send", lambda content, buffers: sent.append(content))
    player._handle_custom_msg({"event": "ask", "data": {"ask": "step"}}, [])
    (reply,) = sent[0]["args"]
    assert (reply["answers"], reply["panels"][0]["time"]) == ("step", 1)


def test_the_view_draws_the_equations_of_the_network_on_screen():
    options = {"model": "sia", "agents": 300, "init": {"I": 0.055}, "seed": 1}
    changing = live_run(WatchRequest(network="poisson:m=4", turnover=0.2, **options))
    expected = siasim.solve("sia", network="poisson:m=4", turnover=0.2, init={"I": 0.055}).table
    assert changing.reference.against == "pair"
    assert changing.reference.solution.path == pytest.approx(expected.to_numpy()[:, 1:])

    grown = live_run(WatchRequest(network="scalefree:m=4", **options))
    graph = grown.history.simulation.start.graph.to_networkx()
    expected = siasim.solve("sia", network=graph, init={"I": 0.055}).table
    assert grown.reference.against == "message"
    assert grown.reference.solution.path == pytest.approx(expected.to_numpy()[:, 1:])


def test_a_record_plays_its_partnerships_as_they_form_and_end(engine):
    rows = [("a", "b", 0, 2), ("b", "c", 1, 3), ("c", "d", 2, 4)]
    request = WatchRequest(model=SIR, network=rows, times="3,4", engine=engine, seed=1)
    scene = Scene(live_run(request))
    assert scene.setup()["edges"].tolist() == [[0, 1]]
    frames = [scene.advance() for _ in range(3)]
    assert [frame["formed"].tolist() for frame in frames] == [[[1, 2]], [[2, 3]], []]
    assert [frame["ended"].tolist() for frame in frames] == [[], [[0, 1]], [[1, 2]]]
