"""How fast chains of partners multiply on one graph.

On a graph wired at random, a partner has c − 1 further partners on average. On any other graph the
same part is played by the largest eigenvalue of the non-backtracking matrix, which takes each
directed edge to those that go on from it without turning back (Karrer, Newman and Zdeborová, 2014).
It is what the message equations come to while the infection is rare.
"""

from __future__ import annotations

import numpy as np

from abm.networks.graph import Graph

_MOST_ROUNDS = 5000
_PRECISION = 1e-9


def branching_factor(graph: Graph) -> float:
    """The factor by which the number of such paths grows with each edge. In a tree they end."""
    if graph.is_forest:
        return 0.0
    opposite, owner = graph.opposite_slots(), np.repeat(np.arange(len(graph)), graph.degree)
    paths, factor = np.ones(len(opposite)), 0.0  # those that leave by each slot
    for _ in range(_MOST_ROUNDS):
        arriving = paths[opposite]
        longer = np.bincount(owner, arriving)[owner] - arriving
        # The reversed paths are the left eigenvector, so this quotient's error is of second order.
        before, factor = factor, float(arriving @ longer / (arriving @ paths))
        # The power method. Keeping the old paths damps the swing between a graph's two sides.
        paths = (paths + longer) / (paths + longer).max()
        if abs(factor - before) < _PRECISION * factor:
            break
    return factor
