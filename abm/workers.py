"""Who runs the pieces of an ensemble: this process, others beside it, or a Dask cluster.

A piece's result depends on the piece alone, and results come back in order. So the outcome is the
same whoever does the work.
"""

from __future__ import annotations

import io
import os
import pickle
import signal
import tempfile
import threading
import time
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol, Self

from numpy.typing import NDArray

from abm.ensemble import Batch, Ensemble
from abm.networks.graph import Graph
from equations.errors import InputError
from equations.solve import Progress, unwatched

Arrays = tuple[NDArray[Any], ...]
Outcome = Arrays | InputError

_PATIENCE = 20
"""Seconds to wait for a cluster."""


@dataclass(frozen=True, eq=False)
class Piece:
    """`work` must be a plain function of a module, so that it can be sent by name."""

    name: str
    ensemble: Ensemble
    replicates: range
    work: Callable[[Ensemble, range, Progress], Arrays] = Ensemble.run


class Store(Protocol):
    """Where finished pieces are kept, so that work which was cut short can go on."""

    def get(self, name: str) -> Arrays | None: ...

    def put(self, name: str, arrays: Arrays) -> None: ...


class Workers:
    """Does the work in this process. A context manager, like those that use others."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def batches(
        self, ensemble: Ensemble, progress: Progress = unwatched, store: Store | None = None
    ) -> Iterator[Batch]:
        pieces = (
            Piece(str(replicates.start), ensemble, replicates) for replicates in ensemble.pieces()
        )
        for piece, outcome in self.outcomes(pieces, store, progress):
            if isinstance(outcome, InputError):
                raise outcome
            progress(piece.replicates.stop / ensemble.replicates)
            yield Batch(*outcome)

    def outcomes(
        self, pieces: Iterable[Piece], store: Store | None = None, progress: Progress = unwatched
    ) -> Iterator[tuple[Piece, Outcome]]:
        """In order. Only a few are under way at once, so memory does not grow with the work."""
        begun: deque[tuple[Piece, Arrays | None, Callable[[], Outcome] | None]] = deque()

        def finish() -> tuple[Piece, Outcome]:
            piece, saved, wait = begun.popleft()
            outcome = wait() if wait else saved or ()
            if wait and store and not isinstance(outcome, InputError):
                store.put(piece.name, outcome)
            return piece, outcome

        for piece in pieces:
            saved = store.get(piece.name) if store else None
            begun.append((piece, saved, None if saved else self._begin(piece, progress)))
            while len(begun) > self._ahead:
                yield finish()
        while begun:
            yield finish()

    @property
    def _ahead(self) -> int:
        return 0

    def _begin(self, piece: Piece, progress: Progress) -> Callable[[], Outcome]:
        return lambda: _attempt(piece.work, piece.ensemble, piece.replicates, progress)


def _attempt(
    work: Callable[..., Arrays], ensemble: Ensemble, replicates: range, progress: Progress
) -> Outcome:
    try:
        return tuple(work(ensemble, replicates, progress))
    except InputError as error:
        return error


class _Elsewhere(Workers, ABC):
    """A given graph may be large. It is sent once, and each piece only refers to it."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._sent: dict[Graph, Any] = {}
        self._last: tuple[Ensemble, bytes, list[Any]] | None = None

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _begin(self, piece: Piece, progress: Progress) -> Callable[[], Outcome]:
        if self._last is None or self._last[0] is not piece.ensemble:
            packer = _Packer(file := io.BytesIO())
            packer.dump(piece.ensemble)
            for graph in packer.graphs:
                if graph not in self._sent:
                    self._sent[graph] = self._send(graph)
            self._last = piece.ensemble, file.getvalue(), [self._sent[g] for g in packer.graphs]
        return self._submit(piece.work, self._last[1], piece.replicates, *self._last[2])

    @abstractmethod
    def _send(self, graph: Graph) -> Any: ...

    @abstractmethod
    def _submit(self, *arguments: Any) -> Callable[[], Outcome]: ...


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.graphs: dict[Graph, int] = {}

    def persistent_id(self, value: object) -> int | None:
        return self.graphs.setdefault(value, len(self.graphs)) if isinstance(value, Graph) else None


