"""The spatial automaton beside plain vectorised NumPy."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from abm.networks.shapes import lattice
from benchmarks.measure import Row, timed
from equations.base.arrays import Ints
from ultradiscrete.spatial import Field

SIDE, STEPS = 1000, 60
A, At, B, D = 10, 3, 2, 10
LOW = -(10**9)  # stands in for −∞, so that NumPy has neither that nor overflow to look out for


def numpy_step(X: Ints, Y: Ints, Z: Ints) -> tuple[Ints, Ints, Ints]:
    padded = np.pad(Y, 1, constant_values=LOW * 10)
    near = np.maximum(
        np.maximum(padded[:-2, 1:-1], padded[2:, 1:-1]),
        np.maximum(padded[1:-1, :-2], padded[1:-1, 2:]),
    )
    pressure = np.maximum(Y, near - D)
    after = X - np.maximum(0, pressure)
    return after, np.maximum(Y - A, after + pressure), np.maximum(Y - At, Z - B)


def rows() -> Iterator[Row]:
    graph = lattice("lattice", f"{SIDE}x{SIDE}")
    field = Field(graph, graph.shape, 10, {"A": A, "At": At, "B": B, "D": D})
    seeds = np.random.default_rng(0).choice(SIDE * SIDE, 200).tolist()
    state = [np.full((SIDE, SIDE), value) for value in (10, LOW, LOW)]
    state[1].flat[seeds] = 5
    field.set(1, slice(None), LOW)
    field.set(2, slice(None), LOW)
    field.set(1, seeds, 5)

    def plain(_: int) -> float:
        state[:] = numpy_step(*state)
        return 0

    def compiled(_: int) -> float:
        field.step()
        return 0

    theirs, ours = timed(plain, STEPS), timed(compiled, STEPS)
    if not np.array_equal(field.exact(), np.reshape(state, (3, -1))):
        raise SystemExit("the two lattices differ.")
    measured = f"{theirs}, ours {ours} a step; equal results"
    yield Row("Automaton, 1000 × 1000: NumPy ÷ ours", measured, theirs.seconds / ours.seconds, 5)
