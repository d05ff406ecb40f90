"""What local processes and a cluster share: several pieces under way at once.

Pieces finish in any order. Each is stored as soon as it is finished, so that no failure loses it,
and is handed on when its turn comes.
"""

from __future__ import annotations

import pickle
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from abm.execution.packing import pack
from abm.execution.workers import AnyEnsemble, Outcome, Piece, Store, Workers
from abm.networks.graph import Graph
from equations.base.errors import InputError
from equations.solving.solve import Progress, no_progress

_SECONDS_BETWEEN_CHECKS = 0.25


class WorkersError(InputError):
    """The error when workers cannot go on. No piece is at fault, so the work can be resumed."""


@dataclass
class _Job:
    """A piece that has not been handed on yet. Its `outcome` is None while it is under way."""

    piece: Piece
    outcome: Outcome | None = None


class RemoteWorkers(Workers, ABC):
    """Workers in other processes. A subclass says how graphs and pieces reach them."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._sent: dict[Graph, Any] = {}
        self._last_packed: tuple[AnyEnsemble, bytes, list[Graph]] | None = None

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def outcomes(
        self, pieces: Iterable[Piece], store: Store | None = None, progress: Progress = no_progress
    ) -> Iterator[tuple[Piece, Outcome]]:
        try:
            yield from self._in_order(iter(pieces), store)
        except WorkersError as error:
            if store is None:
                raise
            raise WorkersError(
                f"{error.template} Any finished pieces are kept, and the same command carries on "
                "from them."
            ) from None

    def _in_order(
        self, pieces: Iterator[Piece], store: Store | None
    ) -> Iterator[tuple[Piece, Outcome]]:
        """Only a few pieces are held at once, so memory does not grow with the work."""
        jobs: deque[_Job] = deque()
        under_way: dict[Future[Outcome], _Job] = {}
        while True:
            while len(jobs) < self._capacity and (piece := next(pieces, None)):
                jobs.append(_Job(piece, store.get(piece.name) if store else None))
                if not jobs[-1].outcome:
                    under_way[self._begin(piece)] = jobs[-1]
            if not jobs:
                return
            try:
                if not jobs[0].outcome:
                    wait(under_way, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED)
                if under_way:
                    self._check_workers()
            finally:
                _collect(under_way, store)
            while jobs and (outcome := jobs[0].outcome):
                yield jobs.popleft().piece, outcome

    def _begin(self, piece: Piece) -> Future[Outcome]:
        if self._last_packed is None or self._last_packed[0] is not piece.ensemble:
            self._last_packed = (piece.ensemble, *pack(piece.ensemble))
        _, ensemble, graphs = self._last_packed
        try:
            for graph in graphs:
                if graph not in self._sent:
                    self._sent[graph] = self._send(graph)
            sent = [self._sent[graph] for graph in graphs]
            return self._submit(piece, pickle.dumps(piece.work), ensemble, piece.replicates, *sent)
        except WorkersError as error:  # raised by `_collect`, once the finished pieces are stored
            failed: Future[Outcome] = Future()
            failed.set_exception(error)
            return failed

    @property
    @abstractmethod
    def _capacity(self) -> int:
        """How many pieces to hold at once. It may change as workers come and go."""

    @abstractmethod
    def _send(self, graph: Graph) -> Any:
        """Put a graph where the workers can get it, and return what stands for it in `_submit`."""

    @abstractmethod
    def _submit(self, piece: Piece, *arguments: Any) -> Future[Outcome]:
        """Have a worker call `abm.execution.packing.run_packed` with these arguments."""

    def _check_workers(self) -> None:
        """Raise a WorkersError if the pieces under way can never finish."""


def _collect(under_way: dict[Future[Outcome], _Job], store: Store | None) -> None:
    """Take in every piece that has finished, and only then raise the first failure."""
    failures = []
    for future in [future for future in under_way if future.done()]:
        job = under_way.pop(future)
        if failure := future.exception():
            failures.append(failure)
            continue
        job.outcome = future.result()
        if store and not isinstance(job.outcome, InputError):
            store.put(job.piece.name, job.outcome)
    if failures:
        raise failures[0]
