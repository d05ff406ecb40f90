"""A piece as bytes, to be run in another process.

A given graph may be large, and many pieces share it. So it is left out of the bytes and is sent
once by itself: as a file to local processes, and as bytes to a cluster.

A user's own classes may be defined in a script, a notebook or a function, where another process
cannot import them. cloudpickle sends such a class whole, and any other by its name.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import cloudpickle

from abm.execution.workers import AnyEnsemble, Outcome, attempt
from abm.networks.graph import Graph
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.solving.solve import no_progress

SentGraph = Path | bytes
"""A pickled graph, or the file that holds one."""


def pack(ensemble: AnyEnsemble) -> tuple[bytes, list[Graph]]:
    """An ensemble pickled without its graphs, and those graphs."""
    file = io.BytesIO()
    graph = ensemble.given_graph
    graphs = [] if graph is None else [graph]
    try:
        _Packer(file, graphs).dump(ensemble)
    except (pickle.PicklingError, TypeError) as error:
        if not ensemble.has_own_classes:
            raise
        raise InputError(
            f"your classes cannot be sent to another process ({error}). Let them refer to no open "
            f"file, lock or connection, or use {mention('workers', 1)}."
        ) from error
    return file.getvalue(), graphs


def run_packed(work: bytes, ensemble: bytes, replicates: range, *graphs: SentGraph) -> Outcome:
    """Do a piece, from its pickled function and from what `pack` gave."""
    try:
        unpacked = _unpacked(ensemble, *graphs)
    except ModuleNotFoundError as error:
        return InputError(
            f"a worker cannot import {error.name}, which your classes need. Install it on every "
            "worker, or define the classes in the script that you run."
        )
    return attempt(pickle.loads(work), unpacked, replicates, no_progress)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]  # cloudpickle ships no types
    """Writes a number in the place of each graph."""

    def __init__(self, file: io.BytesIO, graphs: Sequence[Graph]) -> None:
        super().__init__(file)
        self._numbers = {id(graph): number for number, graph in enumerate(graphs)}

    def persistent_id(self, value: object) -> int | None:
        return self._numbers.get(id(value))


class _Unpacker(pickle.Unpickler):
    graphs: Sequence[SentGraph]

    def persistent_load(self, index: int) -> Graph:
        return _read_graph(self.graphs[index])


@lru_cache(maxsize=2)
def _read_graph(sent: SentGraph) -> Graph:
    graph: Graph = pickle.loads(sent.read_bytes() if isinstance(sent, Path) else sent)
    return graph


@lru_cache(maxsize=2)
def _unpacked(packed: bytes, *graphs: SentGraph) -> AnyEnsemble:
    unpacker = _Unpacker(io.BytesIO(packed))
    unpacker.graphs = graphs
    ensemble: AnyEnsemble = unpacker.load()
    return ensemble
