"""A network written for Gephi and its like: GraphML, or an edge list."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abm.networks.graph import Graph
from equations.base.memory import require_memory
from siasim.files.output import write_whole
from siasim.files.tabular import save_csv
from siasim.prose import counted

SUFFIXES = (".graphml", ".csv")

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export_graph(graph: Graph, path: Path, notes: list[str]) -> None:
    labels = [graph.label(node) for node in range(len(graph))]
    names = list(map(str, labels))
    if len(set(names)) < len(names) or any(map(_NOT_IN_XML.search, names)):  # such as 7 beside "7"
        names = list(map(ascii, labels))
    if path.suffix.lower() == ".csv":
        ends = np.array(names, dtype=object)[graph.edges()]
        save_csv(pd.DataFrame(ends, columns=["Source", "Target"]).assign(Type="Undirected"), path)
        if isolated := int(np.sum(graph.degree == 0)):
            notes.append(
                f"{path} leaves out {counted(isolated, 'isolated node')}. GraphML keeps them."
            )
        return
    import networkx as nx

    require_memory(1500.0 * (len(graph) + graph.edge_count), "GraphML", "Write a .csv edge list.")
    with write_whole(path) as file:
        nx.write_graphml(replace(graph, labels=names).to_networkx(), file)
