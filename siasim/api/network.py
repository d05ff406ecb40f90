"""The `network` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from abm.networks.graph import DegreeClasses, Graph
from abm.networks.mixing import COMPLETE
from abm.scenario import MAX_AGENTS
from equations.base.errors import whole
from equations.base.memory import require_memory
from siasim.api.common import plotted
from siasim.files.export import SUFFIXES, export_graph
from siasim.files.output import FilePath, check_output_path
from siasim.options import FileOptions, check_names
from siasim.result import Result
from siasim.scenarios import one_graph, read_network

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

USUAL_NODES = 10_000


@plotted
def network(
    spec: FilePath | nx.Graph[Any],
    *,
    agents: int | None = None,
    seed: int | None = None,
    export: FilePath | None = None,
    plot: FilePath | None = None,
    **options: Unpack[FileOptions],
) -> Result:
    """Describe a network: a name such as "poisson:m=4", a file, or a NetworkX graph.

    A generated network has `agents` nodes, 10,000 by default. A file takes `columns` and
    `bipartite`. `export` writes a .graphml file, or a .csv edge list. Beside the figures, the
    result has the table `degrees` and the NetworkX `graph`.

    >>> network("regular:k=1", agents=100, seed=1).edges
    50
    """
    check_names(options, FileOptions)
    notes: list[str] = []
    target = None if export is None else check_output_path(export, SUFFIXES)
    source = read_network(spec, options, notes)
    if source is COMPLETE and target is None:
        size = (
            USUAL_NODES if agents is None else whole("--agents", agents, least=1, most=MAX_AGENTS)
        )
        classes = DegreeClasses(np.array([size - 1]), np.array([[float(size)]]))
        return _result(source.name, classes, size * (size - 1) // 2, 1, notes, None)
    graph = one_graph(source, agents, USUAL_NODES, seed, notes)
    if target is not None:
        notes += export_graph(graph, target)
    return _result(
        graph.name, graph.classes, graph.edge_count, graph.component_count(), notes, graph
    )


def _result(
    name: str,
    classes: DegreeClasses,
    edges: int,
    components: int,
    notes: list[str],
    graph: Graph | None,
) -> Result:
    sizes, statistics = classes.sizes.sum(axis=0).astype(np.int64), classes.statistics
    nodes = int(sizes.sum())
    facts = {
        "nodes": nodes,
        "edges": edges,
        "mean_degree": statistics.mean,
        "variance": statistics.variance,
        "c": statistics.c,
        "max_degree": int(classes.degrees[-1]),
        "isolated": int(sizes[classes.degrees == 0].sum()),
        "components": components,
    }
    words = {
        "mean_degree": "mean degree, m",
        "c": "c = m + variance/m",
        "max_degree": "largest degree",
    }
    lines = [
        f"{words.get(key, key):<20}{value:>12{',' if isinstance(value, int) else ',.4f'}}"
        for key, value in facts.items()
    ]

    def draw() -> Figure:
        from viz.degrees import degree_figure

        return degree_figure(f"{name}: {nodes:,} nodes, {edges:,} edges", classes)

    def to_networkx() -> nx.Graph[Any]:
        import networkx as nx

        require_memory(400.0 * (nodes + edges), "a NetworkX graph", "Use fewer agents.")
        return nx.complete_graph(nodes) if graph is None else graph.to_networkx()

    extras = {
        "degrees": lambda: pd.DataFrame({"degree": classes.degrees, "nodes": sizes}),
        "graph": to_networkx,
    }
    text = "\n".join([name, "", *lines])
    return Result(pd.DataFrame([facts]), text, facts, tuple(notes), draw, extras)
