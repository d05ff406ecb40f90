import json
import math
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import siasim
from equations.model.modelfile import parse_model
from equations.model.parser import parse
from equations.model.program import flatten
from tests.support.inputs import ROOT, SIR, flow_model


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
        ("format = 1", "format = 3", "It reads format = 1"),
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


DEEP = ".".join("a" * 3000)
NESTED = {
    "key": f"{DEEP} = 1",
    "header": f"[{DEEP}]",
    "list header": f"[[{DEEP}]]",
    "inline table": f"x = {{ {DEEP} = 1 }}",
    "quoted parts": " . ".join(['"#"', "'='", r'"\""', '""'] * 750) + " = 1",
    "after a string that ends in quotes": f'x = {{ y = """#"""", {DEEP} = 1 }}',
    "after a string that ends in a backslash": f"x = {{ y = '''\\''', z = '\\', {DEEP} = 1 }}",
    "after a comment that opens a string": f'# """\n{DEEP} = 1',
    "many keys": "".join(f"k{i}.a.b.c.d.e.f = 1\n" for i in range(5000)),
    "many headers": "".join(f"[k{i}]\n" for i in range(20_000)),
    "one key under many headers": "".join(f"[k{i}]\na.b.c.d.e.f.g.h = 1\n" for i in range(4000)),
}


@pytest.mark.parametrize("case", NESTED)
def test_deep_or_countless_tables_are_refused_in_little_memory(case):
    tracemalloc.start()
    try:
        with pytest.raises(siasim.InputError, match=r"line \d+: .*more than (10 parts|5,000)"):
            parse_model(f"format = 1\n{NESTED[case]}", "nested")
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 5e6


@pytest.mark.parametrize(
    ("text", "message"),
    [(f"{DEEP} = 1", "more than 10 parts"), ("#" * 5_000_000, "number of characters")],
    ids=["deep", "long"],
)
def test_a_deep_or_long_model_in_a_stored_record_is_refused(cli, tmp_path, text, message):
    folder = shutil.copytree(ROOT / "tests" / "data" / "format-1" / "run", tmp_path / "run")
    record = json.loads((folder / "run.json").read_text())
    record["model"]["text"] = f"format = 1\n{text}"
    (folder / "run.json").write_text(json.dumps(record))
    outcome = cli(f"repeat {folder}")
    assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_and_brackets_in_comments_and_strings_are_only_text(quote):
    words = f"{DEEP} = {'[{' * 6000}"
    written = f'\\" {words}' if quote == '"' else f'"" {words}'
    if len(quote) == 3:
        written = f"\n{written}\n"
    text = f"# {words}\nformat = 1\nsource = {quote}{written}{quote}\ninitial.x = 1.5\nmap.x = 'x'"
    assert words in parse_model(text, "dotted").source


@pytest.mark.parametrize("style", ["dotted", "inline", "header"])
def test_the_largest_model_reads_however_its_tables_are_written(style):
    entries = [f"S{i} = 0.{i + 1}" for i in range(20)]
    contact = {
        "dotted": "\n".join(f"contact.{entry}" for entry in entries),
        "inline": f"contact = {{ {', '.join(entries)} }}",
        "header": "\n".join(["[flows.contact]", *entries]),
    }[style]
    lines = ["format = 1"]
    lines += [f"initial.S{i} = {i}.5" for i in range(100)]
    lines += [f"parameters.p{i} = {i}.5" for i in range(1000)]
    lines += [f"automaton . 'values'.A{i} = {i}" for i in range(6000)]
    lines += [f'[[flows]]\nfrom = "S0"\nto = "S1"\n{contact}'] * 500
    model = parse_model("\n".join(lines), "large")
    assert (len(model.states), len(model.parameters), len(model.flows)) == (100, 1000, 500)
