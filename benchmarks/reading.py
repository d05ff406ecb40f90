"""Reading files: beside pandas, at ten times the size, and when one is past the limit."""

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
import pandas as pd

import siasim
from abm.networks.graph import Graph
from benchmarks import workload
from benchmarks.measure import Row, in_turn, require_close, timed
from benchmarks.processes import peak_bytes

_FORMATS: dict[str, Callable[[Graph, Path], object]] = {
    "an edge list": lambda graph, path: np.savetxt(path, graph.edges(), fmt="%d"),
    "GraphML": lambda graph, path: nx.write_graphml(graph.to_networkx(), path),
}
_REFUSAL = "import sys, siasim.cli; sys.exit(siasim.cli.execute(['network', sys.argv[1]]) != 2)"


def _edges(path: Path, seed: int) -> float:
    return siasim.network(path).edges


def _beside_pandas(folder: str) -> Iterator[Row]:
    """A plain CSV with a header, in random order. pandas makes numbers of it, and no graph."""
    path = Path(folder, "edges.csv")
    for nodes in (100_000, 1_000_000):
        edges = np.random.default_rng(1).permutation(workload.random_graph(nodes).edges())
        pd.DataFrame(edges, columns=["source", "target"]).to_csv(path, index=False)
        ours, theirs = in_turn([partial(_prepared, path), lambda _: len(pd.read_csv(path))], 5)
        require_close("The edge list", ours.outcome, theirs.outcome, 0)
        work = f"A list of {round(len(edges), -5):,} edges to a graph ÷ `pandas.read_csv`"
        yield Row(work, f"{ours}, {theirs}", ours.seconds / theirs.seconds, at_most=6)
    peak = peak_bytes([sys.executable, "-m", "siasim", "network", str(path)], 0)
    work = "Peak memory of `siasim network` on those 5,000,000 edges, in GB"
    yield Row(work, f"{peak / 1e6:.0f} MB", peak / 1e9, at_most=1)


def _prepared(path: Path, seed: int) -> float:
    graph, _ = siasim.Network(path).prepared()
    assert isinstance(graph, Graph)
    return graph.edge_count


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _beside_pandas(folder)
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
