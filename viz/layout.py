"""Positions for a graph's nodes, in seconds for tens of thousands.

Edges pull and all nodes push, as in Fruchterman and Reingold's method. The push is found on a mesh
by Fourier transform, so a round costs about as much as one pass over the edges. The start comes
from the graph's smoothest modes, which unfolds rings and grids.
"""

from __future__ import annotations

import numpy as np

from abm.networks.graph import Graph
from equations.base.arrays import Floats, Ints

_ROUNDS = 120
_PIVOTS = 12
_GRAVITY = 1.0


def layout(graph: Graph) -> Floats:
    """Where to draw a graph: x and y for each node, within the square from −1 to 1."""
    if graph.grid_shape is not None:
        rows, columns = np.divmod(np.arange(len(graph)), graph.grid_shape[1])
        return _fitted(np.column_stack([columns, rows]).astype(np.float64))
    if graph.is_ring:
        angles = 2 * np.pi * np.arange(len(graph)) / len(graph)
        return np.column_stack([np.sin(angles), -np.cos(angles)])
    rng, size = np.random.default_rng(0), len(graph)
    a, b = graph.edges().T.astype(np.int64)
    reach = np.sqrt(size)
    places = (_by_distances(graph, rng) + rng.normal(0, 0.02, (size, 2))) * reach
    mesh = _Mesh(int(np.clip(32 * round(3 * reach / 32), 32, 192)))
    stiffness = 4 / max(graph.mean_degree, 2)
    # As in annealing, the longest move that a node may make shrinks from round to round.
    for heat in np.geomspace(0.1 * reach, 0.03 + 0.001 * reach, _ROUNDS):
        force = mesh.push(places) - _GRAVITY * (places - places.mean(axis=0))
        pull = stiffness * (places[b] - places[a])
        for axis in range(2):
            on_first_ends = np.bincount(a, pull[:, axis], size)
            on_second_ends = np.bincount(b, pull[:, axis], size)
            force[:, axis] += on_first_ends - on_second_ends
        move = force / (1 + _GRAVITY + stiffness * graph.degree)[:, np.newaxis]
        length = np.hypot(*move.T)[:, np.newaxis]
        places += move * heat / np.maximum(length, heat)
    return _fitted(places)


def round_layout(size: int) -> Floats:
    """Places in a disc, for people with no lasting partners: a sunflower, from the middle out."""
    golden_angle = np.pi * (3 - np.sqrt(5))
    angle = golden_angle * np.arange(size)
    radius = np.sqrt((np.arange(size) + 0.5) / size)
    return np.asarray(radius * [np.cos(angle), np.sin(angle)]).T


def _fitted(places: Floats) -> Floats:
    """The same places, centred and scaled into the square from −1 to 1."""
    places = places - (places.min(axis=0) + places.max(axis=0)) / 2
    return np.asarray(places / (np.abs(places).max() or 1))


def _by_distances(graph: Graph, rng: np.random.Generator) -> Floats:
    """The main axes of the distances to a few nodes. Other components go on a ring around."""
    turn = rng.uniform(0, 2 * np.pi, len(graph))
    places = 1.2 * np.column_stack([np.cos(turn), np.sin(turn)])
    distances = [graph.distances([int(graph.degree.argmax())])]
    main = np.flatnonzero(np.isfinite(distances[0]))
    if len(main) > 3:
        for _ in range(_PIVOTS):
            to_nearest_pivot = np.min(distances, axis=0)[main]
            farthest = main[to_nearest_pivot.argmax()]
            distances.append(graph.distances([farthest]))
        table = np.array(distances)[1:, main].T
        table -= table.mean(axis=0)
        _, _, principal_axes = np.linalg.svd(table, full_matrices=False)
        places[main] = _fitted(table @ principal_axes[:2].T)
    return np.asarray(places)


class _Mesh:
    """A square grid on which the push between all pairs of nodes is found at once.

    Each node is shared among the four corners of its cell. The push is that density convolved with
    the push of one node, and is read back from the same corners. The transform is twice as wide as
    the grid, so that the push does not wrap round.
    """

    def __init__(self, cells: int) -> None:
        self.cells = cells
        steps = np.fft.fftfreq(2 * cells, 1 / (2 * cells))
        x, y = np.meshgrid(steps, steps, indexing="ij")
        self._kernels = np.fft.rfft2(np.array([x, y]) / np.maximum(x * x + y * y, 1))

    def push(self, places: Floats) -> Floats:
        """The sum over all other nodes of a push that falls as 1/distance."""
        low, cells = places.min(axis=0), self.cells
        spacing = ((places - low).max() or 1) / (cells - 1.001)
        whole, part = np.divmod((places - low) / spacing, 1)
        corners: list[tuple[Ints, Floats]] = []
        for i, j in np.ndindex(2, 2):
            weight = np.abs(1 - i - part[:, 0]) * np.abs(1 - j - part[:, 1])
            corner = (whole[:, 0] + i) * cells + whole[:, 1] + j
            corners.append((corner.astype(np.int64), weight))
        density = np.sum([np.bincount(cell, weight, cells**2) for cell, weight in corners], axis=0)
        spectrum = np.fft.rfft2(density.reshape(cells, cells), (2 * cells, 2 * cells))
        field = np.fft.irfft2(self._kernels * spectrum)[:, :cells, :cells].reshape(2, -1)
        felt = np.sum([field[:, cell] * weight for cell, weight in corners], axis=0)
        return np.asarray(felt.T / spacing)
