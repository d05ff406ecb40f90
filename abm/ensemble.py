"""Replicates of a scenario.

Replicate r's path depends on the seed and on r, and on nothing else.
"""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.random import SeedSequence

from abm.networks.graph import MAX_SLOTS, Graph
from abm.networks.mixing import RandomNetwork
from abm.scenario import Scenario
from abm.start import Start, draw_start
from equations.errors import InputError
from equations.memory import require_memory
from equations.solve import Progress, unwatched
from equations.timeline import Floats, Ints

if TYPE_CHECKING:
    from abm.fast.rates import Law

_STEPS_AT_ONCE = 10_000
_CELLS_IN_A_BATCH = 2_000_000


class Engine(StrEnum):
    FAST = "fast"
    MESA = "mesa"


class Simulation(Protocol):
    start: Start

    def advance(self, steps: int) -> tuple[Ints, Ints]:
        """Take steps. Return, for each, the counts after it and the agents that each term moved."""


@dataclass(frozen=True)
class Batch:
    """Consecutive replicates. Each array's first axis is the replicate."""

    counts: Ints
    """Agents, by recorded time and compartment."""
    moved: Ints
    """Agents that each term has moved so far, by recorded time and term."""
    degrees: Floats
    """The mean and variance of the starting degrees."""


@dataclass(frozen=True, eq=False)
class Ensemble:
    scenario: Scenario
    engine: Engine
    replicates: int
    seed: int

    def __post_init__(self) -> None:
        network, agents = self.scenario.network, self.scenario.agents
        if isinstance(network, Graph | RandomNetwork):
            slots = self.scenario.has_edges * agents * network.mean_degree
            require_network_memory(agents, slots)

    def stream(self, replicate: int) -> SeedSequence:
        """The same stream as `SeedSequence(seed).spawn(n)[replicate]`."""
        return SeedSequence(self.seed, spawn_key=(replicate,))

    def simulation(self, replicate: int) -> Simulation:
        # Each engine takes a second or so to import, so only the one in use is.
        if self.engine is Engine.MESA:
            from abm.mesa_engine.population import MesaSimulation

            return MesaSimulation(self.scenario, self.stream(replicate))
        from abm.fast.simulation import fast_simulation

        rng = np.random.default_rng(self.stream(replicate))
        return fast_simulation(self._law, draw_start(self.scenario, rng), rng)

    def batches(self, workers: int = 1, progress: Progress = unwatched) -> Iterator[Batch]:
        """All the replicates, in order. They are cut the same way for any number of workers."""
        size = self._batch_size
        pieces = [range(r, min(r + size, self.replicates)) for r in range(0, self.replicates, size)]
        if workers == 1:
            yield from (self.run(piece, progress) for piece in pieces)
            return
        context = multiprocessing.get_context("spawn")
        with context.Pool(min(workers, len(pieces)), _receive, (self,)) as pool:
            for piece, batch in zip(pieces, pool.imap(_run_received, pieces), strict=True):
                progress(piece.stop / self.replicates)
                yield batch

    def run(self, replicates: range, progress: Progress = unwatched) -> Batch:
        model, timeline = self.scenario.model, self.scenario.timeline
        recorded, stride = timeline.recorded, self._stride
        shape = (len(replicates), len(recorded))
        counts = np.empty((*shape, len(model.states)), dtype=np.int64)
        moved = np.zeros((*shape, len(model.terms)), dtype=np.int64)
        degrees = np.empty((len(replicates), 2))
        counts[:, 0] = self.scenario.counts
        for i, replicate in enumerate(replicates):
            simulation = self.simulation(replicate)
            statistics = simulation.start.classes.statistics
            degrees[i] = statistics.mean, statistics.variance
            so_far = moved[i, 0]
            for step in range(0, timeline.steps, stride):
                stop = min(step + stride, timeline.steps)
                new_counts, new_moves = simulation.advance(stop - step)
                totals = so_far + new_moves.cumsum(axis=0)
                rows = slice(*recorded.searchsorted([step, stop], side="right"))
                counts[i, rows] = new_counts[recorded[rows] - step - 1]
                moved[i, rows] = totals[recorded[rows] - step - 1]
                so_far = totals[-1]
                progress((replicate + stop / timeline.steps) / self.replicates)
        return Batch(counts, moved, degrees)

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
        cost = scenario.agents * (1 + 50 * scenario.ending_chance)
        return max(1, min(_STEPS_AT_ONCE, int(100_000_000 / cost)))

    @cached_property
    def _batch_size(self) -> int:
        model, timeline = self.scenario.model, self.scenario.timeline
        cells = len(timeline.recorded) * (len(model.states) + len(model.terms))
        require_memory(32.0 * cells, "one replicate's path", "Raise --every.")
        quick = self._stride // max(timeline.steps, 1)
        return max(1, min(quick, _CELLS_IN_A_BATCH // cells))


def require_network_memory(nodes: int, slots: float) -> None:
    require_memory(60.0 * nodes + 20 * slots, "this network", "Lower --agents or the mean degree.")
    if max(nodes, slots) > MAX_SLOTS:
        raise InputError(f"a network can have at most {MAX_SLOTS // 2:,} edges. Lower --agents.")


_received: Ensemble


def _receive(ensemble: Ensemble) -> None:
    """A worker gets the scenario once, since its network may be large."""
    global _received
    _received = ensemble
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the pool


def _run_received(replicates: range) -> Batch:
    return _received.run(replicates)
