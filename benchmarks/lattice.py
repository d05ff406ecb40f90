"""The SIA wave, run from its model file, beside NumPy working in place."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import Row, in_turn
from siasim.inputs.cells import make_cells
from siasim.requests.equations import AutomatonRequest
from ultradiscrete.field import Field

SIDE, STEPS = 1000, 60
LOW = -(10**9)  # stands in for −∞, so that NumPy has neither that nor overflow to look out for
CASES = {
    "NumPy in 64 bits": (1, np.int64),
    "NumPy in 32 bits": (1, np.int32),
    "values that need 64 bits": (10**9, np.int64),
}
"""What the file's values are multiplied by, and NumPy's type. Our engine chooses its own."""


class InPlace:
    """The wave in NumPy, with every array made beforehand."""

    def __init__(self, start: NDArray[Any], constants: list[int], low: int) -> None:
        self.X, Y, self.Z = start
        self._padded = np.pad(Y, 1, constant_values=2 * low)
        self.Y, self._constants = self._padded[1:-1, 1:-1], constants
        self._felt, self._spare = np.empty_like(start[:2])

    def step(self, _: int) -> float:
        X, Y, Z, padded, felt, spare = self.X, self.Y, self.Z, self._padded, self._felt, self._spare
        A, At, B, D = self._constants
        np.maximum(padded[:-2, 1:-1], padded[2:, 1:-1], out=felt)
        np.maximum(felt, padded[1:-1, :-2], out=felt)
        np.maximum(felt, padded[1:-1, 2:], out=felt)
        felt -= D
        np.maximum(felt, Y, out=felt)
        X -= np.maximum(felt, 0, out=spare)
        Z -= B
        np.maximum(Z, np.subtract(Y, At, out=spare), out=Z)
        felt += X
        np.maximum(felt, np.subtract(Y, A, out=spare), out=Y)
        return 0


def rows() -> Iterator[Row]:
    seeds = np.random.default_rng(0).choice(SIDE * SIDE, 200).tolist()
    for case, (scale, word) in CASES.items():
        constants = {"A": 10 * scale, "At": 3 * scale, "B": 2 * scale, "D": 10 * scale}
        start = {"X": 10 * scale, "Y": 5 * scale, "Z": -scale}
        options: dict[str, Any] = {"network": f"lattice:{SIDE}x{SIDE}", "cells": seeds}
        cells, _ = make_cells(
            AutomatonRequest(model="sia-wave", set=constants, init=start, **options)
        )
        field, low = Field(cells.model, cells.space, cells.start), LOW * scale
        finite = np.maximum(cells.start, low).astype(word).reshape(3, SIDE, SIDE)
        plain = InPlace(finite, list(constants.values()), low)

        def compiled(_: int, field: Field = field) -> float:
            field.step()
            return 0

        theirs, ours = in_turn([plain.step, compiled], STEPS)
        expected = np.reshape([plain.X, plain.Y, plain.Z], (3, -1))
        if not np.array_equal(np.maximum(field.exact(), low // 2), np.maximum(expected, low // 2)):
            raise SystemExit("the two lattices differ.")
        work = f"`sia-wave`, 1000 × 1000, {case}: NumPy in place ÷ ours"
        yield Row(work, f"{theirs}, {ours} a step; equal results", theirs.seconds / ours.seconds, 3)
