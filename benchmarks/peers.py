"""The workload on other simulators. Each function sets one up, and gives the run to be timed."""

from __future__ import annotations

from collections.abc import Callable

from abm.networks.graph import Graph
from benchmarks.workload import RECOVERY, STARTERS, STEPS, TRANSMISSION

Run = Callable[[int], float]
"""From a seed to the number ever infected."""


def epiworld(graph: Graph) -> Run:
    from epiworldpy import epimodels

    model = epimodels.ModelSIR("sir", STARTERS / len(graph), TRANSMISSION, RECOVERY)
    model.agents_from_edgelist(*graph.edges().T.tolist(), len(graph), False)
    model.verbose_off()

    def run(seed: int) -> float:
        model.run(STEPS, seed)
        return len(graph) - model.get_db().get_today_total()["counts"][0]

    return run
