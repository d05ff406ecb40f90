"""The controls of the Automaton page, the options that they give, and what its letters mean."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from equations.base.errors import InputError, read_number, whole
from equations.model.definition import FlowModel, Rule
from equations.model.expressions import Name
from equations.model.maxplus import MaxPlusModel
from ultradiscrete.derive import Derived
from viz.view.backend import Backend
from viz.view.controls import Control, Group, box, network_fields, with_choices
from viz.view.form import AUTOMATON, OF_A_FILE, Form, blaming
from viz.view.networks import WITHOUT_PARTNERS, fields_of, kind_of
from viz.view.scenario_controls import model_menu
from viz.view.wording import label_of, meaning_of, within_a_sentence

ALONE, SHARED = "none", "shared"
"""Choices of network: one cell by itself, and the scenario's own network."""
FALLBACK = "sia-map"
MOST_STEPS = 500

_GRID, _RING, _LINE = "lattice:61x61", "ring:60", "lattice:1x60"
_NETWORKS = {
    ALONE: "None: one cell by itself",
    _GRID: "A grid of cells",
    _RING: "A ring of cells",
    _LINE: "A line of cells",
    SHARED: "The network of the other pages",
}
_SMALL = {_GRID: "lattice:3x3", _RING: "ring:9", _LINE: "lattice:1x9", SHARED: "regular:k=2"}
"""Stand-ins on which a rule is tried, to see whether it can run on that kind of network."""
_OF_THE_CELLS = ("network", "agents", "seed", *OF_A_FILE)
_STEPS_ALONE, _STEPS_IN_SPACE = 8, 40
_PATTERN = "1,1,1,1,0,0,0,0,0,0,1,1,0,0,0,0,1"
"""The start of a rule that seeds no cell itself: all its cells would stay alike."""


def _of_model(backend: Backend, source: str) -> dict[str, Any]:
    """Only under the rational rule does a model with flows have a limit."""
    if isinstance(backend.model(source), FlowModel):
        return {"model": source, "rule": Rule.RATIONAL.value}
    return {"model": source}


@lru_cache(256)
def has_a_rule(backend: Backend, source: str) -> bool:
    """Whether a model is a max-plus rule, or has one as its limit."""
    try:
        backend.rule(_of_model(backend, source))
    except InputError:
        return False
    return True


@lru_cache(256)
def networks_for(backend: Backend, source: str) -> list[str]:
    """The choices of network on which a model's rule can run."""

    def is_possible(network: str) -> bool:
        options = _of_model(backend, source)
        if network == ALONE:
            return not backend.rule(options).is_spatial
        rule = backend.rule_in_space(
            options | {"network": _SMALL[network], "agents": 10, "seed": 1}
        )
        return rule.model.is_spatial

    found = []
    for network in _NETWORKS:
        with suppress(InputError):
            if is_possible(network):
                found.append(network)
    return found


def automaton_form(backend: Backend, form: Form) -> Form:
    """The page's section, with its model, network and steps filled in.

    Its model is the scenario's, unless it has one of its own or that has no automaton.
    """
    own, shared = form.section(AUTOMATON), form.get("model")
    source = own.get("model") or (shared if has_a_rule(backend, shared) else FALLBACK)
    network = own.get("network", next(iter(networks_for(backend, source)), ALONE))
    steps = own.get("steps", str(_STEPS_ALONE if network == ALONE else _STEPS_IN_SPACE))
    return own.changed({"model": source, "network": network, "steps": steps})


def automaton_options(backend: Backend, form: Form) -> dict[str, Any]:
    """The options of `automaton` for what the page shows."""
    own = automaton_form(backend, form)
    options = _of_model(backend, own.get("model")) | own.only("set", "init").options(is_exact=True)
    with blaming("steps"):
        steps = whole("“Steps”", read_number("“Steps”", own.get("steps")), least=1, most=MOST_STEPS)
    if own.get("network") == ALONE:
        return options | {"steps": steps}
    rule = shown_rule(backend, own)
    options["init"] = _pattern(rule, own) | options.get("init", {})
    cells = with_cells_spelled_out(backend, form).only(*_OF_THE_CELLS)
    return options | cells.options() | {"steps": steps}


