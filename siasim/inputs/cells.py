"""From a request to a rule in space: its cells, where they start, and the steps to record."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from abm.networks.graph import Graph
from equations.base.errors import InputError, located, unknown
from equations.base.memory import require_memory
from equations.base.mentions import mention
from equations.invasion.infection import Infection
from equations.model.builtin import builtin
from equations.model.definition import FlowModel
from equations.model.maxplus import MaxPlusModel
from equations.model.semiring import EMPTY, Value, exact
from siasim.files.cell_values import read_cell_values
from siasim.inputs.automaton import SIA_MAP, count_of, is_a_list, make_rule, steps_of
from siasim.inputs.model import Model
from siasim.inputs.network import network_of, one_graph
from siasim.inputs.values import assignments, listed
from siasim.notes import Caveat
from siasim.requests.equations import AutomatonRequest
from siasim.requests.kinds import ModelLike
from ultradiscrete.derive import Derived
from ultradiscrete.orbits import MOST_CELLS_UNROLLED
from ultradiscrete.space import Exact, Space
from ultradiscrete.trace import MAX_WORK

_SIA_WAVE = "sia-wave"
_DEFAULT_CELLS = 1000
_ROWS_UNASKED = 10_000_000


@dataclass(frozen=True, eq=False)
class Cells:
    """A rule on a network.

    Attributes:
        chosen: The cells that get the model's `cells` values.
        start: The values at step 0: [variable, cell].
        given: The states whose start the user gave cell by cell.
    """

    model: MaxPlusModel
    graph: Graph
    chosen: list[int]
    start: Exact
    given: tuple[str, ...]

    @property
    def space(self) -> Space:
        return space_of(self.graph)


def space_of(graph: Graph) -> Space:
    """A graph as the engine takes it. A lattice of one column is a line too."""
    shape = graph.grid_shape
    if graph.is_ring or (shape is not None and min(shape) == 1):
        shape = 1, len(graph)
    return Space(graph.first, graph.partner, shape, graph.is_ring)


def make_rule_in_space(
    model: ModelLike, constants: object, rule: str | None = None, backward: bool = False
) -> tuple[MaxPlusModel, list[str]]:
    """The rule of a model on a network, with its constants changed."""
    source = Model(model)
    if source.maxplus is not None:
        return make_rule(source, constants, rule, backward=backward)
    definition = source.definition
    if not isinstance(definition, FlowModel):
        return _wave_of(source, constants, rule, backward)
    if not definition.infectious:
        raise InputError(
            f"{definition.name} has no contact flow, and only those pass between cells, so a "
            "network would change nothing."
        )
    found, notes = make_rule(source, constants, rule, backward=backward, in_space=True)
    infected = {*Infection(definition).infected, *definition.infectious}
    # The infection starts in the chosen cells alone.
    pairs = zip(definition.states, found.initial, strict=True)
    seeds = {name: found.initial[name] for state, name in pairs if state in infected}
    found = replace(found, initial={**found.initial, **dict.fromkeys(seeds, EMPTY)}, cells=seeds)
    if (coupling := cast(Derived, found).coupling) != "D":
        notes.append(f"the model has a D of its own, so a neighbour counts for less by {coupling}.")
    return found, notes


def _wave_of(
    source: Model, constants: object, rule: str | None, backward: bool
) -> tuple[MaxPlusModel, list[str]]:
    """A map does not say what passes between cells. For the SIA map, a built-in rule does."""
    own, notes = make_rule(source, rule=rule, backward=backward)
    if own.rule != make_rule(SIA_MAP)[0].rule:
        raise InputError(
            f"{own.name} is a map, which does not say what passes between cells. Write it with "
            f"[[flows]], or as a [maxplus] rule with near, as {_SIA_WAVE} is."
        )
    wave = cast(MaxPlusModel, builtin(_SIA_WAVE))
    wave = with_single_values(wave.with_parameters(own.parameters), own.initial)
    with located(mention("set")):
        return replace(wave, name="SIA").with_parameters(assignments("it", constants)), notes


def with_single_values(model: MaxPlusModel, values: Mapping[str, object]) -> MaxPlusModel:
    """A start goes to the chosen cells if the model seeds that state there, or else to all."""
    seeds = {name: exact(name, value) for name, value in values.items() if name in model.cells}
    model = model.with_initial({name: value for name, value in values.items() if name not in seeds})
    return replace(model, cells={**model.cells, **seeds})


def make_cells(
    request: AutomatonRequest, default_cells: int = _DEFAULT_CELLS
) -> tuple[Cells, list[str]]:
    """The rule on the request's network, and the notes on it."""
    assert request.network is not None
    model, notes = make_rule_in_space(request.model, request.set, request.rule, request.backward)
    network, network_notes = network_of(request.network, request).prepared()
    if network.contacts is not None:
        raise InputError(f"the automaton takes a plain graph. Drop {network.contacts.option}.")
    graph, seed_notes = one_graph(network, request.agents, default_cells, request.seed)
    space_of(graph).check(model)
    size = (len(model.initial) + len(model.history)) * len(graph)
    require_memory(100.0 * size, "the cells", "Use a smaller network.")

    values = assignments(mention("init"), request.init)
    with located(mention("init")):
        model = with_single_values(model, {n: v for n, v in values.items() if not is_a_list(v)})
        lists = {n: _listed(model, n, v, len(graph)) for n, v in values.items() if is_a_list(v)}
    if request.init_file is not None:
        from_file, file_notes = read_cell_values(request.init_file, list(model.initial), graph)
        if both := [name for name in from_file if name in lists]:
            raise InputError(f"{both[0]} is in both {mention('init')} and {mention('init_file')}.")
        lists, notes = lists | from_file, notes + file_notes
    if request.cells is not None and not model.cells:
        raise InputError(
            f"{model.name} has no [cells] table, so {mention('cells')} has no values to give them. "
            f"Give each cell its own, as in {_example_of_a_list(model)}."
        )
    chosen = _chosen_cells(graph, request.cells)
    seeds = {n: v for n, v in model.cells.items() if n not in lists or request.cells is not None}
    start = np.array([[value] for value in model.initial.values()], dtype=object).repeat(
        len(graph), 1
    )
    for row, name in zip(start, model.initial, strict=True):
        if name in seeds:
            row[chosen] = seeds[name]
        for cell, value in lists.get(name, {}).items():
            row[cell] = value
    cells = Cells(model, graph, chosen, start, tuple(lists))
    idle = _idle_notes(cells, values) if request.check is None else ()
    return cells, [*notes, *network_notes, *seed_notes, *idle]


