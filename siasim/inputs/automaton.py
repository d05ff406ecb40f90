"""From a request to an automaton, the steps to take, and on a network its cells."""

from __future__ import annotations

import math
from dataclasses import dataclass

from abm.networks.graph import Graph
from equations.base.errors import InputError, located, whole
from equations.base.memory import require_memory
from equations.base.mentions import mention
from equations.model.definition import FlowModel, Rule
from equations.model.derive import equation_model
from siasim.inputs.model import Model, model_and_timeline
from siasim.inputs.network import network_of, one_graph
from siasim.inputs.values import assignments, listed
from siasim.requests.equations import AutomatonRequest
from siasim.requests.kinds import ModelLike
from siasim.requests.shared import ModelOptions
from ultradiscrete.automaton import Automaton
from ultradiscrete.derive import ultradiscretize
from ultradiscrete.jump import MAX_WORK
from ultradiscrete.semiring import EMPTY, Value, exact
from ultradiscrete.spatial import DEFAULT_D

SIA_MAP = "sia-map"

_SPACE_OPTIONS = ("columns", "bipartite", "cells", "agents", "seed")
_DEFAULT_STEPS = 10
_DEFAULT_STEPS_IN_SPACE = 50
_DEFAULT_CELLS = 1000
_ROWS_UNASKED = 10_000_000


def make_automaton(
    model: ModelLike = SIA_MAP,
    constants: object = None,
    start: object = None,
    rule: str | None = None,
) -> tuple[Automaton, list[str]]:
    """The max-plus limit of a model's map, with its own constants and start changed."""
    definition, _, notes = model_and_timeline(ModelOptions(model=model, rule=rule))
    if definition.strata:
        raise InputError(
            f"{definition.name} has strata, and the automaton takes a model with none."
        )
    try:
        automaton = ultradiscretize(equation_model(definition))
    except InputError as error:
        if isinstance(definition, FlowModel) and definition.rule is Rule.EXPONENTIAL:
            raise InputError(f"{error.template} Try {mention('rule', 'rational')}.") from None
        raise
    with located(mention("set")):
        automaton = automaton.with_constants(assignments("it", constants))
    with located(mention("init")):
        return automaton.with_start(assignments("it", start)), notes


def check_choices(request: AutomatonRequest) -> None:
    """Raise if options are given that do not go together."""
    if sum(value is not None for value in (request.steps, request.at, request.check)) > 1:
        raise InputError(
            f"give only one of {mention('steps')}, {mention('at')} and {mention('check')}."
        )
    whole(mention("every"), request.every, least=1)
    if request.network is not None and request.check is not None:
        raise InputError(
            f"{mention('check')} takes the orbit of one cell. Leave out {mention('network')}."
        )
    unusable = [name for name in request.changed() if name in _SPACE_OPTIONS]
    if request.network is None and unusable:
        raise InputError(f"{mention(unusable[0])} needs {mention('network')}.")


def count_of(option: str, value: object, most: int | None = None) -> int:
    """A number of steps, which may be too large for a float to hold."""
    count = exact(option, value)
    return whole(option, -1 if count == EMPTY else count, least=0, most=most)


def steps_of(request: AutomatonRequest) -> int:
    """The number of steps to take, checked."""
    default = _DEFAULT_STEPS if request.network is None else _DEFAULT_STEPS_IN_SPACE
    return count_of(mention("steps"), default if request.steps is None else request.steps, MAX_WORK)


@dataclass(frozen=True, eq=False)
class Space:
    """The SIA automaton on a network."""

    automaton: Automaton
    constants: dict[str, Value]
    """The automaton's own, and D."""
    graph: Graph
    first_cells: list[int]
    recorded: list[int]


def make_space(request: AutomatonRequest) -> tuple[Space, list[str]]:
    """The automaton on the request's network, and the notes on it."""
    if Model(request.model).text != Model(SIA_MAP).text:
        raise InputError("only the SIA automaton runs on a network. Leave out the model.")
    changes = dict(assignments(mention("set"), request.set))
    with located(mention("set")):
        distance = exact("D", changes.pop("D", DEFAULT_D))
    automaton, notes = make_automaton(SIA_MAP, changes, request.init, request.rule)
    assert request.network is not None
    source = network_of(request.network, request)
    network, network_notes = source.prepared()
    if network.contacts is not None:
        raise InputError(f"the automaton takes a plain graph. Drop {network.contacts.option}.")
    graph, seed_notes = one_graph(network, request.agents, _DEFAULT_CELLS, request.seed)
    cells = _first_cells(graph, request.cells)
    recorded, step_notes = _recorded(request, len(graph))
    space = Space(automaton, {**automaton.constants, "D": distance}, graph, cells, recorded)
    return space, [*notes, *network_notes, *seed_notes, *step_notes]


def _first_cells(graph: Graph, cells: object) -> list[int]:
    """By default the middle of a lattice, or the best-connected node."""
    if cells is None and graph.grid_shape is not None:
        rows, columns = graph.grid_shape
        return [rows // 2 * columns + columns // 2]
    if cells is None:
        return [int(graph.degree.argmax())]
    if isinstance(cells, str):
        if cells == "all":
            return list(range(len(graph)))
        cells = [name.strip() for name in cells.split(",")]
    with located(mention("cells")):
        if not listed(cells):
            raise InputError("name at least one cell.")
        return list(graph.find(listed(cells)))


def _recorded(request: AutomatonRequest, cells: int) -> tuple[list[int], list[str]]:
    notes = []
    if request.at is not None:
        recorded = [count_of(f"{mention('at')}, on a network,", request.at, MAX_WORK)]
    else:
        last, every = steps_of(request), int(request.every)
        if every == 1 and last * cells > _ROWS_UNASKED:
            every = math.ceil(last * cells / _ROWS_UNASKED)
            notes.append(
                f"the table holds one step in {every:,}, to keep it small. See {mention('every')}."
            )
        recorded = [*range(0, last, every), last]
    require_memory(200.0 * len(recorded) * cells, "the table", f"Raise {mention('every')}.")
    return recorded, notes
