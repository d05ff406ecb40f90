"""SIR on one Erdős–Rényi graph, as every simulator is asked to run it."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from abm.networks.graph import Graph, simple_graph

MODEL = Path(__file__).parents[1] / "examples" / "sir.toml"
MEAN_DEGREE, TRANSMISSION, RECOVERY, STARTERS, STEPS = 10, 0.02, 0.1, 100, 200
TRANSMISSIBILITY = TRANSMISSION / (1 - (1 - RECOVERY) * (1 - TRANSMISSION))


def random_graph(nodes: int) -> Graph:
    ends = np.random.default_rng(0).integers(nodes, size=(nodes * MEAN_DEGREE // 2, 2))
    return simple_graph("random", nodes, ends)[0]


def options(graph: Graph, rule: str = "exponential") -> dict[str, Any]:
    """The options of `siasim.run` that give an edge and an infective those chances in a step."""

    def hazard(chance: float) -> float:
        return chance / (1 - chance) if rule == "rational" else -math.log1p(-chance)

    return {
        "set": {"beta": graph.mean_degree * hazard(TRANSMISSION), "gamma": hazard(RECOVERY)},
        "init": {"S": len(graph) - STARTERS, "I": STARTERS},
        "until": STEPS,
        "rule": rule,
    }


def expected_final_size(nodes: int) -> float:
    """Bond percolation on a Poisson graph: 68,955 of 100,000."""
    share = 1.0
    for _ in range(500):
        share = 1 - (1 - STARTERS / nodes) * math.exp(-MEAN_DEGREE * TRANSMISSIBILITY * share)
    return nodes * share