class _Unpacker(pickle.Unpickler):
    graphs: Sequence[Graph | Path]

    def persistent_load(self, index: int) -> Graph:
        graph = self.graphs[index]
        return _read_graph(graph) if isinstance(graph, Path) else graph


@lru_cache(maxsize=2)
def _read_graph(path: Path) -> Graph:
    graph: Graph = pickle.loads(path.read_bytes())
    return graph


@lru_cache(maxsize=2)
def _unpacked(packed: bytes, *graphs: Graph | Path) -> Ensemble:
    unpacker = _Unpacker(io.BytesIO(packed))
    unpacker.graphs = graphs
    ensemble: Ensemble = unpacker.load()
    return ensemble


def _run_there(
    work: Callable[..., Arrays], packed: bytes, replicates: range, *graphs: Graph | Path
) -> Outcome:
    return _attempt(work, _unpacked(packed, *graphs), replicates, unwatched)


class Processes(_Elsewhere):
    """Fresh processes. Unlike those of `multiprocessing`, they do not run a user's script again."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count

    def __enter__(self) -> Self:
        from loky import ProcessPoolExecutor

        self._folder = Path(
            self._stack.enter_context(tempfile.TemporaryDirectory(prefix="siasim-"))
        )
        # loky renews a worker that has grown, as one does on a large network. No work is lost.
        warnings.filterwarnings("ignore", "A worker was restarted", module="loky")
        one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self._pool = ProcessPoolExecutor(
            self._count, initializer=_serve, initargs=[os.getpid()], env=one_thread
        )
        self._stack.callback(self._pool.shutdown, kill_workers=True)
        return self

    @property
    def _ahead(self) -> int:
        return 4 * self._count

    def _send(self, graph: Graph) -> Path:
        path = self._folder / str(len(self._sent))
        path.write_bytes(pickle.dumps(graph))
        return path

    def _submit(self, *arguments: Any) -> Callable[[], Outcome]:
        from concurrent.futures import BrokenExecutor

        def guarded(call: Callable[[], Any]) -> Any:
            try:
                return call()
            except BrokenExecutor:
                raise InputError(
                    "a worker process was killed, perhaps for want of memory. Try fewer --workers."
                ) from None

        future = guarded(lambda: self._pool.submit(_run_there, *arguments))
        return lambda: guarded(future.result)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Cluster(_Elsewhere):
    """Dask gives a lost worker's pieces to the others."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address

    def __enter__(self) -> Self:
        from distributed import Client

        with ExitStack() as stack:
            try:
                client = Client(self._address, timeout=_PATIENCE / 4, set_as_default=False)
            except (OSError, ValueError, TypeError):
                raise InputError(
                    f"no Dask scheduler answers at {self._address}. Is it running?"
                ) from None
            self._client = stack.enter_context(client)
            try:
                client.wait_for_workers(1, timeout=_PATIENCE)
            except TimeoutError:
                raise InputError(
                    f"the scheduler has no workers. Start one: dask worker {self._address}"
                ) from None
            self._threads = sum(client.nthreads().values())
            self._stack = stack.pop_all()
        return self

    @property
    def _ahead(self) -> int:
        return 8 * int(self._threads)

    def _send(self, graph: Graph) -> Any:
        """As a task and not as scattered data, so that it outlives the loss of any worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(graph), pure=False)

    def _submit(self, *arguments: Any) -> Callable[[], Outcome]:
        future = self._client.submit(_run_there, *arguments, pure=False)

        def wait() -> Any:
            try:
                return future.result()
            except Exception as error:
                raise InputError(
                    f"the cluster could not do a piece of the work: {type(error).__name__}: "
                    f"{str(error)[:200]} Each worker needs this version of siasim."
                ) from None

        return wait
