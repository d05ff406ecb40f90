"""A network written for Gephi and its like: GraphML, or an edge list."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.contacts import Contacts
from abm.networks.graph import Graph
from equations.base.memory import require_memory
from siasim.files.output import write_whole
from siasim.files.tabular import save_csv
from siasim.results.prose import counted

SUFFIXES = (".graphml", ".csv")

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def export_graph(graph: Graph, target: Path) -> list[str]:
    """Write an edge list if the name ends in .csv, or else GraphML. Notes say what is left out."""
    names = _node_names(graph)
    if target.suffix.lower() != ".csv":
        _write_graphml(replace(graph, labels=names), target)
        is_timed = graph.contacts is not None and graph.contacts.is_timed
        return [f"{target} leaves out the times. A .csv file keeps them."] if is_timed else []
    contacts = graph.contacts
    ends = np.array(names, dtype=object)[graph.edges() if contacts is None else contacts.ends]
    table = pd.DataFrame(ends, columns=["Source", "Target"]).assign(Type="Undirected")
    save_csv(table if contacts is None else table.assign(**_values_of(contacts)), target)
    if isolated := int(np.sum(graph.degree == 0)):
        return [f"{target} leaves out {counted(isolated, 'isolated node')}. GraphML keeps them."]
    return []


def _values_of(contacts: Contacts) -> dict[str, Any]:
    """The columns of weights and times, in the file's own unit."""
    columns: dict[str, Any] = {}
    if contacts.weight is not None:
        columns["Weight"] = contacts.weight
    for title, times in (("Start", contacts.start), ("End", contacts.end)):
        if times is not None and contacts.is_dated:
            moments = np.round(1e6 * times).astype("datetime64[us]")
            columns[title] = np.datetime_as_string(moments, "us" if (times % 1).any() else "s")
        elif times is not None:
            columns[title] = times
    return columns


def _node_names(graph: Graph) -> list[str]:
    """A different name for each node, in characters that XML allows."""
    labels = [graph.label(node) for node in range(len(graph))]
    names = list(map(str, labels))
    some_clash = len(set(names)) < len(names)  # such as 7 beside "7"
    if some_clash or any(map(_NOT_IN_XML.search, names)):
        return list(map(ascii, labels))
    return names


def _write_graphml(graph: Graph, target: Path) -> None:
    import networkx as nx

    require_memory(1500.0 * (len(graph) + graph.edge_count), "GraphML", "Write a .csv edge list.")
    with write_whole(target) as file:
        nx.write_graphml(graph.to_networkx(), file)
