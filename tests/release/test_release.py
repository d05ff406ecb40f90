"""What release 0.1.0 offered still holds. Later releases may add to it, and take nothing away.

A pin changes only where a wrong result is corrected, and the commit says so.
"""

import inspect
import json
import shutil

import mesa
import networkx as nx
import pandas as pd
import pytest

import siasim
from tests.release import cases
from tests.release.cases import PINNED

EXPORTS, FLAGS, COMMANDS = (
    json.loads((PINNED / f"{name}.json").read_text()) for name in ("exports", "flags", "commands")
)
FOLDERS = sorted(path.name for path in (PINNED / "folders").iterdir())


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    cases.copy_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


def assert_holds(found, pinned, where=""):
    """Numbers agree to the precision of the solvers, and a mapping may have gained keys."""
    if isinstance(pinned, dict):
        for key, value in pinned.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(pinned, list):
        assert len(found) == len(pinned), where
        for i, value in enumerate(pinned):
            assert_holds(found[i], value, f"{where}[{i}]")
    elif isinstance(pinned, float):
        assert found == pytest.approx(pinned, rel=1e-6, abs=1e-9), where
    else:
        assert found == pinned, where


def is_in_order(pinned, found):
    return [name for name in found if name in pinned] == pinned


def with_k_as_one(output):
    """The description of `sia` without its later parameter k, whose default changes nothing."""
    assert output["parameters"]["k"] == 1
    rows = [row for row in output["table"] if row["name"] != "k"]
    return json.loads(json.dumps(output | {"table": rows}).replace("k*", ""))


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_takes_its_released_arguments(name):
    found, pinned = cases.parameters_of(getattr(siasim, name)), EXPORTS[name]
    assert name in siasim.__all__
    assert found["positional"][: len(pinned["positional"])] == pinned["positional"]
    assert set(pinned["named"]) <= set(found["named"])


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_takes_its_released_flags(name):
    assert_holds(cases.flags()[name], FLAGS[name])


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_gives_its_released_status_keys_and_numbers(cli, line):
    pinned, outcome = COMMANDS[line], cli(f"{line} --format json")
    assert outcome.status == pinned["status"], outcome.err
    output = json.loads(outcome.out)
    assert set(pinned["keys"]) <= cases.keys_of(output)
    assert is_in_order(pinned["columns"], output["table"][0])
    if line == "models sia":
        output = with_k_as_one(output)
    if line == "models":  # later releases may have more
        assert set(cases.MODELS) <= {row["name"] for row in output["table"]}
    else:
        assert_holds(cases.values_of(output, cases.COMMANDS[line]), pinned["values"])


@pytest.mark.parametrize("command", sorted({line.split()[0] for line in COMMANDS}))
def test_csv_begins_with_the_released_columns(cli, command):
    line = next(line for line in COMMANDS if line.split()[0] == command)
    pinned = COMMANDS[line]["columns"]
    assert cli(f"{line} --format csv").out.splitlines()[0].split(",")[: len(pinned)] == pinned


@pytest.mark.parametrize("line", cases.BAD_INPUT)
def test_bad_input_has_status_two(cli, line):
    assert cli(line).status == 2


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("solve", {"model": "sia"}),
        ("analyze", {"model": "sia"}),
        ("fit", {"model": "sir.toml", "data": "cases.csv", "free": "beta"}),
        ("run", {"model": "sia"}),
        ("compare", {"model": "sia"}),
        ("network", {"spec": "poisson:m=4"}),
        ("heterogeneity", {"replicates": 2}),
        ("averted", {"model": "sia", "with_set": {"mu": 0.5}}),
        ("sweep", {"model": "sia", "vary": {"mu": [0.5]}, "workers": 1}),
        ("automaton", {}),
    ],
)
def test_none_stands_for_leaving_a_keyword_out(name, given):
    left_out = dict.fromkeys(EXPORTS[name]["named"])
    assert len(getattr(siasim, name)(**left_out | given).table) > 0


def test_a_result_has_its_released_parts(tmp_path):
    result = siasim.run("sia", network=nx.path_graph(200), until=2, seed=1)
    assert isinstance(result, siasim.Result)
    assert isinstance(result.table, pd.DataFrame)
    assert (str(result), result.facts["seed"], result.seed) == (result.summary, 1, 1)
    assert all(isinstance(note, str) for note in result.notes)
    assert result.to_csv().startswith("replicate,time,S,I,A\n")
    assert json.loads(result.to_json())["seed"] == 1
    assert [type(tree) for tree in result.trees] == [nx.DiGraph]
    assert result.figure().axes
    result.plot(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")

    described = siasim.network("edges.csv")
    assert (len(described.graph), list(described.degrees)) == (9, ["degree", "nodes"])
    assert len(siasim.automaton(steps=2).winners) == 3
    assert siasim.Result(result.table, "words", {"k": 1}, ("a note",)).k == 1
    assert issubclass(siasim.InputError, ValueError)


def test_the_mesa_classes_have_their_released_parts():
    model = siasim.EpidemicModel("sia", network="regular:k=2", agents=200, until=1, rng=1)
    model.run_model()
    person = next(iter(model.agents))
    assert (isinstance(model, mesa.Model), isinstance(person, mesa.Agent)) == (True, True)
    assert (model.clock, list(model.counts), model.parameters["mu"]) == (1, ["S", "I", "A"], 0.25)
    assert list(model.datacollector.get_model_vars_dataframe()) == ["time", "S", "I", "A"]
    assert (len(model.grid.all_cells), type(model.moves), model.notes) == (200, list, ())
    assert (person.name, person.slots, len(person.partners)) == (0, 2, 2)
    assert person.compartment in model.counts
    assert list(inspect.signature(person.hazard).parameters) == ["term"]


def moved_network(folder):
    """The options that say where a folder's network file is now."""
    network = json.loads((folder / "run.json").read_text())["network"]
    return {"network": network["file"].rpartition("/")[2]} if "file" in network else {}


@pytest.mark.parametrize("name", FOLDERS)
def test_a_released_folder_opens_whole_and_repeats(name):
    folder = PINNED / "folders" / name
    stored, summary = siasim.load(folder), json.loads((folder / "summary.json").read_text())
    assert stored.to_csv() == (folder / "results.csv").read_text()
    assert stored.summary == summary["summary"]
    assert_holds(json.loads(stored.to_json()), summary["facts"])
    assert stored.record == json.loads((folder / "run.json").read_text())
    again = siasim.repeat(folder, workers=1, **moved_network(folder))
    assert is_in_order(list(stored.table), list(again.table))
    assert (again.seed, again.replicates) == (stored.seed, stored.replicates)


@pytest.mark.parametrize("name", cases.FOLDERS)
def test_a_released_folder_is_the_same_work_for_the_same_command(cli, tmp_path, name):
    folder = shutil.copytree(PINNED / "folders" / name, tmp_path / "out")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    outcome = cli(f"{cases.FOLDERS[name]} --out out --format csv")
    assert outcome.out == before["results.csv"].decode(), outcome.err
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_the_pieces_of_a_released_folder_are_never_mixed_with_new_ones(tmp_path):
    folder = shutil.copytree(PINNED / "unfinished", tmp_path / "out")
    with pytest.raises(siasim.InputError, match="begun with other versions"):
        siasim.run("sia", replicates=2, until=3, out=folder)
    assert (folder / "pieces" / "0.npz").exists()
    assert siasim.repeat(folder).replicates == 2
