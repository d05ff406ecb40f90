"""Following the equilibria along a parameter, to find where their stability changes, and how."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from equations.analysis.search import distinct, settle, starts
from equations.analysis.system import Point, System
from equations.base.arrays import Floats

_VALUES = 81


@dataclass(frozen=True, eq=False)
class Sample:
    value: float
    point: Point
    growth: float

    @property
    def is_stable(self) -> bool:
        return self.growth < 0


@dataclass(frozen=True, eq=False)
class Threshold:
    value: float
    state: Floats
    kind: str
    stable_below: bool


@dataclass(frozen=True, eq=False)
class Diagram:
    system: System
    name: str
    values: Floats
    branches: list[list[Sample]]
    thresholds: list[Threshold]


def diagram(system: System, name: str, low: float, high: float) -> Diagram:
    spaced = np.geomspace if 0 < 1000 * low < high else np.linspace
    values = spaced(low, high, _VALUES)
    follower = _Follower(system, name)
    branches = _joined(follower.samples(values))
    crossings = [
        t
        for branch in branches
        for pair in pairwise(_decided(branch))
        if (t := follower.crossing(*pair))
    ]
    for branch in branches:  # a stable branch that just ends has met an unstable one
        for sample, way in ((branch[0], -1), (branch[-1], 1)):
            place = int(np.searchsorted(values, sample.value)) + way
            if sample.is_stable and 0 <= place < len(values):
                span = sorted((sample.value, values[place]))
                if not any(span[0] <= t.value <= span[1] for t in crossings):
                    crossings += follower.ending(sample, float(values[place]), low, high)
    return Diagram(system, name, values, branches, sorted(crossings, key=lambda t: t.value))


def _decided(branch: list[Sample]) -> list[Sample]:
    return [sample for sample in branch if abs(sample.growth) > 0]


def _joined(columns: list[list[Sample]]) -> list[list[Sample]]:
    """Each sample continues the nearest branch that has the same states empty."""
    branches: list[list[Sample]] = []
    open_ends: list[list[Sample]] = []
    for column in columns:
        pairs = [
            (
                np.abs(
                    np.log((end[-1].point.state + 1e-300) / (sample.point.state + 1e-300))
                ).sum(),
                i,
                j,
            )
            for i, end in enumerate(open_ends)
            for j, sample in enumerate(column)
            if end[-1].point.support == sample.point.support
        ]
        taken: dict[int, int] = {}
        for _, i, j in sorted(pairs):
            if j not in taken and i not in taken.values():
                taken[j] = i
        open_ends = [open_ends[taken[j]] if j in taken else [] for j in range(len(column))]
        for end, sample in zip(open_ends, column, strict=True):
            branches += [] if end else [end]
            end.append(sample)
    return branches


@dataclass(frozen=True, eq=False)
class _Follower:
    system: System
    name: str

    def samples(self, values: Floats) -> list[list[Sample]]:
        """Search at every value, then again from what the values beside it found."""
        system = self.system
        seeds = [starts(system, max(20, min(120, 6000 // system.size**2)))] * len(values)
        for _ in range(3):
            owner = np.repeat(np.arange(len(values)), [len(group) for group in seeds])
            states, found = settle(system, np.concatenate(seeds), {self.name: values[owner]})
            groups = [states[found & (owner == i)] for i in range(len(values))]
            points = [
                distinct(system, g, {self.name: v}) for g, v in zip(groups, values, strict=True)
            ]
            known = [
                np.array([p.state for p in column]).reshape(-1, system.size) for column in points
            ]
            seeds = [
                np.concatenate(
                    [
                        own if any(p.free for p in points[i]) else own[:0],
                        *known[max(i - 4, 0) : i + 5],
                    ]
                )
                for i, own in enumerate(groups)
            ]
            if not sum(map(len, seeds)):
                break
        return [
            [self._sample(v, p) for p in column]
            for v, column in zip(values.tolist(), points, strict=True)
        ]

    def crossing(self, below: Sample, above: Sample) -> Threshold | None:
        if below.is_stable == above.is_stable:
            return None
        stable, unstable = (below, above) if below.is_stable else (above, below)
        last = self._bisected(stable, unstable.value)
        _, eigenvalue = self.system.leading(
            last.point.state, {self.name: last.value}, len(last.point.free)
        )
        # Rounding can split a double root into a pair, but with next to no imaginary part.
        if abs(eigenvalue.imag) > 1e-4 * abs(above.growth - below.growth):
            kind = "Neimark-Sacker" if self.system.is_map else "Hopf"
        elif self.system.is_map and eigenvalue.real < 0:
            kind = "flip"
        else:
            kind = "transcritical"
        return Threshold(last.value, last.point.state, kind, below.is_stable)

    def ending(self, sample: Sample, beyond: float, low: float, high: float) -> list[Threshold]:
        """A branch that runs off to infinity, or to an end of the range, has no threshold."""
        last = self._bisected(sample, beyond)
        inside = min(last.value - low, high - last.value) > 1e-6 * abs(beyond - sample.value)
        if (
            not (inside and abs(last.growth) < 0.05 * abs(sample.growth))
            or last.point.state.max() > 1e3 * sample.point.state.max()
        ):
            return []
        emptied = (last.point.state < 1e-4 * sample.point.state).any()
        return [
            Threshold(
                last.value,
                last.point.state,
                "transcritical" if emptied else "fold",
                beyond > sample.value,
            )
        ]

    def _bisected(self, stable: Sample, beyond: float) -> Sample:
        """The last stable sample on the way to `beyond`."""
        for _ in range(50):
            value = (stable.value + beyond) / 2
            states, found = settle(self.system, stable.point.state[np.newaxis], {self.name: value})
            free = stable.point.free
            growth = self.system.leading(states[0], {self.name: value}, len(free), neutral=0)[0]
            if found[0] and growth <= 0:
                stable = Sample(value, Point(states[0], free), growth)
            else:
                beyond = value
            if math.isclose(stable.value, beyond, rel_tol=1e-14):
                break
        return stable

    def _sample(self, value: float, point: Point) -> Sample:
        return Sample(
            value, point, self.system.leading(point.state, {self.name: value}, len(point.free))[0]
        )
