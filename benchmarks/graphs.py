"""Building a simple graph with given degrees."""

from __future__ import annotations

from collections.abc import Iterator

from abm.networks.configuration import configuration_graph
from abm.networks.degrees import poisson
from abm.networks.graph import Nodes
from abm.streams import keys, stream
from benchmarks import workload
from benchmarks.measure import Row, in_turn, require_close


def rows() -> Iterator[Row]:
    import igraph

    rng = stream(keys(0, range(1))[0])
    degree = poisson(workload.MEAN_DEGREE).draw(1_000_000, rng)
    degree[0] += degree.sum() % 2
    listed = degree.tolist()
    fast, theirs = in_turn(
        [
            lambda _: configuration_graph(Nodes(degree=degree), rng).edge_count,
            lambda _: (
                igraph.Graph.Degree_Sequence(listed, method="configuration").simplify().ecount()
            ),
        ],
        3,
    )
    require_close("igraph", theirs.outcome, fast.outcome, 1e-4)
    yield Row(
        "A million-node configuration graph: igraph ÷ ours",
        f"{theirs}, {fast}",
        theirs.seconds / fast.seconds,
        4,
    )