def with_cells_spelled_out(backend: Backend, form: Form) -> Form:
    """All that the page's result depends on: its section, with the scenario's network if shared."""
    own = automaton_form(backend, form)
    if own.get("network") != SHARED:
        return own
    return own.changed({"network": "mixed", **form.only(*_OF_THE_CELLS).texts})


def _pattern(rule: MaxPlusModel, own: Form) -> dict[str, str]:
    return {} if rule.cells or own.get("network") == ALONE else {next(iter(rule.initial)): _PATTERN}


def shown_rule(backend: Backend, own: Form) -> MaxPlusModel:
    """The rule with its own values, for one cell or in space as the page has it."""
    in_space = {} if own.get("network") == ALONE else {"network": own.get("network")}
    return backend.rule(_of_model(backend, own.get("model")) | in_space)


def letters(backend: Backend, source: str, rule: MaxPlusModel) -> dict[str, str]:
    """What each of a rule's states and constants stands for."""
    names = [*rule.initial, *rule.parameters]
    if not isinstance(rule, Derived):
        return {name: meaning_of(rule, name).label for name in names}
    model, found = backend.model(source), {}
    for name in names:
        origin = rule.meaning[name]
        label = label_of(model, origin.name) if isinstance(origin, Name) else str(origin)
        if name == rule.coupling:
            found[name] = "How much less a neighbour counts than the cell itself"
        elif str(origin) == "dt":
            found[name] = "The size of dt, the length of a step"
        elif label == str(origin):
            found[name] = f"The size of {origin}"
        else:
            found[name] = f"The size of {origin}: {within_a_sentence(label)}"
    return found


def automaton_groups(backend: Backend, form: Form) -> list[Group]:
    """The page's controls."""
    own = automaton_form(backend, form)
    source, network = own.get("model"), own.get("network")
    first = [model_menu(backend, source, lambda name: has_a_rule(backend, name))]
    choices = {each: _NETWORKS[each] for each in networks_for(backend, source)}
    if network != SHARED and kind_of(form.get("network", "mixed")) in WITHOUT_PARTNERS:
        choices.pop(SHARED, None)
    cells = replace(
        box(own, "network"), help="The rule runs in each cell, and reads its neighbours."
    )
    first += [
        with_choices(cells, choices, _choice_of(network)),
        *_sizes(network),
        box(own, "steps"),
    ]
    try:
        rule = shown_rule(backend, own)
    except InputError:  # which the page's own work will report
        return [Group("The rule", first)]
    words = letters(backend, source, rule)
    with suppress(InputError):  # formulas follow the constants that are set
        rule = rule.with_parameters(own.section("set").texts)

    def control(option: str, name: str, default: object) -> Control:
        value = own.get(f"{option}.{name}", str(default))
        return Control(
            f"{option}.{name}", name, value, unit=words[name], help=meaning_of(rule, name).help
        )

    starts = {**rule.initial, **(rule.cells if network != ALONE else {}), **_pattern(rule, own)}
    return [
        Group("The rule", first),
        Group("Constants", [control("set", *each) for each in rule.parameters.items()]),
        Group("At the start", [control("init", *each) for each in starts.items()]),
    ]


def _choice_of(network: str) -> str:
    if kind_of(network) == "lattice":
        return _LINE if fields_of(network)["rows"] == "1" else _GRID
    return _RING if kind_of(network) == "ring" else network


def _sizes(network: str) -> list[Control]:
    labels = {"network.rows": "Rows", "network.columns": "Cells in a row", "network.size": "Cells"}
    if _choice_of(network) == _LINE:
        del labels["network.rows"]
    fields = [each for each in network_fields(network) if each.key in labels]
    return [replace(each, label=labels[each.key], help="") for each in fields]
