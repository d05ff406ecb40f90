"""The text of a model file, format 1, checked and turned into a model."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from equations.base.errors import (
    InputError,
    choice,
    located,
    number,
    positive,
    quoted,
    unknown,
    whole,
)
from equations.model.definition import EquationModel, Flow, FlowModel, Form, Incidence, Model, Rule
from equations.model.expressions import Expression, Number
from equations.model.nesting import check_nesting
from equations.model.parser import NAME, parse

FORMAT = 1
MAX_STATES = 100
MAX_FLOWS = 500
MAX_PARAMETERS = 1000
# This bounds the text in a run.json. It is room for the largest file, with every byte escaped.
MAX_CHARACTERS = 2**22

_TEXT_KEYS = ("name", "description", "source", "time_unit")
_FLOW_MODEL_KEYS = ("rule", "incidence", "agents", "groups")
_KINDS = ("flows", "map", "ode")
_TABLES = ("parameters", "initial", "backward", "automaton")
_KEYS = ("format", *_TEXT_KEYS, "dt", "until", "infected", *_TABLES, *_FLOW_MODEL_KEYS, *_KINDS)
_CLOCK_NAMES = ("t", "dt")
_RESULT_COLUMNS = ("time", "step", "replicate")


def parse_model(text: str, default_name: str) -> FlowModel | EquationModel:
    """The model that a file defines: flows, a map or an ODE.

    Args:
        text: The file's TOML, as docs/writing-a-model.md describes it.
        default_name: The model's name if the file gives none.

    Raises:
        InputError: Says what is wrong, and in which table or flow.
    """
    whole("the number of characters in a model", len(text), least=0, most=MAX_CHARACTERS)
    check_nesting(text)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}.") from None
    _check_format(data)
    _check_keys(data, _KEYS)
    common = _common_fields(data, default_name)
    common["text"] = text
    kinds = [kind for kind in _KINDS if kind in data]
    if len(kinds) != 1:
        raise InputError("a model needs exactly one of [[flows]], [map] and [ode].")
    if "backward" in data and kinds != ["map"]:
        raise InputError("[backward] undoes a [map], and this model has none.")
    with located("[automaton]"):
        common |= _automaton_fields(_table(data, "automaton"), Model(**common))
    if kinds == ["flows"]:
        return _flow_model(data, common)
    return _equation_model(data, common, Form(kinds[0]))


def _check_format(data: dict[str, Any]) -> None:
    if "format" not in data:
        raise InputError(f"the format is not stated. Begin the file with: format = {FORMAT}")
    if type(data["format"]) is not int or data["format"] != FORMAT:
        raise InputError(
            f"format {quoted(data['format'])} is not one that this siasim reads. "
            f"It reads format = {FORMAT}."
        )


def _check_keys(table: dict[str, Any], known: Collection[str], kind: str = "key") -> None:
    for key in table:
        if key not in known:
            raise unknown(kind, key, known)


def _table(data: dict[str, Any], key: str) -> dict[str, Any]:
    table = data.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table of name = value, not {quoted(table)}.")
    return table


def _common_fields(data: dict[str, Any], default_name: str) -> dict[str, Any]:
    """The fields that both kinds of model have."""
    texts = {"name": default_name} | {key: data[key] for key in _TEXT_KEYS if key in data}
    for key, value in texts.items():
        if not isinstance(value, str):
            raise InputError(f"{key} must be text in quotes, not {quoted(value)}.")
    parameters = _numbers(data, "parameters", MAX_PARAMETERS, _CLOCK_NAMES)
    initial = _numbers(data, "initial", MAX_STATES, _CLOCK_NAMES + _RESULT_COLUMNS)
    if not initial:
        raise InputError("[initial] must give each state a starting value, such as S = 990.")
    for name in initial:
        if name in parameters:
            raise InputError(f"{name!r} is in both [parameters] and [initial]. Rename one.")
    dt = positive("dt", data.get("dt", 1))
    until = number("until", data.get("until", 100 * dt), least=0)
    with located("infected"):
        if not isinstance(data.get("infected", []), list):
            raise InputError('give a list, such as ["E", "I"].')
        infected = tuple(_compartment(name, initial) for name in data.get("infected", []))
    numbers = {"parameters": parameters, "initial": initial, "dt": dt, "until": until}
    return {**texts, **numbers, "infected": infected}


def _numbers(
    data: dict[str, Any], key: str, most: int, reserved: Collection[str]
) -> dict[str, float]:
    """A table of name = number, with at `most` so many names and none that is `reserved`."""
    table = _table(data, key)
    with located(f"[{key}]"):
        whole("the number of names", len(table), least=0, most=most)
        for name in table:
            if not NAME.fullmatch(name):
                raise InputError(
                    f"{quoted(name)} is not a name. Use a letter, then letters, digits or _."
                )
            if name in reserved:
                raise InputError(f"siasim itself uses the name {name!r}. Choose another.")
        return {name: number(name, value) for name, value in table.items()}


def _expression(where: str, value: object, model: Model) -> Expression:
    """A formula in quotes, or a bare number. An error says `where` in the file it is."""
    with located(where):
        if isinstance(value, str):
            return parse(value, model.symbols)
        return Number(number("an expression without quotes", value))


def _equation_model(data: dict[str, Any], common: dict[str, Any], form: Form) -> EquationModel:
    for key in _FLOW_MODEL_KEYS:
        if key in data:
            raise InputError(f"{key} belongs to models with [[flows]]. Remove it.")
    model = Model(**common)
    backward = _equations(data, "backward", model) if "backward" in data else {}
    return EquationModel(
        **common, form=form, equations=_equations(data, form, model), backward=backward
    )


def _equations(data: dict[str, Any], key: str, model: Model) -> dict[str, Expression]:
    """The table [map], [ode] or [backward], which must have one equation for each state."""
    table = _table(data, key)
    with located(f"[{key}]"):
        _check_keys(table, model.states, "state")
        if missing := [state for state in model.states if state not in table]:
            raise InputError(f"no equation for {', '.join(missing)}. Each state needs one.")
    return {state: _expression(f"[{key}], {state}", table[state], model) for state in model.states}


def _automaton_fields(table: dict[str, Any], model: Model) -> dict[str, Any]:
    """The model's fields from [automaton]: names for constants, and integer values."""
    _check_keys(table, ("constants", "values"))
    constants = {
        name: _expression(name, text, model) for name, text in _table(table, "constants").items()
    }
    for name, meaning in constants.items():
        is_constant = set(meaning.names) <= {*model.parameters, "dt"}
        if not NAME.fullmatch(name) or not is_constant:
            raise InputError(
                f"{quoted(name)} must be a name for an expression in parameters alone."
            )
    values = _table(table, "values")
    for name, value in values.items():
        if type(value) is not int and value != -math.inf:
            raise InputError(f"{name} must be an integer or -inf, not {quoted(value)}.")
    return {"automaton_constants": constants, "automaton_values": values}


