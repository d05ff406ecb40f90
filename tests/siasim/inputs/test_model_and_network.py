"""`siasim.Model` and `siasim.Network`, and what makes them, are accepted in place of files."""

import pickle
import tomllib

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import siasim
from tests.support.inputs import ROOT

SIR_FILE = ROOT / "examples" / "sir.toml"
SIR_TEXT = SIR_FILE.read_text(encoding="utf-8")
KARATE = nx.Graph(nx.karate_club_graph().edges)
SHORT = {"until": 5, "replicates": 3, "seed": 1}


@pytest.mark.parametrize(
    "make",
    [
        lambda: siasim.Model(SIR_FILE),
        lambda: siasim.Model.from_text(SIR_TEXT),
        lambda: tomllib.loads(SIR_TEXT),
        lambda: pickle.loads(pickle.dumps(siasim.Model(tomllib.loads(SIR_TEXT)))),
    ],
)
def test_a_model_from_any_source_runs_as_its_file_does_and_repeats(make, tmp_path):
    from_file = siasim.run(SIR_FILE, **SHORT).table
    assert siasim.run(make(), out=tmp_path, **SHORT).table.equals(from_file)
    assert siasim.repeat(tmp_path).table.equals(from_file)


def test_a_dict_may_hold_numpy_numbers():
    halving = {"initial": {"X": np.int64(8)}, "map": {"X": "X / 2"}, "until": np.float32(3)}
    assert siasim.solve(halving).table.X.tolist() == [8, 4, 2, 1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"initial": {"X": 1}, "map": {"X": "Y"}}, "'Y'"),
        ({"initial": {"X": None}}, "a model's dict holds"),
        (3, "a model is a built-in name"),
    ],
)
def test_a_model_is_checked_when_it_is_made(source, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.Model(source)


@pytest.mark.parametrize(
    "data",
    [
        list(KARATE.edges),
        nx.to_pandas_edgelist(KARATE),
        nx.to_numpy_array(KARATE),
        nx.to_scipy_sparse_array(KARATE),
        pickle.loads(pickle.dumps(siasim.Network(KARATE))),
    ],
    ids=["pairs", "DataFrame", "array", "sparse", "Network"],
)
def test_data_in_memory_is_a_network_that_a_folder_keeps(data, tmp_path):
    described = siasim.network(data)
    assert nx.is_isomorphic(described.graph, KARATE)
    first = siasim.run("sia", network=data, out=tmp_path, **SHORT)
    assert first.agents == 34
    assert siasim.repeat(tmp_path).table.equals(first.table)


def test_a_network_is_read_once_and_still_recorded_by_its_file(tmp_path):
    file = tmp_path / "edges.csv"
    pd.DataFrame(KARATE.edges, columns=["source", "target"]).to_csv(file, index=False)
    network, expected = siasim.Network(file), siasim.run("sia", network=file, **SHORT).table
    moved = file.rename(tmp_path / "moved.csv")

    assert siasim.run("sia", network=network, out=tmp_path / "out", **SHORT).table.equals(expected)
    assert siasim.repeat(tmp_path / "out", network=moved).table.equals(expected)


def test_for_heterogeneity_a_list_is_a_list_of_networks():
    networks = [siasim.Network(KARATE), "poisson:m=4"]
    with pytest.raises(siasim.InputError):
        siasim.heterogeneity(network=[(0, 1), (1, 2)], turnover=0, **SHORT)
    table = siasim.heterogeneity(network=networks, agents=34, turnover=0, **SHORT).table
    assert {"graph", "poisson:m=4"} <= set(table.network)


def test_a_survey_is_the_file_that_it_was_made_from(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(siasim.InputError, match="no such file"):
        siasim.Network("degrees:survey.csv")
    (tmp_path / "survey.csv").write_text("partners\n1\n2\n3\n")
    kept, stale = siasim.Network("degrees:survey.csv"), siasim.Network("degrees:survey.csv")

    monkeypatch.chdir(tmp_path.parent)
    assert siasim.network(kept, agents=300, seed=1).mean_degree == pytest.approx(2, abs=0.02)
    (tmp_path / "survey.csv").write_text("partners\n7\n8\n9\n")
    with pytest.raises(siasim.InputError, match="has changed"):
        siasim.network(stale)
