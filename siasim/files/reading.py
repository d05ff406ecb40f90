"""A graph that has been read, and the note that tells how."""

from __future__ import annotations

from dataclasses import dataclass, field

from abm.networks.graph import Graph
from siasim.notes import Caveat
from siasim.results.prose import counted


@dataclass(frozen=True)
class Reading:
    """A graph, with what its source was taken for.

    Attributes:
        kind: The format or layout, such as "an edge list".
        how: Each thing that reading it involved.
        dropped: Each thing that the graph leaves out.
        doubts: Whole sentences on what may have been misread.
    """

    graph: Graph
    kind: str
    how: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(self, name: str) -> str:
        """All of that in one note, which is a caveat if there are doubts."""
        size = f"{counted(len(self.graph), 'node')} and {counted(self.graph.edge_count, 'edge')}"
        note = f"{name}: {size}, read as {self.kind}"
        if self.how:
            note += f" ({', '.join(self.how)})"
        if self.dropped:
            note += f". Dropped: {', '.join(self.dropped)}"
        return Caveat(" ".join([f"{note}.", *self.doubts])) if self.doubts else f"{note}."
