"""Final sizes against EoN, on the same graphs.

An infective for exactly one step gives each edge one independent chance. That is EoN's
`basic_discrete_SIR`, so the two distributions should be equal and not merely close.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import stats

import siasim
from tests.support.inputs import SIR
from validation.checks import WORKERS, Check

_CHANCE, _STARTERS, _LEVEL = 0.3, [0, 50, 100], 0.001 / 6
_REPLICATES = {"fast": 20_000, "mesa": 1000, "EoN": 6000}


def checks(folder: Path) -> Iterator[Check]:
    import EoN

    graphs = {
        "random": nx.gnm_random_graph(300, 750, seed=1),
        "scale-free": nx.barabasi_albert_graph(300, 2, seed=1),
        "clustered": nx.watts_strogatz_graph(300, 6, 0.1, seed=1),
    }
    for name, graph in graphs.items():
        rng = np.random.default_rng(1)
        runs = (
            EoN.basic_discrete_SIR(graph, _CHANCE, initial_infecteds=_STARTERS, rng=rng)
            for _ in range(_REPLICATES["EoN"])
        )
        theirs = [recovered[-1] for *_, recovered in runs]
        rates = {"beta": -math.log1p(-_CHANCE) * 2 * graph.number_of_edges() / 300, "gamma": 1e9}
        options = {
            "set": rates,
            "init": {"S": 297, "I": 3},
            "place": {"I": _STARTERS},
            "every": 100,
        }
        for engine in ("fast", "mesa"):
            table = siasim.run(
                SIR,
                network=graph,
                engine=engine,
                replicates=_REPLICATES[engine],
                seed=1,
                workers=WORKERS,
                **options,
            ).table
            ours = table.R[table.time > 0]
            p = min(
                stats.ks_2samp(ours, theirs).pvalue,
                stats.ttest_ind(ours, theirs, equal_var=False).pvalue,
            )
            found = f"{ours.mean():.1f} and {np.mean(theirs):.1f}; p {p:.3f}"
            yield Check(
                f"Final size beside EoN, {name} graph, {engine}",
                found,
                f"p above {_LEVEL / 2:.5f}",
                p > _LEVEL / 2,
            )
