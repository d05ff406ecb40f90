"""Network files. The format is told from the contents, and never from the name."""

from __future__ import annotations

from pathlib import Path

from abm.networks.graph import Graph
from equations.base.errors import InputError, located
from equations.base.mentions import mention
from siasim.files.edgelist import read_edge_list
from siasim.files.graph_formats import read_stated, stated_format
from siasim.files.matrix import read_matrix
from siasim.files.output import FilePath
from siasim.files.packed import read_contents
from siasim.files.table import Columns, Table, as_table
from siasim.files.text import as_text
from siasim.results.prose import counted


def read_network_file(
    path: FilePath, columns: Columns | None, bipartite: bool
) -> tuple[Graph, list[str]]:
    """The graph in a file, and a note on how it was read and what was dropped.

    Args:
        path: The file. `FILE:PART` names a member of a zip, or a sheet of a workbook.
        columns: The two columns of ids in an edge list, by name or counted from 1.
        bipartite: Whether the two columns, or a matrix's rows and columns, are different people.
    """
    contents = read_contents(path)
    file = None if contents.is_workbook else as_text(contents)
    with located(contents.name):
        kind = file and stated_format(file.text)
        if file and kind:
            if columns is not None:
                raise InputError(
                    f"it is {kind}, which has no columns. Leave out {mention('columns')}."
                )
            graph, dropped = read_stated(kind, Path(file.name).name, file.text, bipartite)
            how = list(file.how)
    if not kind:
        kind, graph, how, dropped = _from_table(as_table(file or contents), columns, bipartite)
    return graph, [reading_note(contents.name, graph, kind, how, dropped)]


def reading_note(name: str, graph: Graph, kind: str, how: list[str], dropped: list[str]) -> str:
    """The note that gives a graph's size, how its source was read, and what was dropped."""
    size = f"{counted(len(graph), 'node')} and {counted(graph.edge_count, 'edge')}"
    note = f"{name}: {size}, read as {kind}"
    if how:
        note += f" ({', '.join(how)})"
    if dropped:
        note += f". Dropped: {', '.join(dropped)}"
    return f"{note}."


def _from_table(
    table: Table, columns: Columns | None, bipartite: bool
) -> tuple[str, Graph, list[str], list[str]]:
    if columns is None and (matrix := read_matrix(table, bipartite)):
        return "a matrix", *matrix
    return "an edge list", *read_edge_list(table, columns, bipartite)
