"""What the readers of data in memory share."""

from __future__ import annotations

from dataclasses import dataclass

from abm.networks.graph import Graph

GRAPH_NAME = "graph"
NUMERIC_KINDS = "biuf"  # NumPy's codes for booleans, integers with and without a sign, and floats
FOR_A_MATRIX = "For a matrix, pass it as True and False, as in data != 0."


@dataclass(frozen=True)
class Reading:
    """A graph, and what its note says: what the data were taken for, and what was dropped."""

    graph: Graph
    kind: str
    how: list[str]
    dropped: list[str]
