"""Random rules, in time and in space, against a plain interpreter."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import siasim
from siasim.inputs.cells import make_cells
from siasim.requests.equations import AutomatonRequest
from tests.support import random_rules
from tests.support.random_rules import ANY_SIZE, FRACTIONS, SMALL, Undefined, as_given, interpreted
from ultradiscrete.automaton import Automaton
from ultradiscrete.field import Field
from ultradiscrete.space import unrolled
from ultradiscrete.trace import Trace

NUMBERS = st.sampled_from([SMALL, FRACTIONS, ANY_SIZE])
GRAPH = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3)])
GRAPH.add_node(4)


def on_a_line(cell, shift):
    return cell + shift if 0 <= cell + shift < 5 else None


def on_a_ring(cell, shift):
    return (cell + shift) % 3


def on_a_grid(cell):
    row, column = divmod(cell, 4)
    places = [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]
    return [4 * r + c if 0 <= r < 3 and 0 <= c < 4 else None for r, c in places]


SPACES = {
    "line": ("lattice:5", 5, ("near", "shift"), on_a_line),
    "swept line": ("lattice:5x1", 5, ("near", "shift", "sweep"), on_a_line),
    "ring": ("ring:3", 3, ("near", "shift"), on_a_ring),
    "grid": ("lattice:3x4", 12, ("near",), on_a_grid),
    "graph": (GRAPH, 5, ("near",), lambda cell: GRAPH[cell]),
}


def values_from(numbers):
    """Mostly finite, or nearly every rule would subtract −∞ in its first step."""
    return st.one_of(*[numbers] * 4, st.none()) if numbers is not FRACTIONS else numbers


@settings(max_examples=150)
@given(st.data())
def test_a_rule_in_time_steps_and_jumps_as_the_interpreter_does(data):
    numbers = data.draw(NUMBERS)
    rule, constant = data.draw(random_rules.rules(numbers)), data.draw(numbers)
    start = {state: data.draw(values_from(numbers)) for state in rule}
    model = siasim.Model(random_rules.model_of(rule, constant, start)).maxplus
    automaton = Automaton.of(model)
    try:
        orbit = interpreted(rule, constant, [start], 120)
    except Undefined:
        with pytest.raises(siasim.InputError, match="is undefined"):
            Trace(automaton).state_at(120)
        return
    trace = Trace(automaton)
    for step in (120, 1, 2, 3, 17, 64, 119):
        expected = tuple(map(as_given, orbit[step][0].values()))
        assert automaton.values(trace.state_at(step)) == expected


@pytest.mark.parametrize("kind", SPACES)
@settings(max_examples=50)
@given(data=st.data())
def test_a_rule_in_space_is_exact_through_overflow_and_minus_infinity(kind, data):
    network, size, reads, around = SPACES[kind]
    numbers = data.draw(NUMBERS)
    rule = data.draw(random_rules.rules(numbers, ("delay", "n", *reads)))
    constant, of_a_cell = data.draw(numbers), dict.fromkeys(rule, values_from(numbers))
    outside, *cells = (data.draw(st.fixed_dictionaries(of_a_cell)) for _ in range(size + 1))
    cells = [{state: cell[state] for state in rule} for cell in cells]
    request = AutomatonRequest(
        model=random_rules.model_of(rule, constant, cells[0], outside),
        network=network,
        init={state: [as_given(cell[state]) for cell in cells] for state in rule},
    )
    found, _ = make_cells(request)
    field = Field(found.model, found.space, found.start)
    as_one = Automaton.of(unrolled(found.model, found.space, found.start))

    def take_steps():
        for _ in range(25):
            field.step()

    along = around if "shift" in reads else None
    neighbours = (lambda cell: [along(cell, -1), along(cell, 1)]) if along else around
    try:
        *_, last = interpreted(rule, constant, cells, 25, neighbours, along, outside)
    except Undefined:
        with pytest.raises(siasim.InputError, match="is undefined"):
            take_steps()
        return
    take_steps()
    expected = [[as_given(value) for value in cell.values()] for cell in last]
    assert field.exact().T.tolist() == expected
    assert list(as_one.values(Trace(as_one).state_at(25))) == [v for cell in expected for v in cell]


@pytest.mark.parametrize(
    ("network", "rule", "growth"),
    [
        ("lattice:1100", "X + X[j-1]", 1),
        ("lattice:3x700", "2*near(X)", 1),
        ("lattice:70", "2*X'[j-1]", 70),
    ],
)
def test_values_that_double_pass_from_32_bits_to_64_and_beyond(network, rule, growth):
    """The rows are longer than one chunk, and a sweep outgrows both words within one step."""
    model = {"initial": {"X": 1}, "outside": {"X": 1}, "maxplus": {"X": rule}}
    steps = 70 // growth
    table = siasim.automaton(model, network=network, at=steps).table
    assert set(table.X[-600:] if growth == 1 else table.X[-1:]) == {2**70}
