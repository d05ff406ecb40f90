"""Reading files: the cost of one ten times the size, and of refusing one past the limit."""

from __future__ import annotations

import gzip
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import siasim
from abm.networks.graph import Graph
from benchmarks import workload
from benchmarks.measure import Row, in_turn, timed
from benchmarks.processes import peak_bytes

_FORMATS: dict[str, Callable[[Graph, Path], object]] = {
    "an edge list": lambda graph, path: np.savetxt(path, graph.edges(), fmt="%d"),
    "GraphML": lambda graph, path: nx.write_graphml(graph.to_networkx(), path),
}
_REFUSAL = "import sys, siasim.cli; sys.exit(siasim.cli.execute(['network', sys.argv[1]]) != 2)"


def _edges(path: Path, seed: int) -> float:
    return siasim.network(path).edges


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for kind, save in _FORMATS.items():
            paths = {nodes: Path(folder, str(nodes)) for nodes in (8000, 80_000)}
            for nodes, path in paths.items():
                save(workload.random_graph(nodes), path)
            usual, large = in_turn([partial(_edges, path) for path in paths.values()], 3)
            yield Row(
                f"Reading {kind}: 400,000 edges ÷ 40,000",
                f"{large}, {usual}",
                large.seconds / usual.seconds,
            )

        bomb = Path(folder, "bomb.gz")
        bomb.write_bytes(gzip.compress(b"1 2\n" * 25_000_000) * 100)
        refused, read = (
            timed(partial(peak_bytes, command), 3, clock=time.perf_counter)
            for command in (
                [sys.executable, "-c", _REFUSAL, str(bomb)],
                [sys.executable, "-m", "siasim", "network", "lattice:2"],
            )
        )
        measured = f"{refused.outcome / 1e6:.0f} MB in {refused}; {read.outcome / 1e6:.0f} MB"
        yield Row(
            "Peak memory: refusing a gzip of 10 GB ÷ a two-node network",
            measured,
            refused.outcome / read.outcome,
        )
