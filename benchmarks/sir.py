"""One epidemic on a fixed graph, on one thread."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from abm.ensemble import Engine, Ensemble
from abm.networks.graph import Graph
from benchmarks import peers, workload
from benchmarks.measure import Row, require_close, timed
from siasim.scenarios import make_scenario


def ours(graph: Graph, rule: str = "exponential", engine: Engine = Engine.FAST) -> peers.Run:
    """Everything that a replicate costs is timed: placing the starters, its arrays, its record."""
    scenario = make_scenario(workload.MODEL, workload.options(graph, rule), Engine.FAST, [])
    scenario = replace(scenario, network=graph)
    return lambda seed: (
        len(graph) - Ensemble(scenario, engine, 1, seed).run(range(1)).counts[0, -1, 0]
    )


def rows() -> Iterator[Row]:
    graph = workload.random_graph(100_000)
    expected = workload.expected_final_size(len(graph))
    fast, peer = timed(ours(graph), 41), timed(peers.epiworld(graph), 5)
    require_close("siasim", fast.outcome, expected, 0.005)
    require_close("epiworldpy", peer.outcome, expected, 0.02)
    measured = f"{peer}, ours {fast}; final size {fast.outcome:,.0f} for {expected:,.0f}"
    yield Row("SIR, 100,000 nodes: epiworldpy ÷ ours", measured, peer.seconds / fast.seconds, 50)