def _listed(model: MaxPlusModel, name: str, given: Any, cells: int) -> dict[int, Value]:
    if name not in model.initial:
        raise unknown("variable", name, model.initial)
    parts = (
        given.removesuffix(",").split(",")
        if isinstance(given, str)
        else np.ravel(np.array(given, dtype=object))
    )
    if len(parts) > cells:
        raise InputError(f"{name} has {len(parts):,} values, and the network has {cells:,} cells.")
    return {cell: exact(f"{name} in cell {cell}", part) for cell, part in enumerate(parts)}


def _example_of_a_list(model: MaxPlusModel) -> str:
    return mention("init", {next(iter(model.initial)): "1,1,0,1"})


def _idle_notes(cells: Cells, values: Mapping[str, object]) -> Iterator[str]:
    model, example = cells.model, _example_of_a_list(cells.model)
    for name, value in values.items():
        if re.fullmatch("[01]{4,}", str(value)) and not re.fullmatch("10*", str(value)):
            yield Caveat(
                f"{name} = {value} is one number. For a value in each cell, write {example}."
            )
    if not model.is_spatial:
        yield f"{model.name} reads no other cell, so each runs by itself."
    elif not (model.cells or cells.given) and len(cells.graph) > 1:
        yield f"all the cells start alike. To give each its own start, write {example}."


def _chosen_cells(graph: Graph, cells: object) -> list[int]:
    """By default the middle of a lattice or a ring, or the best-connected node."""
    if cells is None and (shape := graph.grid_shape or space_of(graph).shape) is not None:
        rows, columns = shape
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


def require_few_cells(cells: Cells, what: str) -> None:
    """Raise unless there are few enough to be written out as one automaton, for `what`."""
    if len(cells.graph) > MOST_CELLS_UNROLLED:
        raise InputError(
            f"{what} takes at most {MOST_CELLS_UNROLLED:,} cells, and {cells.graph.name} has "
            f"{len(cells.graph):,}."
        )


def recorded_steps(request: AutomatonRequest, cells: Cells) -> tuple[list[int], list[str]]:
    """The numbers of steps after which the table has a row for each cell."""
    notes, size = [], len(cells.graph)
    if request.at is not None:
        recorded = [count_of(mention("at"), request.at)]
        if recorded[0] > MAX_WORK:
            require_few_cells(cells, f"beyond step {MAX_WORK:,}, {mention('at')}")
    else:
        last, every = steps_of(request), int(request.every)
        if every == 1 and last * size > _ROWS_UNASKED:
            every = math.ceil(last * size / _ROWS_UNASKED)
            notes.append(
                f"the table holds one step in {every:,}, to keep it small. See {mention('every')}."
            )
        recorded = [*range(0, last, every), last]
    row_bytes = 50.0 * (1 + len(cells.start))
    require_memory(row_bytes * len(recorded) * size, "the table", f"Raise {mention('every')}.")
    return recorded, notes
