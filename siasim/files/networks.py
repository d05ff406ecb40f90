"""Network files."""

from __future__ import annotations

import re

from abm.networks.graph import Graph
from equations.errors import InputError
from siasim.files.edgelist import read_edge_list
from siasim.files.output import FilePath
from siasim.files.table import Columns, Table, parse_table, usual_width
from siasim.files.text import read_text

_OTHER_FORMATS = {
    "Matrix Market": r"%%MatrixMarket",
    "XML": r"<(\?xml|graphml|gexf)",
    "JSON": r"[\[{]",
    "GML": r"(?s:.{0,500}?)^\s*graph\s*\[",
    "Pajek": r"(?s:.{0,500}?)^\*(?i:vertices)",
}


def read_network_file(
    path: FilePath, columns: Columns | None, bipartite: bool | None, notes: list[str]
) -> Graph:
    file = read_text(path)
    for kind, pattern in _OTHER_FORMATS.items():
        if re.match(pattern, file.text[:2000].lstrip(), re.MULTILINE):
            raise InputError(f"{file.name} is {kind}. Save it as an edge list, two ids to a row.")
    table = parse_table(file)
    if columns is None and _is_square(table):
        raise InputError(
            f"{file.name} looks like an adjacency matrix. Save it as an edge list, or if it is "
            "one, name its id columns with --columns."
        )
    graph, how, dropped = read_edge_list(table, columns, bool(bipartite))
    notes.append(
        f"{file.name}: {len(graph):,} nodes and {graph.edge_count:,} edges, read as an edge list "
        f"({', '.join(how)})." + f" Dropped: {', '.join(dropped)}." * bool(dropped)
    )
    return graph


def _is_square(table: Table) -> bool:
    width = usual_width(table.rows)
    zeros = sum(row.count("0") for row in table.rows[:width])
    return width > 2 and abs(len(table.rows) - width) <= 1 and zeros >= width - 1
