"""Against a folder, an option that the caller leaves out takes the folder's value.

So the same command finds the same work though a default has moved since, as it does the seed.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from abm.networks.spec import is_spec
from equations.base.mentions import mention
from equations.model.strata import whole_of
from siasim.files.choices import TableChoices
from siasim.files.output import as_path
from siasim.inputs.model import Model
from siasim.inputs.network import Network
from siasim.inputs.values import listed
from siasim.notes import Caveat
from siasim.requests.shared import ContactOptions
from siasim.results.result import strict
from siasim.store.folder import earlier_record
from siasim.store.reading import RECORD
from siasim.store.records import (
    OPEN_DEFAULTS,
    Record,
    is_earlier_edition,
    is_same_model,
    model_of,
    recorded_options,
    settings_of,
)


def with_folders_values(command: str, given: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The options, completed from the folder `out` if it holds work of this kind.

    A caveat names those whose values are not the defaults, or may not be.
    """
    record = earlier_record(given["out"])
    if record is None or record["command"] != command or "model" not in given:
        return dict(given), []
    model, stored = Model(given["model"]), model_of(record)
    needs_newer = (
        isinstance(values := given.get("set"), Mapping) and values.keys() - stored.parameters
    )
    if is_earlier_edition(stored, model) and not needs_newer:
        model = stored
    # A built-in model's values may move between releases. A user's own file says what is wanted.
    if not is_same_model(model, stored, values_too=not model.is_builtin):
        return dict(given), []
    if _is_another_network(given.get("network"), record):
        return dict(given), []

    taken = recorded_options(record, given, as_path(given["out"]) / RECORD)
    if isinstance(given.get("network"), Network):  # it has been read already
        taken = {name: v for name, v in taken.items() if name not in ContactOptions.options()}
    options = {**taken, **given, "model": model}
    for name in ("set", "init"):
        if isinstance(given.get(name), Mapping) and isinstance(record["settings"].get(name), dict):
            options[name] = record["settings"][name] | dict(given[name])
    names = [*_not_default(command, model, options, given), *_once_chosen(record, given)]
    unusual = [mention(name) for name in dict.fromkeys(names)]
    if not unusual:
        return options, []
    note = f"what was left out has the folder's value in place of a default: {', '.join(unusual)}."
    return options, [Caveat(note)]


def _once_chosen(record: Record, given: Mapping[str, Any]) -> list[str]:
    """The options that were given when the folder was begun, and are now left out.

    A record from the first release does not say, so any of them may have been.
    """
    chosen = listed(record.get("chosen", OPEN_DEFAULTS))
    return [name for name in chosen if name in record["settings"] and name not in given]


def _is_another_network(network: object, record: Record) -> bool:
    if network is None:
        return False
    if isinstance(network, str) and is_spec(network):
        return bool(network.strip() != record["network"].get("spec"))
    return False


def _not_default(
    command: str, model: Model, options: Mapping[str, Any], given: Mapping[str, Any]
) -> list[str]:
    """The options that are known to differ from what they would be without the folder."""
    defaults_of = settings_of(command).items()
    known = {name: v for name, v in defaults_of if v is not None and name not in OPEN_DEFAULTS}
    definition = model.definition
    known |= {"network": "mixed", "during": [], "place": {}, "reference_set": {}}
    known |= {"follow": None, "by": None, "draw": None, "draws": None}
    known |= TableChoices().as_options()
    known |= {
        "until": None if options.get("until") is None else definition.until,
        "dt": definition.dt,
        "rule": getattr(definition, "rule", None),
    }
    differing = [
        name
        for name, default in known.items()
        if name in options and name not in given and strict(options[name]) != strict(default)
    ]
    for name, defaults in (("set", definition.parameters), ("init", definition.initial)):
        values, named = options.get(name), given.get(name)
        if not isinstance(values, dict) or not isinstance(named, Mapping | None):
            continue
        left = (key for key in values if {key, whole_of(key)}.isdisjoint(named or ()))
        if any(values[key] != defaults.get(key) for key in left):
            differing.append(name)
    return differing
