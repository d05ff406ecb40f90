"""Whatever is given, the answer is a result or our own error."""

import inspect
import json
import math
import os
import subprocess
import sys
import typing

import networkx as nx
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import siasim
from equations.model.parser import parse
from equations.model.program import flatten
from siasim.files.table import as_table
from siasim.files.text import TextFile
from tests.support import fuzzing
from tests.support.inputs import SIR

WRONG = [
    -1,
    0,
    0.5,
    math.nan,
    math.inf,
    -math.inf,
    1e308,
    10**400,
    True,
    "",
    "x",
    "\0",
    "1:2",
    b"x",
    [],
    ["x", 1],
    {"x": 1},
    {1: 1},
    object(),
]
AGENTS = {"model": SIR, "agents": 20, "until": 2, "replicates": 2, "seed": 1}
DATA = "time,I\n1,120\n2,150\n3,170\n"
CALLS = {
    "models": {"model": "sia"},
    "solve": {"model": SIR, "until": 2},
    "analyze": {"model": "blower"},
    "fit": {"model": SIR, "data": "data.csv", "free": "beta"},
    "run": AGENTS | {"network": "poisson:m=2"},
    "compare": AGENTS,
    "averted": AGENTS | {"with_set": {"beta": 0.1}},
    "heterogeneity": AGENTS | {"variance": 4, "turnover": 0},
    "sweep": AGENTS | {"vary": {"beta": [1]}, "workers": 1},
    "network": {"spec": "poisson:m=2", "agents": 20},
    "automaton": {},
    "automaton on a network": {"network": "lattice:3", "steps": 2},
    "EpidemicModel": {"model": SIR, "agents": 20},
    "watch": {"model": SIR, "agents": 20, "until": 2},
    "load": {"folder": "nowhere"},
    "repeat": {"folder": "nowhere"},
}
NAMED = {
    "set": "beta",
    "init": "I",
    "with_set": "beta",
    "with_init": "I",
    "reference_set": "beta",
    "vary": "beta",
    "place": "I",
    "with_place": "I",
    "crossing": "I",
    "tie": "gamma",
}


def option_names(function):
    function = inspect.unwrap(function.__init__ if isinstance(function, type) else function)
    names = set(inspect.signature(function).parameters) - {"self"}
    if "options" in names:
        (more,) = typing.get_args(eval(function.__annotations__["options"], function.__globals__))
        names |= set(more.__annotations__)
    return sorted(names - {"options"})


@pytest.mark.parametrize("call", CALLS)
def test_a_wrong_value_for_any_option_is_our_own_error(call, tmp_path, monkeypatch):
    function, refused = getattr(siasim, call.split()[0]), 0
    for i, name in enumerate(n for n in option_names(function) if n != "scheduler"):
        key = {"set": "A", "init": "X"}.get(name) if "automaton" in call else NAMED.get(name)
        for j, value in enumerate(WRONG + [{key: value} for value in WRONG] * bool(key)):
            (folder := tmp_path / f"{i}-{j}").mkdir()
            (folder / "data.csv").write_text(DATA)
            monkeypatch.chdir(folder)
            try:
                result = function(**CALLS[call] | {name: value})
                assert not isinstance(result, siasim.Result) or json.loads(result.to_json())
            except siasim.InputError as error:
                refused += len(str(error)) < 1000 or pytest.fail(str(error))
            except Exception as error:
                error.add_note(f"{name}={value!r}")
                raise
    assert refused >= len(WRONG)


@pytest.mark.parametrize("parser", fuzzing.PARSERS)
def test_a_damaged_file_gives_a_result_or_our_own_error(parser, tmp_path):
    assert min(fuzzing.fuzz(parser, tmp_path, 400)) > 10


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "2.5", "x^2", "y^-1"]),
    lambda part: st.builds(
        str.format,
        st.sampled_from(["{} + {}", "{} - {}", "{} * {}", "{} / {}", "-{}", "max({}, {})"]),
        *[part | part.map("({})".format)] * 2,
    ),
    max_leaves=8,
)


@settings(max_examples=300)
@given(FORMULAS)
def test_a_formula_and_its_printed_form_have_the_value_that_python_gives(text):
    values = {"x": 1.3, "y": 0.47}
    try:
        expected = eval(text.replace("^", "**"), dict(values))
    except ZeroDivisionError:
        reject()
    for written in (text, str(parse(text, values))):
        found = flatten([parse(written, values)], list(values))(list(values.values()))
        assert list(found) == pytest.approx([expected])


@given(
    st.lists(
        st.tuples(
            *[st.text("ab1 ,;\"'é.", min_size=1, max_size=5).map(str.strip).filter(bool)] * 3
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(",;\t|"),
)
def test_quoted_cells_read_back_under_any_separator(rows, separator):
    text = "".join(
        separator.join('"' + cell.replace('"', '""') + '"' for cell in row) + "\n" for row in rows
    )
    assert list(as_table(TextFile("table", text, ())).rows) == rows


@pytest.mark.parametrize("option", ["--plot", "--out"])
def test_a_path_that_cannot_be_written_is_found_before_the_run(cli, write, option):
    outcome = cli(f"run sia --replicates 1e8 --summary {option} {write('', 'file')}/below.png")
    assert (outcome.status, "cannot write" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        "run sia --agents 1e11 --network poisson:m=4",
        "run sia --agents 1e7 --engine mesa",
        "run sia --replicates 1e8",
        "network lattice:1000000x1000000",
        "network negbin:m=4,var=1e12",
        "automaton --steps 1e9",
        "automaton --init X=1e1001",
        "sweep sia --vary mu=0:1:10000 --vary lam=0:1:10000",
    ],
)
def test_work_past_a_limit_is_refused_before_it_begins(cli, line):
    outcome = cli(line)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)


@pytest.mark.skipif(os.name != "posix", reason="needs pipes")
def test_a_closed_pipe_ends_the_program_quietly():
    command = [
        sys.executable,
        "-m",
        "siasim",
        "solve",
        "sia-map",
        "--until",
        "20000",
        "--format",
        "csv",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_an_empty_graph_is_refused():
    with pytest.raises(siasim.InputError, match="no nodes"):
        siasim.run(SIR, network=nx.Graph())
