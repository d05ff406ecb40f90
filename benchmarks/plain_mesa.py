"""Our Mesa engine beside a plain Mesa model in which every agent steps."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator

import mesa
import networkx as nx
from mesa.discrete_space import Cell, FixedAgent, Network

import siasim
from abm.networks.graph import Graph
from benchmarks import workload
from benchmarks.measure import Row, require_close, timed

NODES = 100_000
_NO_LAYOUT = {"layout": None} if "layout" in inspect.signature(Network).parameters else {}


class Citizen(FixedAgent):
    """Only infectives do any work, which is the quick way to write it."""

    def __init__(self, model: mesa.Model, cell: Cell) -> None:
        super().__init__(model)
        self.cell, self.state, self.next_state = cell, "S", "S"

    def step(self) -> None:
        if self.state == "I":
            for other in self.cell.neighborhood.agents:
                if other.state == "S" and self.random.random() < workload.TRANSMISSION:
                    other.next_state = "I"
            if self.random.random() < workload.RECOVERY:
                self.next_state = "R"

    def advance(self) -> None:
        self.state = self.next_state


def plain(graph: nx.Graph) -> Callable[[int], float]:
    model = mesa.Model(rng=1)
    citizens = [
        Citizen(model, cell) for cell in Network(graph, random=model.random, **_NO_LAYOUT).all_cells
    ]
    for citizen in model.random.sample(citizens, workload.STARTERS):
        citizen.state = citizen.next_state = "I"

    def run(_: int) -> float:
        for _ in range(workload.STEPS):
            model.agents.do("step")
            model.agents.do("advance")
        return sum(citizen.state != "S" for citizen in citizens)

    return run


def ours(graph: Graph) -> Callable[[int], float]:
    model = siasim.EpidemicModel(workload.MODEL, network=graph, rng=1, **workload.options(graph))

    def run(_: int) -> float:
        model.run_model()
        return NODES - model.counts["S"]

    return run


def rows() -> Iterator[Row]:
    graph = workload.random_graph(NODES)
    mine, theirs = (
        timed(ours(graph), 1, warm=False),
        timed(plain(graph.to_networkx()), 1, warm=False),
    )
    require_close("plain Mesa", theirs.outcome, mine.outcome, 0.02)
    yield Row(
        f"SIR on Mesa, {NODES:,} nodes: plain ÷ ours",
        f"{theirs}, {mine}",
        theirs.seconds / mine.seconds,
        3,
    )
