"""The words of a model file reach its reader, and change nothing else."""

import re
import tomllib

import pandas as pd
import pytest

import siasim
from equations.model.builtin import builtin, builtin_names
from equations.model.common import Meaning
from equations.model.modelfile import parse_model

STAGES = """
format = 2
until = 5

[parameters.beta]
value = 0.5
label = "Transmission"
help = "How fast it spreads."
main = true

[parameters.rho]
value = 0.3

[strata.stage]
levels = 3
of = ["I"]

[initial]
S = { value = 90, help = "Could be infected." }
I = 10

[formulas]
N = { value = "S + I", help = "Everyone." }

[outputs]
share = { value = "I / N", help = "From 0 to 1." }

[[flows]]
label = "Were infected"
from = "S"
to = "I"
contact = { I = "beta" }

[[flows]]
label = "Died"
from = "I"
next = "stage"
rate = "rho"
"""

RULE = """
format = 2
[parameters]
A = { value = 1, label = "Fall", help = "In a step.", main = true }
[initial]
X = { value = 3, label = "Height", help = "Above the floor." }
[maxplus]
X = "max(0, X - A)"
"""

MEANINGS = {
    "beta": Meaning("Transmission", help="How fast it spreads.", main=True),
    "S": Meaning(help="Could be infected."),
    "N": Meaning(help="Everyone."),
    "share": Meaning(help="From 0 to 1."),
}


def labels_of(model):
    return {str(flow): flow.label for flow in model.flows}


def test_each_table_takes_help_and_a_parameter_may_be_main():
    assert parse_model(STAGES, "m").meanings == MEANINGS


def test_a_max_plus_rule_keeps_its_words():
    assert parse_model(RULE, "m").meanings == {
        "A": Meaning("Fall", help="In a step.", main=True),
        "X": Meaning("Height", help="Above the floor."),
    }


def test_a_flow_through_stages_labels_only_the_move_from_the_last():
    model = parse_model(STAGES, "m")
    assert [flow.label for flow in model.written_flows] == ["Were infected", "Died"]
    assert labels_of(model) == {
        "S -> I[1]": "Were infected",
        "I[1] -> I[2]": "",
        "I[2] -> I[3]": "",
        "I[3] -> outside": "Died",
    }


def test_a_dict_takes_the_same_words():
    model = siasim.Model(tomllib.loads(STAGES)).definition
    assert model.meanings == MEANINGS
    assert labels_of(model) == labels_of(parse_model(STAGES, "m"))


def test_a_fitted_model_keeps_its_words():
    data = pd.DataFrame({"time": range(5), "y": [10, 14, 20, 26, 32]})
    fit = siasim.fit(siasim.Model.from_text(STAGES), data, observe="I + 0", free="beta")
    saved = parse_model(fit.fitted_model.text, "m")
    assert saved.parameters["beta"] != 0.5
    assert saved.meanings == MEANINGS
    assert labels_of(saved) == labels_of(parse_model(STAGES, "m"))


def test_a_folder_takes_a_model_with_other_words_for_the_same_work(tmp_path):
    reworded = STAGES.replace("Died", "Left").replace("Everyone", "All").replace("true", "false")
    folder = tmp_path / "out"
    first = siasim.run(siasim.Model.from_text(STAGES), seed=1, out=folder)
    before = (folder / "run.json").read_bytes()
    again = siasim.run(siasim.Model.from_text(reworded), seed=1, out=folder)
    assert again.to_csv() == first.to_csv()
    assert (folder / "run.json").read_bytes() == before


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (STAGES, "main = true", 'main = "yes"', "[parameters], beta: main is true or false, not"),
        (STAGES, "main = true", "main = 1", "[parameters], beta: main is true or false, not 1"),
        (STAGES, '"Everyone."', "3", "[formulas], N: help must be text in quotes, not 3"),
        (STAGES, "value = 90,", "value = 90, main = true,", "[initial], S: unknown key 'main'"),
        (STAGES, 'help = "How', 'hlep = "How', "Did you mean 'help'?"),
        (STAGES, '"Died"', "true", "flow 2: label must be text in quotes"),
        (STAGES, 'label = "Died"', 'help = "Died"', "flow 2: unknown key 'help'"),
        (RULE, "main = true", "main = 0", "[parameters], A: main is true or false, not 0"),
        (RULE, "value = 3,", "value = 3, main = true,", "[initial], X: unknown key 'main'"),
        (RULE, '"In a step."', "[]", "[parameters], A: help must be text in quotes"),
    ],
    ids=lambda value: "" if "\n" in value else None,
)
def test_a_bad_word_is_refused_with_its_place(text, old, new, message):
    with pytest.raises(siasim.InputError, match=re.escape(message)):
        parse_model(text.replace(old, new), "m")


def test_format_one_has_no_label_on_a_flow():
    text = 'format = 1\n[initial]\nA = 1\n[[flows]]\nlabel = "Died"\nfrom = "A"\nrate = "1"'
    with pytest.raises(siasim.InputError, match="flow 1: format 1 has no label. Begin the file"):
        parse_model(text, "m")


@pytest.mark.parametrize("name", builtin_names())
def test_a_built_in_model_explains_itself(name):
    file = tomllib.loads(builtin(name).text)
    for key in ("parameters", "initial", "formulas", "outputs"):
        assert all(entry["label"] for entry in file.get(key, {}).values())
    assert all(entry["help"] for entry in file["initial"].values())
    assert all(flow["label"] for flow in file.get("flows", []))

    parameters = file.get("parameters", {}).values()
    main = [entry for entry in parameters if entry.get("main")]
    assert min(2, len(parameters)) <= len(main) <= 4
    assert all(entry["help"] for entry in main)
    for entry in [] if "maxplus" in file else main:
        low, high = entry["range"]
        values = entry["value"] if "by" in entry else [entry["value"]]
        assert all(low <= value <= high for value in values)