def _flow_model(data: dict[str, Any], common: dict[str, Any]) -> FlowModel:
    tables = data["flows"]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("begin each flow with [[flows]], in double brackets.")
    whole("the number of flows", len(tables), least=1, most=MAX_FLOWS)
    model = FlowModel(
        **common,
        flows=(),
        rule=choice("rule", data.get("rule", Rule.EXPONENTIAL), Rule),
        incidence=choice("incidence", data.get("incidence", Incidence.FREQUENCY), Incidence),
        agents=whole("agents", data["agents"], least=1) if "agents" in data else None,
        groups=_groups(_table(data, "groups"), common["initial"]) if "groups" in data else {},
    )
    flows = []
    for index, table in enumerate(tables, start=1):
        with located(f"flow {index}"):
            flows.append(_flow(table, model))
            _check_sides(flows[-1], model)
    return replace(model, flows=tuple(flows))


def _groups(table: dict[str, Any], states: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The table [groups], which must share all the compartments between two groups."""
    with located("[groups]"):
        if len(table) != 2 or not all(isinstance(side, list) and side for side in table.values()):
            raise InputError('give two lists of compartments, such as men = ["X1", "Y1"].')
        listed = [_compartment(name, states) for side in table.values() for name in side]
        for state in states:
            if listed.count(state) != 1:
                raise InputError(f"{state} must be in exactly one group.")
    return {name: tuple(side) for name, side in table.items()}


def _compartment(name: object, states: Collection[str]) -> str:
    if not isinstance(name, str) or name not in states:
        raise unknown("compartment", name, states)
    return name


def _flow(table: dict[str, Any], model: FlowModel) -> Flow:
    """One table of [[flows]]."""
    _check_keys(table, ("from", "to", "rate", "contact"))
    source = _compartment(table["from"], model.states) if "from" in table else None
    target = _compartment(table["to"], model.states) if "to" in table else None
    if source == target:
        raise InputError("a flow needs 'from', 'to' or both, and the two must differ.")
    if ("rate" in table) == ("contact" in table):
        raise InputError("a flow needs either 'rate' or 'contact'. For both, write two flows.")
    if "rate" in table:
        return Flow(source, target, rate=_expression("rate", table["rate"], model))
    if source is None:
        raise InputError("contact needs 'from', the compartment that is exposed.")
    if not isinstance(table["contact"], dict) or not table["contact"]:
        raise InputError('contact names who infects, and how fast: contact = { I = "beta" }')
    contact = {
        _compartment(infector, model.states): _expression("contact", coefficient, model)
        for infector, coefficient in table["contact"].items()
    }
    return Flow(source, target, contact=contact)


def _check_sides(flow: Flow, model: FlowModel) -> None:
    """Refuse a flow that moves people between the groups, or infects within one."""
    if not model.groups or flow.source is None:
        return
    own = model.side_of[flow.source]
    if flow.target is not None and model.side_of[flow.target] != own:
        raise InputError(f"{flow} crosses the groups, and an agent stays in its group.")
    for infector in flow.contact:
        if model.side_of[infector] == own:
            raise InputError(
                f"{flow.source} and {infector} are in one group, and partners join the two groups."
            )
