"""A finished folder gives its result back with no run, and stays the same work as siasim moves."""

import pytest

import siasim
from abm.ensemble import Ensemble
from equations.model.builtin import builtin
from equations.model.modelfile import parse_model

SMALL = {"agents": 200, "until": 4, "replicates": 12, "seed": 1, "workers": 1}


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("run", {}),
        ("run", {"table": "flows", "summary": True}),
        ("run", {"table": "transmissions"}),
        ("compare", {}),
        ("sweep", {"vary": {"mu": [0.1, 0.5]}}),
    ],
)
def test_a_folder_gives_the_same_figure_and_runs_nothing(command, options, tmp_path, monkeypatch):
    function, folder = getattr(siasim, command), tmp_path / "out"
    first = function("sia", out=folder, **SMALL, **options)
    page = first._repr_html_()
    monkeypatch.delattr(Ensemble, "run")
    monkeypatch.delattr(Ensemble, "simulation")

    loaded = siasim.load(folder)
    assert type(loaded) is type(first)
    assert (loaded.facts, loaded._repr_html_()) == (first.facts, page)
    function("sia", out=folder, plot=tmp_path / "again.png", **SMALL, **options)
    assert (tmp_path / "again.png").stat().st_size


def test_what_is_left_out_takes_the_folders_value_and_a_note_says_so(tmp_path):
    first = siasim.run("sia", set={"mu": 0.5}, out=tmp_path, **SMALL)
    again = siasim.run("sia", out=tmp_path)
    assert again.table.equals(first.table)
    assert any("the folder's value" in note and "--set" in note for note in again.notes)
    with pytest.raises(siasim.InputError, match="holds other work"):
        siasim.run("sia", set={"mu": 0.6}, out=tmp_path)


def test_a_built_in_model_may_be_reworded_and_its_values_move(tmp_path, monkeypatch):
    first = siasim.run("sia", out=tmp_path, **SMALL)
    text = builtin("sia").text
    edited = "# A new comment\n" + text.replace("value = 0.25", "value = 0.3")
    assert "value = 0.3" in edited
    monkeypatch.setattr("siasim.inputs.model.builtin", lambda name: parse_model(edited, name))
    assert siasim.run("sia", out=tmp_path, **SMALL).table.equals(first.table)


def test_a_users_own_file_with_new_values_is_other_work(tmp_path, write):
    text, folder = builtin("sia").text, tmp_path / "out"
    siasim.run(write(text), out=folder, **SMALL)
    with pytest.raises(siasim.InputError, match="holds other work"):
        siasim.run(write(text.replace("value = 0.25", "value = 0.3")), out=folder, **SMALL)


def left_out_note(result):
    return "".join(note for note in result.notes if "the folder's value" in note)


def test_an_edited_copy_is_not_passed_off_as_the_built_in_model(tmp_path):
    copy = siasim.Model.from_text(builtin("sia").text.replace("value = 0.25", "value = 0.5"))
    siasim.run(copy, out=tmp_path, **SMALL)
    assert "--set" in left_out_note(siasim.run("sia", out=tmp_path, **SMALL))


@pytest.mark.parametrize("name", ["tolerance", "against", "agents", "replicates"])
def test_leaving_out_an_option_with_no_fixed_default_is_noted_too(name, tmp_path):
    options = SMALL | {"tolerance": 0.9, "against": "mixed"}
    siasim.compare("sia", out=tmp_path, **options)
    assert not left_out_note(siasim.compare("sia", out=tmp_path, **options))
    del options[name]
    assert left_out_note(siasim.compare("sia", out=tmp_path, **options)).endswith(f": --{name}.")


def test_the_same_network_object_finds_its_work_again(tmp_path, write):
    network = siasim.Network(write("a,b,c\n1,9,2\n2,9,3\n", "edges.csv"), columns=["a", "c"])
    first, second = (siasim.run("sia", network=network, out=tmp_path / "out") for _ in range(2))
    assert second.table.equals(first.table)
