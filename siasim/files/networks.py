"""Network files. The format is told from the contents, and never from the name."""

from __future__ import annotations

from pathlib import Path

from abm.networks.graph import Graph
from equations.base.errors import InputError, located
from siasim.files.edgelist import read_edge_list
from siasim.files.graph_formats import read_stated, stated_format
from siasim.files.matrix import read_matrix
from siasim.files.output import FilePath
from siasim.files.packed import read_contents
from siasim.files.table import Columns, Table, as_table
from siasim.files.text import as_text
from siasim.prose import counted


def read_network_file(
    path: FilePath, columns: Columns | None, bipartite: bool, notes: list[str]
) -> Graph:
    contents = read_contents(path)
    file = None if contents.is_workbook else as_text(contents)
    with located(contents.name):
        kind = file and stated_format(file.text)
        if file and kind:
            if columns is not None:
                raise InputError(f"it is {kind}, which has no columns. Leave out --columns.")
            graph, dropped = read_stated(kind, Path(file.name).name, file.text, bipartite)
            how = list(file.how)
    if not kind:
        kind, graph, how, dropped = _from_table(as_table(file or contents), columns, bipartite)
    notes.append(
        f"{contents.name}: {counted(len(graph), 'node')} and {counted(graph.edge_count, 'edge')}, "
        f"read as {kind}"
        + f" ({', '.join(how)})" * bool(how)
        + f". Dropped: {', '.join(dropped)}" * bool(dropped)
        + "."
    )
    return graph


def _from_table(
    table: Table, columns: Columns | None, bipartite: bool
) -> tuple[str, Graph, list[str], list[str]]:
    if columns is None and (matrix := read_matrix(table, bipartite)):
        return "a matrix", *matrix
    return "an edge list", *read_edge_list(table, columns, bipartite)
