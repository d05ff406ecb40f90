"""`run.json`, format 1: all that is needed to do a piece of work again."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from dataclasses import fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from abm.ensemble import Ensemble
from abm.networks.contacts import Contacts
from abm.networks.graph import Graph, simple_graph
from abm.networks.spec import is_spec
from abm.scenario import Scenario
from equations.base.errors import InputError, quoted, read_number
from equations.base.mentions import mention
from equations.model.common import UNSET
from equations.model.definition import EquationModel, FlowModel
from equations.model.expressions import Number, substitution
from siasim import __version__
from siasim.files.choices import TableChoices
from siasim.files.output import as_path
from siasim.files.packed import split_part
from siasim.files.text import read_text
from siasim.inputs.model import Model
from siasim.inputs.network import SURVEY, Network, NetworkFile, digest_of
from siasim.requests.catalogue import REQUESTS
from siasim.requests.shared import EnsembleOptions
from siasim.results.result import strict

FORMAT = 1
COMMANDS = ("run", "compare", "sweep")
CLASSES = ("agent_class", "model_class")

Record = dict[str, Any]

OPEN_DEFAULTS = ("agents", "replicates", "against", "tolerance", "stop_early", "vary")
"""Options whose default a record cannot show, so it says which of them were `chosen`."""

_LIBRARIES = ("numpy", "numba", "mesa", "scipy", "pandas")
_WITH_OWN_ENTRY = ("model", "network")


def settings_of(command: str) -> dict[str, object]:
    """The options that a command's record holds as `settings`, with their defaults."""
    options = REQUESTS[command].options().items()
    return {n: each.default for n, each in options if each.is_recorded and n not in _WITH_OWN_ENTRY}


def make_record(
    command: str, request: EnsembleOptions, ensemble: Ensemble, **settled: Any
) -> Record:
    """Every recorded field of the request, with each default that it left open written out.

    So a later change to a default alters no stored work. `request` has had its inputs read, and
    `settled` has what the command itself decided, such as a tolerance.
    """
    scenario, file = ensemble.scenario, Network(request.network).file
    model, timeline = scenario.model, scenario.timeline
    settings = {name: getattr(request, name) for name in settings_of(command)}
    settings |= {name: class_name(settings[name]) for name in CLASSES}
    settings |= {
        # What follows a formula is left to it, so that it still follows what a sweep varies.
        "set": {name: v for name, v in model.parameters.items() if v != UNSET},
        "init": {
            name: v for name, v in model.initial.items() if name not in model.initial_formulas
        },
        "follow": model.followed or None,
        "during": list(map(str, timeline.windows)),
        # The end of a record follows from it and from the step, which a sweep may vary.
        "until": None if scenario.is_a_record and request.until is None else timeline.until,
        "dt": timeline.dt,
        "every": timeline.every,
        "rule": model.rule.value,
        "agents": scenario.agents,
        "turnover": scenario.turnover,
        "wait": scenario.wait,
        "per_contact": scenario.per_contact,
        "place": _places(scenario),
        **(file.choices if file else TableChoices()).as_options(),
        "engine": ensemble.engine.value,
        "replicates": ensemble.replicates,
        "seed": ensemble.seed,
    }
    record = {
        "format": FORMAT,
        "command": command,
        "versions": versions(),
        "seed": ensemble.seed,
        "model": {"name": model.name, "text": model.text},
        "network": _network_entry(file, scenario),
        "settings": settings | settled,
        "chosen": [name for name in OPEN_DEFAULTS if name in request.changed()],
    }
    plain: Record = strict(record)
    return plain


def class_name(own: type | None) -> str | None:
    """A class is code, so a record holds only its name."""
    return None if own is None else f"{own.__module__}.{own.__qualname__}"


def versions() -> dict[str, str]:
    """The version of each thing that a seed's runs depend on."""
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"siasim": __version__, "python": platform.python_version(), **libraries}


def _places(scenario: Scenario) -> dict[str, Any]:
    graph, places = scenario.network.given_graph, {}
    for placement in scenario.placements:
        named = [str(graph.label(node)) for node in placement.nodes] if graph else []
        places[scenario.model.states[placement.compartment]] = named or placement.target.value
    return places


def _network_entry(file: NetworkFile | None, scenario: Scenario) -> Record:
    network, graph = scenario.network, scenario.network.given_graph
    if file is not None:
        part = split_part(file.path)[1]
        return {
            "file": str(file.path),
            "part": part,
            "survey": file.is_survey,
            "sha256": file.sha256,
        }
    if is_spec(network.name):
        return {"spec": network.name}
    if graph is None:
        raise InputError(f"{network.name} is not a file that {mention('out')} could record.")
    # No file holds it, so the record does.
    labels = map(graph.label, range(len(graph)))
    nodes = [label if isinstance(label, int | np.integer) else str(label) for label in labels]
    entry: Record = {
        "name": graph.name,
        "nodes": nodes,
        "side": graph.side,
        "edges": graph.edges().ravel(),
    }
    if graph.contacts is not None:
        stated = (each.name for each in fields(Contacts) if each.init)
        entry["contacts"] = {name: getattr(graph.contacts, name) for name in stated}
    return entry


def is_same_work(a: Record, b: Record) -> bool:
    """A setting that one record lacks has its default, and a file is known by its digest."""

    def essence(record: Record) -> object:
        settings = strict(settings_of(record["command"])) | record["settings"]
        network = {key: value for key, value in record["network"].items() if key != "file"}
        in_order = [json.dumps(settings[name]) for name in sorted(settings)]
        return record["command"], sorted(settings), in_order, network

    return essence(a) == essence(b) and is_same_model(model_of(a), model_of(b), values_too=False)


