"""Epidemics on a fixed graph, on one thread."""

from __future__ import annotations

from collections.abc import Iterator

import siasim
from abm.ensemble import Engine, Ensemble
from abm.networks.graph import Graph
from benchmarks import peers, workload
from benchmarks.measure import Row, in_turn, require_close, timed
from benchmarks.search import breadth_first
from siasim.inputs.scenario import make_scenario
from siasim.requests.shared import ScenarioOptions


def ours(graph: Graph, rule: str = "exponential") -> peers.Run:
    """Everything that a replicate costs is timed: placing the starters, its arrays, its record."""
    options = workload.options(graph, rule) | {"network": graph}
    scenario, _ = make_scenario(ScenarioOptions(model=workload.MODEL, **options))
    return lambda seed: (
        len(graph) - Ensemble(scenario, Engine.FAST, 1, seed).run(range(1)).counts[0, -1, 0]
    )


def _one_epidemic(nodes: int, repeats: int) -> Iterator[Row]:
    graph, expected = workload.random_graph(nodes), workload.expected_final_size(nodes)
    fast, rational, *searches = in_turn(
        [ours(graph), ours(graph, "rational"), *breadth_first(graph)], 10 * repeats + 1
    )
    require_close("siasim", fast.outcome, expected, 0.005)
    others = {
        "epiworldpy": timed(peers.epiworld(graph), repeats, warm=repeats > 1),
        "Starsim": timed(peers.starsim(graph, repeats), repeats, warm=repeats > 1),
        "EoN": timed(peers.eon(graph), repeats, warm=False),
    }
    for name, timing in others.items():
        require_close(name, timing.outcome, expected, 0.02)
    work, best = f"SIR, {nodes:,} nodes", min(timing.seconds for timing in others.values())
    times = ", ".join(f"{name} {timing}" for name, timing in others.items())
    size = f"final size {fast.outcome:,.0f} for {expected:,.0f}"
    yield Row(
        f"{work}: fastest peer ÷ ours", f"ours {fast}; {times}; {size}", best / fast.seconds, 100
    )
    search = min(searches, key=lambda timing: timing.seconds)
    yield Row(
        f"{work}: ours ÷ one breadth-first pass",
        f"{fast}, {search}",
        fast.seconds / search.seconds,
        at_most=1.5,
    )
    yield Row(
        f"{work}: rational ÷ exponential rule",
        f"{rational}, {fast}",
        rational.seconds / fast.seconds,
        at_most=2,
    )


def _many_small() -> Row:
    graph = workload.random_graph(1000)
    network, peer = graph.to_networkx(), peers.epiworld(graph)

    def public(seed: int) -> float:
        table = siasim.run(
            workload.MODEL, network=network, replicates=1000, seed=seed, **workload.options(graph)
        ).table
        return 1000 - table.S.to_numpy()[workload.STEPS :: workload.STEPS + 1].mean()

    fast, theirs = in_turn(
        [public, lambda seed: sum(peer(1000 * seed + r) for r in range(1000)) / 1000], 7
    )
    require_close("epiworldpy", theirs.outcome, fast.outcome, 0.02)
    work = "1,000 replicates of 1,000 nodes: epiworldpy ÷ `siasim.run`"
    return Row(work, f"{theirs}, {fast}", theirs.seconds / fast.seconds, 20)


def rows() -> Iterator[Row]:
    yield from _one_epidemic(100_000, 3)
    yield from _one_epidemic(1_000_000, 1)
    yield _many_small()
