import math
from pathlib import Path

import numpy as np
import pytest

import siasim
from equations.parser import parse
from equations.program import flatten
from tests.support.inputs import SIR, flow_model


def value(text, **names):
    return flatten([parse(text, names)], list(names))(np.array(list(names.values()), float))[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("2 ^ 3 ^ 2", 512),
        ("-2 ** 2", -4),
        ("2 * 3 ^ 2", 18),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("2 ^ -1", 0.5),
        ("007 + .5e1", 12),
        ("max(1, 5, 3) - min(4, 2)", 3),
        ("exp(log(sqrt(9)))", 3),
    ],
)
def test_expressions_follow_the_usual_precedence(text, expected):
    assert value(text) == pytest.approx(expected)
    assert value(str(parse(text, []))) == pytest.approx(expected)


def test_every_name_is_the_users():
    names = dict(
        zip(["S", "I", "N", "E", "pi", "beta", "gamma", "lambda", "β"], range(1, 10), strict=True)
    )
    assert value(" * ".join(names), **names) == math.factorial(9)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.real",
        "x[0]",
        "lambda: 1",
        "x if x else x",
        "x; x",
        "x // 2",
        "",
        "x x",
    ],
)
def test_an_expression_cannot_be_code(text):
    with pytest.raises(siasim.InputError):
        parse(text, ["x"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'rate = "gamma"',
            'rate = "gama"',
            "flow 2: rate: unknown name 'gama'. Did you mean 'gamma'",
        ),
        ("until", "untill", "unknown key 'untill'. Did you mean 'until'"),
        ('to = "R"', 'to = "r"', "flow 2: unknown compartment 'r'. Did you mean 'R'"),
        ("format = 1", "format = 2", "It reads format = 1"),
        ("format = 1", "", "format is not stated"),
        ("S = 9900", "S = -1", "S must be at least 0"),
        ("S = 9900", "S = nan", "S must be a finite number"),
        ("S = 9900", "S = 9,900", "not valid TOML.*line 13"),
        ("R = 0", "R = 0\nbeta = 1", "in both"),
        ("R = 0", "R = 0\ntime = 1", "siasim itself uses"),
        ('rate = "gamma"', "", "either 'rate' or 'contact'"),
        ('"gamma"', f'"{"gamma + " * 300}1"', "at most 2,000 characters"),
        ('"gamma"', f'"{"-" * 150}1"', "at most 100 operations deep"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(write, old, new, message):
    with pytest.raises(siasim.InputError, match=f"flu.toml: .*{message}"):
        siasim.models(write(Path(SIR).read_text().replace(old, new), "flu.toml"))


def test_contact_within_one_of_two_groups_is_refused(write):
    groups = {"men": ["S", "I"], "women": ["X"]}
    text = flow_model({"S": 1, "I": 1, "X": 1}, ("S", "I", {"I": 1}), groups=groups)
    with pytest.raises(siasim.InputError, match="partners join the two groups"):
        siasim.models(write(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932", "cp1252"])
def test_a_model_file_reads_however_an_editor_saved_it(write, encoding):
    words = "表ソフト" if encoding == "cp932" else "Modèle\xa0simple"
    text = Path(SIR).read_text().replace("Susceptible", words).replace("\n", "\r\n")
    result = siasim.models(write(text.encode(encoding)))
    assert result.description.startswith(words.replace("\xa0", " "))
    assert result.parameters == {"beta": 0.4, "gamma": 0.2}
