"""`run.json`, format 1: all that is needed to do a piece of work again."""

from __future__ import annotations

import hashlib
import json
import os
import platform
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from abm.ensemble import Ensemble
from abm.networks.graph import Graph, simple_graph
from abm.networks.spec import is_spec
from equations.base.errors import InputError, quoted, read_number
from equations.model.modelfile import parse_model
from siasim import __version__
from siasim.files.output import as_path
from siasim.files.packed import split_part
from siasim.files.text import read_text
from siasim.result import strict
from siasim.scenarios import SURVEY

FORMAT = 1
COMMANDS = ("run", "compare", "sweep")

Record = dict[str, Any]

_LIBRARIES = ("numpy", "numba", "mesa", "scipy", "pandas")


def record(
    command: str, ensemble: Ensemble, options: Mapping[str, Any], **own: Any
) -> Callable[[], Record]:
    """Defaults are written out, so that a later change to one alters no stored work.

    The record is made on demand, since it reads the network's file again.
    """

    def make() -> Record:
        scenario = ensemble.scenario
        model, timeline = scenario.model, scenario.timeline
        # Unless it was given, a sweep's number of agents may follow what it varies.
        agents = (
            scenario.agents if command != "sweep" or options.get("agents") is not None else None
        )
        settings = {
            "set": model.parameters,
            "init": model.initial,
            "during": list(map(str, timeline.windows)),
            "until": timeline.until,
            "dt": timeline.dt,
            "every": timeline.every,
            "rule": model.rule.value,
            "agents": agents,
            "turnover": scenario.turnover,
            "place": _places(ensemble),
            "columns": options.get("columns"),
            "bipartite": bool(options.get("bipartite")),
            "engine": ensemble.engine.value,
            "replicates": ensemble.replicates,
            "seed": ensemble.seed,
            **own,
        }
        found: Record = strict(
            {
                "format": FORMAT,
                "command": command,
                "versions": versions(),
                "seed": ensemble.seed,
                "model": {"name": model.name, "text": model.text},
                "network": _network(options.get("network"), ensemble),
                "settings": settings,
            }
        )
        return found

    return make


def versions() -> dict[str, str]:
    return {"siasim": __version__, "python": platform.python_version()} | {
        n: version(n) for n in _LIBRARIES
    }


def _places(ensemble: Ensemble) -> dict[str, Any]:
    scenario, network = ensemble.scenario, ensemble.scenario.network
    places: dict[str, Any] = {}
    for placement in scenario.placements:
        named = isinstance(network, Graph) and [
            str(network.label(node)) for node in placement.nodes
        ]
        places[scenario.model.states[placement.compartment]] = named or placement.target.value
    return places


def _network(source: object, ensemble: Ensemble) -> Record:
    network = ensemble.scenario.network
    if source is None or (isinstance(source, str) and is_spec(source)):
        return {"spec": network.name}
    if isinstance(source, str | os.PathLike):
        is_survey = isinstance(source, str) and source.startswith(SURVEY)
        path = as_path(os.fspath(source).removeprefix(SURVEY * is_survey)).absolute()
        part = split_part(path)[1]
        return {"file": str(path), "part": part, "survey": is_survey, "sha256": _digest(path)}
    assert isinstance(network, Graph)  # from NetworkX: no file holds it, so the record does
    labels = map(network.label, range(len(network)))
    nodes = [label if isinstance(label, int | np.integer) else str(label) for label in labels]
    return {
        "name": network.name,
        "nodes": nodes,
        "side": network.side,
        "edges": network.edges().ravel(),
    }


def _digest(path: Path) -> str:
    try:
        with split_part(path)[0].open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. If it has moved, give --network.") from None


def is_same_work(a: Record, b: Record) -> bool:
    """A network file is known by its digest, wherever it lies."""

    def essence(record: Record) -> str:
        network = {key: value for key, value in record["network"].items() if key != "file"}
        return json.dumps([record["command"], record["model"], record["settings"], network])

    return essence(a) == essence(b)


def read_json(path: Path) -> Any:
    text = read_text(path).text
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None


def read_record(path: Path) -> Record:
    found = read_json(path)
    if isinstance(found, dict) and found.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path} has format {quoted(found['format'])}, and this siasim reads format {FORMAT}. "
            "Upgrade siasim."
        )
    parts = ("versions", "model", "network", "settings")
    if not (
        isinstance(found, dict)
        and found.get("command") in COMMANDS
        and "seed" in found
        and all(isinstance(found.get(p), dict) for p in parts)
    ):
        raise InputError(f"{path} is not a record of a siasim run.")
    return found


def as_options(record: Record, moved_to: object) -> dict[str, Any]:
    """The arguments of the record's command."""
    options = dict(record["settings"])
    options["model"] = parse_model(record["model"]["text"], record["model"]["name"])
    options["turnover"] = read_number("turnover", str(options["turnover"]))
    if "vary" in options:
        options["vary"] = {
            name: ",".join(map(str, values)) for name, values in options["vary"].items()
        }
    return options | {"network": _network_again(record["network"], moved_to)}


def _network_again(entry: Record, moved_to: Any) -> object:
    if "file" in entry:
        path = as_path(entry["file"] if moved_to is None else moved_to)
        if (_digest(path), split_part(path)[1]) != (entry["sha256"], entry["part"]):
            raise InputError(f"{path} is not the file that this run used: its digest differs.")
        return f"{SURVEY}{path}" if entry["survey"] else path
    if moved_to is not None:
        raise InputError("this run used no network file. Leave out --network.")
    if "spec" in entry:
        return entry["spec"]
    ends, size = np.array(entry["edges"], dtype=np.int64).reshape(-1, 2), len(entry["nodes"])
    side = None if entry["side"] is None else np.array(entry["side"], dtype=np.int8)
    if not ((ends >= 0) & (ends < size)).all() or (side is not None and side.shape != (size,)):
        raise ValueError("edges")
    return simple_graph(entry["name"], size, ends, entry["nodes"], side)[0]
