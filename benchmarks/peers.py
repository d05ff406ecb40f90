"""The workloads on other simulators. Each function sets one up, and gives the run to be timed."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from abm.networks.graph import Graph
from benchmarks.workload import RECOVERY, STARTERS, STEPS, TRANSMISSIBILITY, TRANSMISSION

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


def eon(graph: Graph) -> Run:
    """It runs in continuous time, with rates that give the same transmissibility."""
    import EoN

    network, tau = graph.to_networkx(), RECOVERY * TRANSMISSIBILITY / (1 - TRANSMISSIBILITY)

    def run(seed: int) -> float:
        _, susceptible, *_ = EoN.fast_SIR(network, tau, RECOVERY, rho=STARTERS / len(graph))
        return len(graph) - susceptible[-1]

    return run


def starsim_simulation(agents: int, network: Any, steps: int, seed: int, **modules: Any) -> Any:
    """Initialised, so that only its run is timed."""
    import scipy.stats
    import starsim as ss

    disease = ss.SIR(
        beta=ss.peryear(-math.log1p(-TRANSMISSION)),
        dur_inf=ss.Dist(dist=scipy.stats.geom, p=RECOVERY, loc=1),
        init_prev=STARTERS / agents,
        p_death=0,
    )
    settings = {
        "n_agents": agents,
        "dt": 1,
        "start": 0,
        "stop": steps,
        "rand_seed": seed,
        "verbose": 0,
    }
    return ss.Sim(diseases=disease, networks=network, **settings, **modules).init()


def starsim(graph: Graph, repeats: int) -> Run:
    import starsim as ss

    class Given(ss.Network):
        def step(self) -> None:
            """The edges stay as they are."""

    a, b = graph.edges().T

    def prepared(seed: int) -> Any:
        network = Given(p1=a, p2=b, beta=np.ones(len(a)))
        return starsim_simulation(len(graph), network, STEPS, seed)

    simulations = {seed: prepared(seed) for seed in range(repeats + 1)}
    return lambda seed: len(graph) - simulations.pop(seed).run().results.sir.n_susceptible[-1]
