"""Networks that are already in Python. NetworkX's own conversions say what each should be."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from siasim import InputError
from siasim.files.choices import TableChoices
from siasim.files.in_memory import network_from_data

NAMED = nx.Graph([("a", "b"), ("b", 7), (7, "u"), ("u", "v"), ("v", "b")])
NUMBERED = nx.gnm_random_graph(12, 14, seed=3)
NUMBERED.add_node(12)
EDGES = nx.Graph(NUMBERED.edges)
INCIDENCE = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0]])
TWO_SIDED = nx.bipartite.from_biadjacency_matrix(sparse.csr_array(INCIDENCE))
WEIGHTED = np.array([[0, 1, 5], [1, 2, 3], [2, 3, 4]])


def read(source, columns=None, bipartite=False):
    graph, notes = network_from_data(source, TableChoices(columns, bipartite))
    return graph.to_networkx(), " ".join(notes)


def contents(graph):
    """The nodes with their types, and the edges."""
    return {(node, type(node)) for node in graph}, set(map(frozenset, graph.edges))


FORMS = {
    "a graph": (NAMED, NAMED),
    "pairs": (list(NAMED.edges), NAMED),
    "a tuple of lists": (tuple(map(list, NAMED.edges)), NAMED),
    "pairs with attributes": (list(NAMED.edges(data=True)), NAMED),
    "pairs of tuples": (list(nx.grid_2d_graph(2, 3).edges), nx.grid_2d_graph(2, 3)),
    "two pairs": ([[0, 1], [1, 2]], nx.path_graph(3)),
    "an array of pairs": (np.array(EDGES.edges), EDGES),
    "an array of two named pairs": (np.array([["a", "b"], ["b", "c"]]), nx.path_graph("abc")),
    "an edge frame": (nx.to_pandas_edgelist(NAMED), NAMED),
    "ids last": (nx.to_pandas_edgelist(EDGES).assign(day=0.5).iloc[:, ::-1], EDGES),
    "a frame with no labels": (pd.DataFrame(list(EDGES.edges)), EDGES),
    "two columns of any name": (pd.DataFrame(list(EDGES.edges), columns=["x", "y"]), EDGES),
    "an adjacency frame": (nx.to_pandas_adjacency(NAMED), NAMED),
    "columns in another order": (nx.to_pandas_adjacency(NAMED).iloc[:, ::-1], NAMED),
    "a numbered frame": (nx.to_pandas_adjacency(NUMBERED), NUMBERED),
    "text across the top": (nx.to_pandas_adjacency(NUMBERED).rename(columns=str), NUMBERED),
    "a frame of one couple": (nx.to_pandas_adjacency(nx.path_graph("xy")), nx.path_graph("xy")),
    "a numbered couple": (nx.to_pandas_adjacency(nx.path_graph(2)), nx.path_graph(2)),
    "an array": (nx.to_numpy_array(NUMBERED), NUMBERED),
    "booleans": (nx.to_numpy_array(nx.path_graph(2)) != 0, nx.path_graph(2)),
    "an old sparse matrix": (sparse.csr_matrix(nx.to_numpy_array(NUMBERED)), NUMBERED),
    **{
        form: (nx.to_scipy_sparse_array(NUMBERED, format=form), NUMBERED)
        for form in ("csr", "csc", "coo", "lil", "dok", "dia")
    },
}


@pytest.mark.parametrize(("source", "expected"), FORMS.values(), ids=FORMS)
def test_each_form_gives_back_the_graph_with_its_own_names(source, expected):
    assert contents(read(source)[0]) == contents(expected)


@pytest.mark.parametrize(
    "source",
    [INCIDENCE, sparse.coo_array(INCIDENCE), pd.DataFrame(INCIDENCE, columns=[3, 4, 5, 6])],
)
def test_a_biadjacency_matrix_has_the_sides_that_networkx_gives_it(source):
    graph, _ = read(source, bipartite=True)
    assert contents(graph) == contents(TWO_SIDED)
    assert dict(graph.nodes(data="bipartite")) == dict(TWO_SIDED.nodes(data="bipartite"))


def test_two_sides_keep_their_names_unless_they_share_one():
    assert list(read([("al", 1), ("bo", 1)], bipartite=True)[0]) == ["al", "bo", 1]
    assert list(read([(1, 1), (2, 1)], bipartite=True)[0]) == ["1:1", "1:2", "2:1"]
    assert len(read([(1, 1), ("1", 1)], bipartite=True)[0]) == 3


@pytest.mark.parametrize(
    ("source", "columns"),
    [
        (WEIGHTED, [1, 2]),
        (WEIGHTED[:, ::-1].tolist(), "2,3"),
        (pd.DataFrame(WEIGHTED), [0, 1]),
        (pd.DataFrame(WEIGHTED, columns=["x", "y", "z"]), "X,y"),
        (pd.DataFrame(WEIGHTED, columns=["x", "X", "z"]), ["x", "X"]),
        (pd.DataFrame(WEIGHTED, columns=["x", "y", "z"]), [1, 2]),
    ],
)
def test_chosen_columns_make_each_row_an_edge(source, columns):
    graph, note = read(source, columns)
    assert contents(graph) == contents(nx.path_graph(4))
    assert note.endswith("Dropped: the other columns.")


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ([(1, 2), (2, 1), (3, 3)], "Dropped: 1 loop, 1 repeated edge."),
        ([(1, 2), (2, "1")], "kept apart"),
        (2.5 * np.ones((4, 4)), "Dropped: weights, the diagonal."),
        (nx.to_numpy_array(nx.cycle_graph(4, nx.DiGraph)), "Dropped: directions."),
        (nx.DiGraph([(1, 2)]), "the graph was read as simple and undirected. Dropped: directions."),
    ],
)
def test_a_note_says_what_was_dropped(source, said):
    assert said in read(source)[1]


def test_a_stored_zero_is_no_edge_and_the_callers_matrix_is_left_alone():
    matrix = sparse.coo_array(([1, 1, 1, 0], ([0, 0, 1, 1], [1, 1, 0, 2])), shape=(3, 3))
    graph, _ = read(matrix)
    assert (list(graph), list(graph.edges), matrix.nnz) == ([0, 1, 2], [(0, 1)], 4)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.array([[0, 1], [1, 0]]), {}, r"could be a matrix.*columns=\[1, 2\].*data != 0"),
        (pd.DataFrame([(0, 1), (1, 2)]), {}, r"could be a matrix.*columns=\[0, 1\]"),
        (INCIDENCE[:, :2], {"bipartite": True}, "could be a matrix"),
        (WEIGHTED, {}, "could be a matrix"),
        (np.tile(WEIGHTED, (2, 1)), {"bipartite": True}, "could be a matrix"),
        (INCIDENCE, {}, "3 by 4.*bipartite=True"),
        (sparse.csr_array(INCIDENCE), {}, "3 by 4.*bipartite=True"),
        (pd.DataFrame(INCIDENCE, columns=[*"abcd"]), {}, "different labels.*bipartite=True"),
        (pd.DataFrame(WEIGHTED, columns=[*"pqr"]), {}, r"columns=\['p', 'q'\]"),
        (pd.DataFrame(WEIGHTED, columns=[*"abc"]).set_index("a"), {}, "which two columns"),
        (pd.DataFrame(WEIGHTED[:, :2], [*"abc"], [*"xy"]), {"bipartite": True}, "which two"),
        (pd.DataFrame(WEIGHTED), {"columns": [1, 2]}, "could name them or count from 1"),
        (pd.DataFrame(WEIGHTED, columns=[*"aab"]), {"columns": "a,b"}, "two columns named 'a'"),
        (pd.DataFrame({"man": [1, 1], "woman": [1, 2]}), {}, "give bipartite=True"),
        (pd.DataFrame({"Id": [1, 2], "Label": ["al", "bo"]}), {}, "a table of people"),
        (pd.DataFrame({"x": [1, 2], "y": [0.5, 2]}), {}, "'0.5' in y, which looks like a measure"),
        (pd.DataFrame({"from": [1, 2], "to": [2, None]}), {}, "index 1: column 2 has no id"),
        (pd.DataFrame({"from": [1, 2], "to": [2, None]}, dtype="Int64"), {}, "2 has no id"),
        (nx.to_pandas_adjacency(NAMED, nonedge=np.nan), {}, "gaps.*Put 0"),
        (nx.to_pandas_edgelist(NAMED), {"columns": "source,traget"}, "Did you mean 'target'"),
        (nx.to_pandas_edgelist(NAMED), {"columns": "source,1"}, "one column twice"),
        (nx.laplacian_matrix(NUMBERED), {}, "negative entries"),
        (-np.ones((4, 4)), {}, "negative entries"),
        (np.array([[0, 1], [1, 2], [2, -1]]), {}, "negative numbers"),
        (np.ma.masked_equal(np.eye(4), 0), {}, "masked"),
        (np.arange(4), {}, "rows and columns"),
        (sparse.eye_array(3), {"columns": [1, 2]}, "Leave out columns="),
        ([(1, 2), (2, None)], {}, "a gap at index 1"),
        ([(1, 2, 0.5)], {}, r"columns=\[1, 2\]"),
        ([(1, [2])], {}, "hashable"),
        (["ab", "bc"], {}, "must hold pairs"),
        ([], {}, "empty"),
        (pd.DataFrame(), {}, "empty"),
        (NAMED, {"bipartite": True}, "Leave out bipartite="),
        ({1: [2]}, {}, "a NetworkX graph, a DataFrame, a list of pairs, or a NumPy or SciPy"),
    ],
)
def test_data_in_doubt_is_refused_with_what_would_work(source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, **options)


def test_pairs_are_read_without_networkx_or_scipys_matrices():
    script = (
        "import sys; from siasim.files.in_memory import TableChoices, network_from_data;"
        "network_from_data([(1, 2)], TableChoices());"
        "assert not {'networkx', 'scipy.sparse'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
