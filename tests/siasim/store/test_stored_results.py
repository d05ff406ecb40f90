"""A results folder gives back the result that was first returned."""

import json
import logging

import networkx as nx
import pytest
from pandas.testing import assert_frame_equal

import siasim
from tests.support.inputs import SIR

NAMED_NEWCOMERS = {"network": nx.karate_club_graph(), "table": "transmissions", "until": 20}


@pytest.mark.parametrize(
    ("command", "model", "options"),
    [
        (siasim.run, SIR, {"until": 10.5}),
        (siasim.run, "blower-coupled", NAMED_NEWCOMERS),
        (siasim.compare, SIR, {"replicates": 1, "network": "scalefree:m=4", "turnover": 1}),
        (siasim.sweep, SIR, {"vary": {"gamma": [-1, 0.2]}, "replicates": 3, "workers": 1}),
    ],
)
def test_a_loaded_result_and_a_second_call_are_the_first(tmp_path, command, model, options):
    first = command(model, out=tmp_path, **options)
    loaded, second = siasim.load(tmp_path), command(model, out=tmp_path, **options)
    assert len(first.notes) > 1
    assert loaded.notes == second.notes[:-1] == first.notes
    for result in (loaded, second):
        assert_frame_equal(result.table, first.table)
        assert (result.summary, result.facts) == (first.summary, first.facts)


def test_a_stored_caveat_is_logged_again(tmp_path, caplog):
    siasim.run(SIR, seed=1, out=tmp_path)
    with caplog.at_level(logging.WARNING, logger="siasim"):
        caplog.clear()
        siasim.load(tmp_path)
    assert ["long for these rates" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("table", ["compartments", "transmissions"])
def test_a_finished_folder_has_the_trees_of_its_runs(tmp_path, table):
    options = {"network": "poisson:m=4", "agents": 300, "replicates": 2, "table": table}
    first, second = (siasim.run(SIR, out=tmp_path, seed=1, **options) for _ in range(2))
    assert first.trees[1].edges
    for result in (second, siasim.load(tmp_path)):
        assert all(map(nx.utils.graphs_equal, first.trees, result.trees))


def test_trees_of_other_runs_are_not_passed_off_as_the_stored_ones(tmp_path):
    siasim.run(SIR, agents=300, seed=1, out=tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    record["settings"]["seed"] = 2  # as if another version drew other numbers
    (tmp_path / "run.json").write_text(json.dumps(record))
    with pytest.raises(siasim.InputError, match="gives other runs"):
        _ = siasim.load(tmp_path).trees


def test_a_finished_sweep_shows_the_outcome_that_is_asked_for(tmp_path):
    options = {"vary": {"beta": [0.3, 0.4]}, "replicates": 3, "workers": 1, "seed": 1}
    siasim.sweep(SIR, out=tmp_path, **options)
    stored, fresh = (siasim.sweep(SIR, outcome="peak", out=o, **options) for o in (tmp_path, None))
    assert "peak_high" in stored.summary
    assert stored.summary == fresh.summary
