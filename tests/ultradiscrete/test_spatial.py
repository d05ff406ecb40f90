import math

import networkx as nx
import pytest
from PIL import Image

import siasim
from tests.support.inputs import flow_model


def test_the_sia_wave_follows_its_formula():
    """Worked here for a line, with the engine's own −∞, and with values that pass 64 bits."""
    big, size = 10**18, 7
    A, At, B, D = 10 * big, 3 * big, 2, 7 * big
    X, Y, Z = [10 * big] * size, [-math.inf] * size, [-math.inf] * size
    Y[3], Z[3] = 5, -1
    for _ in range(12):
        P = [max(Y[i], max(Y[max(i - 1, 0) : i + 2]) - D) for i in range(size)]
        Z = [max(y - At, z - B) for y, z in zip(Y, Z, strict=True)]
        X = [x - max(0, p) for x, p in zip(X, P, strict=True)]
        Y = [max(y - A, x + p) for x, y, p in zip(X, Y, P, strict=True)]
    options = {"set": {"A": A, "At": At, "D": D}, "init": {"X": 10 * big}, "at": 12}
    for model in ("sia-map", "sia-wave"):
        table = siasim.automaton(model, network=f"lattice:{size}", **options).table
        assert table[["X", "Y", "Z"]].to_numpy().T.tolist() == [X, Y, Z]


def test_a_flow_models_cell_feels_its_neighbours_infectives_and_their_total():
    """S' = S − max(0, Dt + B + felt I − felt N), where cell 0 feels cell 1 less D = 2."""
    text = flow_model(
        {"S": 1, "I": 1}, ("S", "I", {"I": "b"}), parameters={"b": 1}, rule="rational"
    )
    options = {"set": {"B": 9, "D": 2}, "init": {"S": [4, 8], "I": ["-inf", 3]}, "steps": 1}
    table = siasim.automaton(siasim.Model.from_text(text), network="lattice:2", **options).table
    assert table.S.tolist()[2:] == [4 - (9 + 1 - 6), 8 - (9 + 3 - 8)]


def test_a_model_with_a_d_of_its_own_gets_another_name_for_the_coupling():
    flows = ("S", "I", {"I": 1}), ("I", "D", "d")
    text = flow_model({"S": 8, "I": 1, "D": 0}, *flows, parameters={"d": 1}, rule="rational")
    result = siasim.automaton(siasim.Model.from_text(text), network="ring:3", steps=1)
    assert (result.constants["D_"], result.constants["D__"]) == (0, 10)
    assert "less by D__" in str(result.notes)


@pytest.mark.parametrize(
    ("model", "network"), [("sia", "lattice:3x3"), ("two-sex", "ring:5"), ("sia", nx.star_graph(3))]
)
def test_a_flow_models_map_in_space_closes_on_its_automaton(model, network):
    result = siasim.compare(model, against="automaton", rule="rational", network=network, until=10)
    assert (result.verdict, result.max_gap < 0.05) == ("agree", True)
    assert result.figure().axes


@pytest.mark.parametrize(
    "space",
    [
        {"network": "lattice:1"},
        {"network": "lattice:3x4", "cells": "all"},
        {"network": nx.star_graph(3), "cells": "all"},
    ],
)
def test_a_lone_cell_and_a_uniform_field_give_the_papers_automaton(space):
    alone = siasim.automaton(steps=8).table.to_numpy().tolist()
    for _, cell in siasim.automaton(steps=8, **space).table.groupby("cell"):
        assert cell.drop(columns="cell").to_numpy().tolist() == alone


@pytest.mark.parametrize("D", [0, 5, 10, 20, 30, 40])
def test_the_front_on_a_line_has_the_known_speed(D):
    table = siasim.automaton(
        network="lattice:200", cells=[0], set={"D": D}, steps=180, every=60
    ).table
    front = table[table.X < 10].groupby("step").cell.max()
    assert (front[180] - front[60]) / 120 == pytest.approx(min(1, 10 / max(D, 1)))


@pytest.mark.parametrize("network", ["ring:9", "lattice:5x6", nx.Graph([("ann", 7), (7, (1, 2))])])
def test_a_wave_is_drawn_and_animated(tmp_path, network):
    result = siasim.automaton(network=network, steps=4, plot=tmp_path / "wave.gif")
    with Image.open(tmp_path / "wave.gif") as animation:
        assert animation.n_frames == 5
    assert {"X", "Y", "Z"} <= {axes.get_title() for axes in result.figure().axes}
