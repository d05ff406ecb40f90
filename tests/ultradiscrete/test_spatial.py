import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import siasim
from abm.networks.shapes import lattice
from ultradiscrete.semiring import EMPTY
from ultradiscrete.spatial import Field
from ultradiscrete.stencil import BOUND


def near(size):
    return st.builds(lambda sign, d: sign * size + d, st.sampled_from([-1, 1]), st.integers(-9, 9))


edgy = st.integers(-20, 20) | near(BOUND - 10) | near(BOUND // 3)
anything = edgy | near(2**63) | near(2**62) | near(10**400)


def by_the_formula(cells, neighbours, A, At, B, D):
    """One step in plain Python, with None for −∞."""

    def add(a, b):
        return None if a is None or b is None else a + b

    def best(*values):
        return max((value for value in values if value is not None), default=None)

    after = []
    for (X, Y, Z), others in zip(cells, neighbours, strict=True):
        P = best(Y, *(add(cells[j][1], -D) for j in others))
        taken = best(0, P)
        after.append(
            (
                add(X, -taken),
                best(add(Y, -A), add(add(X, P), -taken)),
                best(add(Y, -At), add(Z, -B)),
            )
        )
    return after


@pytest.mark.parametrize("as_lattice", [True, False])
@pytest.mark.parametrize("numbers", [edgy, anything], ids=["starting in 64 bits", "any size"])
@given(data=st.data())
def test_the_field_is_exact_through_overflow(numbers, as_lattice, data):
    graph = lattice("", f"{data.draw(st.integers(1, 3))}x{data.draw(st.integers(1, 4))}")
    constants = data.draw(st.fixed_dictionaries(dict.fromkeys(["A", "At", "B", "D"], numbers)))
    cells = data.draw(
        st.lists(st.tuples(*[numbers | st.none()] * 3), min_size=len(graph), max_size=len(graph))
    )
    field = Field(graph, graph.shape if as_lattice else None, 0, constants)
    for (cell, variable), value in np.ndenumerate(np.array(cells, dtype=object)):
        field.set(variable, [cell], EMPTY if value is None else value)
    assert field.is_compiled or numbers is anything
    for _ in range(40):
        field.step()
        cells = by_the_formula(cells, map(graph.partners_of, range(len(graph))), **constants)
    assert field.exact().T.tolist() == [[EMPTY if v is None else v for v in cell] for cell in cells]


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


@pytest.mark.parametrize(
    "network", ["lattice:9", "lattice:5x6", nx.Graph([("ann", 7), (7, (1, 2))])]
)
def test_a_wave_is_drawn_and_animated(tmp_path, network):
    result = siasim.automaton(network=network, steps=4, plot=tmp_path / "wave.gif")
    with Image.open(tmp_path / "wave.gif") as animation:
        assert animation.n_frames == 5
    assert {"X", "Y", "Z"} <= {axes.get_title() for axes in result.figure().axes}
