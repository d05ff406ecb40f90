"""Replicates of a scenario.

Replicate r's path depends on the seed and on r, and on nothing else.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol, cast

import numpy as np
from numpy.random import SeedSequence

from abm.networks.graph import require_network_memory
from abm.scenario import Scenario
from abm.start import Start, draw_start
from abm.streams import keys, stream
from equations.base.arrays import Floats, Ints
from equations.base.memory import require_memory
from equations.solving.solve import Progress, unwatched

if TYPE_CHECKING:
    from abm.fast.rates import Law
    from abm.fast.simulation import NetworkSimulation

_STEPS_AT_ONCE = 10_000
_STEPS_BETWEEN_LOOKS = 16
_FEWEST_BATCHES = 8  # so that workers can share even a small ensemble
_CELLS_IN_A_BATCH = 2_000_000


class Engine(StrEnum):
    FAST = "fast"
    MESA = "mesa"


class Simulation(Protocol):
    start: Start

    def advance(self, steps: int) -> tuple[Ints, Ints]:
        """Take steps. Return, for each, the counts after it and the agents that each term moved."""

    def reschedule(self, scenario: Scenario) -> None:
        """Go on under a scenario that differs only in its parameters from now on."""

    def census(self) -> Ints:
        """The living agents, by the start's degree classes and by compartment."""


class Batch(NamedTuple):
    """Consecutive replicates. Each array's first axis is the replicate."""

    counts: Ints
    """Agents, by recorded time and compartment."""
    moved: Ints
    """Agents that each term has moved since the last recorded time, by recorded time and term."""
    degrees: Floats
    """The mean and variance of the starting degrees."""
    by_degree: Ints
    """On request, all these replicates' agents together: [degree, start or end, compartment]."""

    @classmethod
    def empty(cls, scenario: Scenario, replicates: int) -> Batch:
        shape = (replicates, len(scenario.timeline.recorded))
        counts = np.empty((*shape, len(scenario.counts)), dtype=np.int64)
        counts[:, 0] = scenario.counts
        moved = np.zeros((*shape, len(scenario.model.terms)), dtype=np.int64)
        by_degree = np.zeros((0, 2, len(scenario.counts)), dtype=np.int64)
        return cls(counts, moved, np.empty((replicates, 2)), by_degree)


@dataclass(frozen=True, eq=False)
class Ensemble:
    scenario: Scenario
    engine: Engine
    replicates: int
    seed: int
    by_degree: bool = False

    def __post_init__(self) -> None:
        network, agents = self.scenario.network, self.scenario.agents
        if network.has_partners:
            slots = agents * network.mean_degree if self.scenario.has_edges else 0
            require_network_memory(agents, slots)

    def simulation(self, replicate: int) -> Simulation:
        # Each engine takes a second or so to import, so only the one in use is.
        if self.engine is Engine.MESA:
            from abm.mesa_engine.population import MesaSimulation

            return MesaSimulation(self.scenario, SeedSequence(self.seed, spawn_key=(replicate,)))
        from abm.fast.simulation import fast_simulation

        rng = stream(keys(self.seed, range(replicate, replicate + 1))[0])
        return fast_simulation(self._law, draw_start(self.scenario, rng), rng)

    def pieces(self) -> Iterator[range]:
        """The replicates, cut in a way that depends on the ensemble alone."""
        size = self._batch_size
        return (range(r, min(r + size, self.replicates)) for r in range(0, self.replicates, size))

    def run(self, replicates: range, progress: Progress = unwatched) -> Batch:
        steps, batch = self.scenario.timeline.steps, Batch.empty(self.scenario, len(replicates))
        if len(replicates) > 1 and self._repeats_in_place:
            simulation = self.simulation(replicates.start)
            batch.degrees[:] = astuple(simulation.start.classes.statistics)
            path = cast("NetworkSimulation", simulation).repeat(keys(self.seed, replicates))
            self._record(batch, slice(None), 0, *path)
            progress(replicates.stop / self.replicates)
            return batch
        # Partnerships go on turning over at full cost when nothing else can happen any more.
        turning = self.scenario.has_edges and self.scenario.turnover
        stride = min(self._stride, _STEPS_BETWEEN_LOOKS) if turning else self._stride
        for i, replicate in enumerate(replicates):
            simulation = self.simulation(replicate)
            batch.degrees[i] = astuple(simulation.start.classes.statistics)
            for step in range(0, steps, stride):
                stop = min(step + stride, steps)
                counts, moved = simulation.advance(stop - step)
                self._record(batch, i, step, counts, moved)
                progress((replicate + stop / steps) / self.replicates)
                if stop < steps and self.scenario.is_at_rest(counts[-1]):
                    batch.counts[i, -(-stop // self.scenario.timeline.every) :] = counts[-1]
                    break
            if self.by_degree:
                both = np.stack([simulation.start.census(), simulation.census()], axis=1)
                batch = batch._replace(
                    by_degree=added(batch.by_degree, both, simulation.start.classes.degrees)
                )
        return batch

    def _record(self, batch: Batch, who: int | slice, step: int, counts: Ints, moved: Ints) -> None:
        """Enter the steps that follow `step`."""
        every = self.scenario.timeline.every
        if every == 1:
            span = slice(step + 1, step + 1 + counts.shape[-2])
            batch.counts[who, span], batch.moved[who, span] = counts, moved
            return
        rows, begins = np.unique(
            (step + np.arange(counts.shape[-2])) // every + 1, return_index=True
        )
        batch.counts[who, rows] = counts[..., np.append(begins[1:], 0) - 1, :]
        batch.moved[who, rows] += np.add.reduceat(moved, begins, axis=-2)

    @cached_property
    def _repeats_in_place(self) -> bool:
        scenario = self.scenario
        given = scenario.network.given_graph is not None and scenario.has_edges
        plain = not (scenario.model.has_entries or scenario.two_sided or scenario.placements)
        return self.engine is Engine.FAST and given and plain and not self.by_degree

    @cached_property
    def _law(self) -> Law:
        from abm.fast.rates import make_law

        return make_law(self.scenario)

    @cached_property
    def _stride(self) -> int:
        """Steps that take a fraction of a second, so that progress shows and Ctrl-C is heard."""
        scenario = self.scenario
        if self.engine is Engine.MESA:
            return max(1, 200_000 // max(scenario.agents, 1000))
        if not scenario.has_edges:
            return _STEPS_AT_ONCE
        cost = scenario.agents * (1 + 50 * scenario.ending_chance + 10 * scenario.model.has_entries)
        return max(1, min(_STEPS_AT_ONCE, int(100_000_000 / cost)))

    @cached_property
    def _batch_size(self) -> int:
        model, timeline = self.scenario.model, self.scenario.timeline
        cells = len(timeline.recorded) * (len(model.states) + len(model.terms))
        require_memory(32.0 * cells, "one replicate's path", "Raise --every.")
        quick = self._stride // max(timeline.steps, 1)
        return max(1, min(quick, _CELLS_IN_A_BATCH // cells, self.replicates // _FEWEST_BATCHES))


def added(totals: Ints, part: Ints, degrees: Ints | None = None) -> Ints:
    """Tables by degree, added. The rows of `part` are those of `degrees`, or count from 0."""
    rows = np.arange(len(part)) if degrees is None else degrees
    size = max(len(totals), int(rows.max(initial=-1)) + 1)
    result = np.zeros((size, *part.shape[1:]), dtype=np.int64)
    result[: len(totals)] = totals.reshape(-1, *part.shape[1:])
    result[rows] += part
    return result
