"""The `automaton` command on a network."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, BinaryIO

import numpy as np
import pandas as pd

from abm.networks.graph import Graph
from abm.networks.shapes import Lattice
from equations.base.errors import InputError, located
from equations.base.memory import require_memory
from siasim.automata import USUAL_MODEL, count_of, make_automaton
from siasim.files.output import FilePath
from siasim.options import SpaceOptions, assignments, listed
from siasim.progress import progress_bar
from siasim.prose import excerpt
from siasim.result import Result
from siasim.scenarios import one_graph, read_network
from ultradiscrete.jump import MAX_WORK
from ultradiscrete.semiring import EMPTY, exact
from ultradiscrete.spatial import USUAL_D, Field

if TYPE_CHECKING:
    from viz.automaton import Wave

USUAL_STEPS = 50
_USUAL_NODES = 1000
_ROWS_UNASKED = 10_000_000


def wave(
    model: FilePath | None,
    steps: object,
    at: object,
    every: int,
    constants: object,
    start: object,
    rule: str | None,
    options: SpaceOptions,
) -> Result:
    if model not in (None, USUAL_MODEL):
        raise InputError("only the SIA automaton runs on a network. Leave out the model.")
    notes: list[str] = []
    changes = dict(assignments("--set", constants))
    with located("--set"):
        distance = exact("D", changes.pop("D", USUAL_D))
    machine = make_automaton(None, changes, start, rule, notes)
    values = {**machine.constants, "D": distance}
    network = read_network(options.get("network"), options, notes)
    graph = one_graph(network, options.get("agents"), _USUAL_NODES, options.get("seed"), notes)
    cells = _first_cells(graph, options.get("cells"))
    recorded = _recorded(steps, at, every, len(graph), notes)

    x, y, z = machine.start.values()
    field = Field(graph, graph.shape if isinstance(graph, Lattice) else None, x, values)
    field.infect(cells, y, z)
    frames = np.empty((3, len(recorded), len(graph)), dtype=object)
    with progress_bar("automaton") as report:
        for row, step in enumerate(recorded):
            while field.steps < step:
                field.step()
                report(field.steps / recorded[-1])
            frames[:, row] = field.exact()

    table = pd.DataFrame(
        frames.reshape(3, -1).T, columns=list(machine.start), dtype=object, copy=False
    )
    names = np.fromiter(map(graph.label, range(len(graph))), object if graph.labels else np.int64)
    table.insert(0, "cell", np.tile(names, len(recorded)))
    table.insert(0, "step", np.repeat(recorded, len(graph)))
    Y = frames[1]
    overview = {
        "step": recorded,
        "cells with Y > -inf": (Y != EMPTY).sum(axis=1),
        "cells with Y > 0": (Y > 0).sum(axis=1),
        "largest Y": Y.max(axis=1),
    }
    title = (
        f"The SIA automaton on {graph.name}: {', '.join(f'{k} = {v}' for k, v in values.items())}"
    )

    def picture() -> Wave:
        from viz.automaton import Wave, drawable

        return Wave(title, graph, cells, recorded, drawable(frames.transpose(1, 0, 2)))

    def animate(file: BinaryIO) -> None:
        picture().write_gif(file)

    facts = {"network": graph.name, "constants": values, "cells": len(graph)}
    text = f"{title}\n\n{excerpt(pd.DataFrame(overview))}"
    return Result(table, text, facts, tuple(notes), lambda: picture().figure(), _animate=animate)


def _first_cells(graph: Graph, cells: object) -> list[int]:
    """By default the middle of a lattice, or the best-connected node."""
    if cells is None and isinstance(graph, Lattice):
        rows, columns = graph.shape
        return [rows // 2 * columns + columns // 2]
    if cells is None:
        return [int(graph.degree.argmax())]
    if isinstance(cells, str):
        cells = range(len(graph)) if cells == "all" else [name.strip() for name in cells.split(",")]
        if isinstance(cells, range):
            return list(cells)
    with located("--cells"):
        if not listed(cells):
            raise InputError("name at least one cell.")
        return list(graph.find(listed(cells)))


def _recorded(steps: object, at: object, every: int, cells: int, notes: list[str]) -> list[int]:
    if at is not None:
        recorded = [count_of("--at, on a network,", at, MAX_WORK)]
    else:
        last = count_of("--steps", USUAL_STEPS if steps is None else steps, MAX_WORK)
        if every == 1 and last * cells > _ROWS_UNASKED:
            every = math.ceil(last * cells / _ROWS_UNASKED)
            notes.append(f"the table holds one step in {every:,}, to keep it small. See --every.")
        recorded = [*range(0, last, every), last]
    require_memory(200.0 * len(recorded) * cells, "the table", "Raise --every.")
    return recorded