def is_same_model(a: Model, b: Model, values_too: bool) -> bool:
    """Whether two files define one model, whatever their comments, descriptions and labels."""

    def essence(model: FlowModel | EquationModel) -> object:
        model = replace(model, text="", description="", source="", time_unit="")
        if values_too or not isinstance(model, FlowModel):
            return model
        law = model.symbols, model.flows, model.incidence, model.groups, model.infected
        return model.name, law, model.start, model.initial_formulas, model.outputs

    return essence(a.definition) == essence(b.definition)


def is_earlier_edition(stored: Model, builtin: Model) -> bool:
    """Whether a built-in model has only gained parameters since, whose defaults change nothing."""
    old, new = stored.definition, builtin.definition
    if not (isinstance(old, FlowModel) and isinstance(new, FlowModel) and builtin.is_builtin):
        return False
    is_namesake = (old.name, old.states) == (new.name, new.states)
    if not is_namesake or old.parameters.keys() >= new.parameters.keys():
        return False
    added = {n: Number(v) for n, v in new.parameters.items() if n not in old.parameters}
    as_it_was = new.rewritten(substitution(added))
    return (as_it_was.flows, new.incidence) == (old.flows, old.incidence)


def model_of(record: Record) -> Model:
    """The model whose text a record holds."""
    return Model.from_text(record["model"].get("text"), str(record["model"].get("name")))


def read_json(path: Path) -> Any:
    """The value in a JSON file."""
    text = read_text(path).text
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None


def read_record(path: Path) -> Record:
    """A `run.json`, checked for its format and its main parts."""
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
        and all(isinstance(found.get(part), dict) for part in parts)
    ):
        raise InputError(f"{path} is not a record of a siasim run.")
    return found


def recorded_options(record: Record, given: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """The options that do the record's work, but for its model, its classes and those `given`."""
    try:
        options = {name: v for name, v in record["settings"].items() if name not in CLASSES}
        options["turnover"] = read_number("turnover", str(options["turnover"]))
        if "vary" in options:
            axes = options["vary"].items()
            options["vary"] = {name: ",".join(map(str, values)) for name, values in axes}
        if "network" not in given:
            options["network"] = _network_again(record["network"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{path} is damaged: a part of it is missing or of the wrong kind."
        ) from None
    return {name: value for name, value in options.items() if name not in given}


def moved_network(record: Record, path: Any) -> object:
    """The record's network file at a new path, as the option `network`."""
    entry = record["network"]
    if "file" not in entry:
        raise InputError(f"this run used no network file. Leave out {mention('network')}.")
    file = as_path(path)
    if (digest_of(file), split_part(file)[1]) != (entry.get("sha256"), entry.get("part")):
        raise InputError(f"{file} is not the file that this run used: its digest differs.")
    return f"{SURVEY}{file}" if entry.get("survey") else file


def _network_again(entry: Record) -> object:
    if "file" in entry:
        return moved_network({"network": entry}, entry["file"])
    if "spec" in entry:
        return entry["spec"]
    ends, size = np.array(entry["edges"], dtype=np.int64).reshape(-1, 2), len(entry["nodes"])
    side = None if entry["side"] is None else np.array(entry["side"], dtype=np.int8)
    if not ((ends >= 0) & (ends < size)).all() or (side is not None and side.shape != (size,)):
        raise ValueError("edges")
    graph, _ = simple_graph(entry["name"], size, ends, entry["nodes"], side)
    if "contacts" not in entry:
        return graph
    return graph.with_contacts(_contacts_again(entry["contacts"], graph))


def _contacts_again(entry: Record, graph: Graph) -> Contacts:
    """Raises ValueError unless they are sound, since a kernel would not check them."""
    ends = np.array(entry["ends"], dtype=np.int32).reshape(-1, 2)
    weight, start, end = (
        None if entry[name] is None else np.array(entry[name], dtype=np.float64).reshape(len(ends))
        for name in ("weight", "start", "end")
    )
    is_sound = (
        len(ends) > 0
        and np.array_equal(np.unique(np.sort(ends, axis=1), axis=0), graph.edges())
        and all(np.isfinite(each).all() for each in (weight, start, end) if each is not None)
        and (weight is None or (weight > 0).all())
        and (start is None or (np.diff(start) >= 0).all())
        and (end is None or (start is not None and (end >= start).all()))
        and (entry["time_scale"] is None or entry["time_scale"] > 0)
    )
    if not is_sound:
        raise ValueError("contacts")
    arrays: Record = {"ends": ends, "weight": weight, "start": start, "end": end}
    return Contacts(**entry | arrays)


def check_classes(record: Record, given: Mapping[str, type | None]) -> None:
    """Raise unless the classes are the recorded ones, by name, whatever module now holds them."""
    for option in CLASSES:
        recorded, own = record["settings"].get(option), given.get(option)
        if recorded is None and own is not None:
            raise InputError(f"this work used no {mention(option)}. Leave it out.")
        name = str(recorded).rpartition(".")[2]
        if recorded is not None and getattr(own, "__name__", None) != name:
            raise InputError(
                f"this work used your class {recorded}, and a record holds no code. In Python, "
                f"call siasim.repeat(folder, {option}={name})."
            )
