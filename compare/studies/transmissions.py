"""Who infected whom, as a table and as a graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from abm.ensemble import Ensemble
from abm.history import NOBODY, follow
from equations.base.memory import require_memory
from equations.invasion.infection import Infection
from equations.solving.solve import Progress, no_progress

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

COLUMNS = ("replicate", "time", "infector", "infectee", "from", "to")


def transmission_table(ensemble: Ensemble, progress: Progress = no_progress) -> pd.DataFrame:
    """A row for each infection and each contact. Starters, and any other root, have no infector."""
    import pandas as pd

    model, timeline = ensemble.scenario.model, ensemble.scenario.timeline
    infection = Infection(model)
    listed = np.array([bool(term.infector) or infection.cases[term.flow] for term in model.terms])
    carriers = np.flatnonzero(np.isin(model.states, [*infection.infected, *model.infectious]))
    rows: list[tuple[Any, ...]] = []
    for r in range(ensemble.replicates):
        history = follow(ensemble, r)
        for person in np.flatnonzero(np.isin(history.compartment, carriers)).tolist():
            compartment = model.states[history.compartment[person]]
            rows.append((r, timeline.start, None, history.name(person), None, compartment))
        for time in timeline.times[1:].tolist():
            moves = history.step()
            these = listed[moves.term]
            require_memory(300.0 * (len(rows) + these.sum()), "the table", "Use fewer replicates.")
            for person, j, infector in zip(
                *(x[these].tolist() for x in (moves.person, moves.term, moves.infector)),
                strict=True,
            ):
                source = None if infector == NOBODY else history.name(infector)
                term = model.terms[j]
                rows.append((r, time, source, history.name(person), term.source, term.target))
            progress((r + history.steps / timeline.steps) / ensemble.replicates)
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return table.astype({"replicate": np.int64, "time": np.float64})


def transmission_trees(table: pd.DataFrame, replicates: int) -> list[nx.DiGraph[Any]]:
    """A graph for each replicate, with an edge from each infector to each person they infected.

    A person can be infected again, even by the same partner. So each node and each edge lists all
    its `times`. A node's `time` is its first, and an edge's `time` its last.
    """
    import networkx as nx

    trees: list[nx.DiGraph[Any]] = [nx.DiGraph() for _ in range(replicates)]
    for replicate, time, infector, infectee, _, target in table.itertuples(index=False):
        tree = trees[replicate]
        tree.add_node(infectee)
        node = tree.nodes[infectee]
        if "times" not in node:
            node.update(time=time, compartment=target, times=[])
        node["times"].append(time)
        if infector is not None:
            tree.add_edge(infector, infectee, time=time)
            tree.edges[infector, infectee].setdefault("times", []).append(time)
    return trees


def ensemble_trees(ensemble: Ensemble) -> list[nx.DiGraph[Any]]:
    """The replicates are run again for their trees, and have the same paths."""
    return transmission_trees(transmission_table(ensemble), ensemble.replicates)
