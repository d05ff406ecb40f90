"""Where the tests' inputs are, and a short way to write a model file."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FILES = ROOT / "tests" / "data" / "files"
SIR = str(ROOT / "examples" / "sir.toml")


def real_data(name):
    """A published file. These are not ours to ship, so a test that needs one may be skipped."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the published data are not beside this checkout: {name}")
    return str(path)


def flow_model(initial, *flows, parameters=None, groups=None, **settings):
    """TOML for flows written as (from, to, rate) or (from, to, {infector: coefficient})."""
    lines = ["format = 1", *_pairs(settings)]
    for title, table in {"parameters": parameters, "initial": initial, "groups": groups}.items():
        lines += [f"[{title}]", *_pairs(table)] if table else []
    for source, target, cause in flows:
        lines += ["[[flows]]", *_pairs({"from": source, "to": target})]
        if isinstance(cause, dict):
            lines.append(f"contact = {{ {', '.join(_pairs(cause))} }}")
        else:
            lines += _pairs({"rate": cause})
    return "\n".join(lines) + "\n"


def equation_model(form, initial, equations, parameters=None, **settings):
    lines = ["format = 1", *_pairs(settings), "[parameters]", *_pairs(parameters or {})]
    return "\n".join([*lines, "[initial]", *_pairs(initial), f"[{form}]", *_pairs(equations), ""])


def _pairs(table):
    return [f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None]


def stored_model(name):
    return str(ROOT / "tests" / "data" / "models" / f"{name}.toml")
