"""What is timed as a whole process: starting up, a second worker, and a whole country."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import workload
from benchmarks.measure import Row, in_turn, timed

PEOPLE = 18_050_000
_SIASIM = [str(Path(sys.executable).with_name("siasim"))]
_EPIWORLD = """
import sys, numpy as np
from epiworldpy import epimodels
model = epimodels.ModelSIR("sir", 0.001, 0.02, 0.1)
model.agents_from_edgelist(*np.loadtxt(sys.argv[1], dtype=int).T.tolist(), 100_000, False)
model.verbose_off()
model.run(200, 1)
"""
# A process inherits its parent's record of peak memory, so a small parent is put between.
_WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def finish(command: list[str], seed: int = 0, **environment: str) -> float:
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, check=True
    ).returncode


def peak_bytes(command: list[str], seed: int = 0) -> float:
    """Run a command to its end, and give the most memory that it held."""
    done = subprocess.run(
        [sys.executable, "-c", _WATCHER, *command], capture_output=True, check=True
    )
    return int(done.stdout) * (1 if sys.platform == "darwin" else 1024)


def _siasim(line: str, how: Callable[..., float] = finish) -> Callable[..., float]:
    return partial(how, [*_SIASIM, *line.split()])


_by_the_clock = partial(in_turn, clock=time.perf_counter)


def start_up() -> Iterator[Row]:
    ours, numpy = _by_the_clock(
        [_siasim("--help"), partial(finish, [sys.executable, "-c", "import numpy"])], 15
    )
    yield Row(
        "`siasim --help` ÷ importing NumPy",
        f"{ours}, {numpy}",
        ours.seconds / numpy.seconds,
        at_most=2,
    )

    graph = workload.random_graph(100_000)
    options = workload.options(graph)
    with tempfile.TemporaryDirectory() as folder:
        edges = Path(folder, "edges.txt")
        np.savetxt(edges, graph.edges(), fmt="%d")
        values = " ".join(f"--{o} {k}={v}" for o in ("set", "init") for k, v in options[o].items())
        run = _siasim(f"run {workload.MODEL} --network {edges} {values} --until {workload.STEPS}")
        run = partial(run, NUMBA_CACHE_DIR=str(Path(folder, "cache")))
        cold = timed(run, 1, warm=False, clock=time.perf_counter)
        warm, peer = _by_the_clock(
            [run, partial(finish, [sys.executable, "-c", _EPIWORLD, str(edges)])], 5
        )
    for name, timing in {"first run, which compiles": cold, "later runs": warm}.items():
        work = f"Whole process, 100,000 nodes from a file, {name}: ours ÷ epiworldpy"
        yield Row(work, f"{timing}, {peer}", timing.seconds / peer.seconds)


def workers() -> Iterator[Row]:
    for engine, replicates in {"fast": 20_000, "mesa": 60}.items():
        line = f"run sia --network poisson:m=4 --summary --seed 1 --engine {engine} --replicates"
        _siasim(f"{line} 2")()
        runs = [_siasim(f"{line} {replicates} --workers {n}") for n in (1, 2)]
        one, two = _by_the_clock(runs, 3, warm=False)
        yield Row(
            f"{replicates:,} replicates, {engine} engine: one worker ÷ two",
            f"{one}, {two}",
            one.seconds / two.seconds,
            1.7,
        )


def country() -> Iterator[Row]:
    line = "run blower-coupled --network negbin:m=4,var=24 --seed 1 --agents"
    _siasim(f"{line} 1000")()
    tenth, whole = (
        timed(_siasim(f"{line} {n}", peak_bytes), 1, False, time.perf_counter)
        for n in (PEOPLE // 10, PEOPLE)
    )
    work = f"`blower-coupled`, {PEOPLE:,} people, 50 years"
    yield Row(
        f"{work}: peak bytes for each",
        f"{whole.outcome / 1e9:.2f} GB",
        whole.outcome / PEOPLE,
        at_most=150,
    )
    yield Row(
        f"{work}: time ÷ that of a tenth",
        f"{whole}, {tenth}",
        whole.seconds / tenth.seconds,
        at_most=15,
    )


def summaries() -> Iterator[Row]:
    lines = {"a summary": "run sia --summary", "`averted`": "averted sia --with-set mu=0.5"}
    for name, command in lines.items():
        line = f"{command} --seed 1 --replicates"
        _siasim(f"{line} 1000")()  # compiling takes more memory than either run
        few, many = (_siasim(f"{line} {n}", peak_bytes)() for n in (1000, 100_000))
        work = f"Peak memory of {name}: 100,000 replicates ÷ 1,000"
        yield Row(work, f"{many / 1e6:.0f} MB, {few / 1e6:.0f} MB", many / few, at_most=1.1)
