"""Dask's servers as child processes on this machine, and pieces of work that a test can steer."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial

import numpy as np

from abm.ensemble import Engine, Ensemble
from abm.execution.workers import Piece
from tests.support.inputs import ROOT
from tests.support.scenarios import scenario_of

LOCAL = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


class Servers(ExitStack):
    """A scheduler, and the workers that are added to it. All are killed on leaving."""

    def __init__(self, folder, options=""):
        super().__init__()
        self._folder = folder
        card = folder / "scheduler.json"
        self.scheduler = self._start(f"dask_scheduler --port 0 --scheduler-file {card} {options}")
        self.address = wait_until(
            lambda: card.exists() and re.search(r"(tcp|tls)://[\d.]+:\d+(?=\")", card.read_text())
        )[0]

    def add_worker(self, threads=1, path=ROOT):
        """A worker that looks for its packages in `path` first."""
        return self._start(f"dask_worker {self.address} --nthreads {threads} --no-nanny", path)

    def _start(self, line, path=ROOT):
        process = subprocess.Popen(
            [sys.executable, "-m", *f"distributed.cli.{line} {LOCAL}".split()],
            env=os.environ | {"PYTHONPATH": str(path)},
            cwd=self._folder,
            stderr=subprocess.DEVNULL,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process


def pieces(count, work, *arguments, engine=Engine.FAST):
    """Pieces named 0, 1, …, each of which calls `work(*arguments, its number)`."""
    ensemble = Ensemble(scenario_of("sia", engine), engine, count, seed=1)
    task = partial(_call, work, arguments)
    return [Piece(str(i), ensemble, range(i, i + 1), task) for i in range(count)]


def _call(work, arguments, ensemble, replicates, progress):
    work(*arguments, replicates.start)
    return (np.array([replicates.start]),)


def do_nothing(number):
    pass


def hold_the_first(folder, number):
    """The first piece goes on until the file `go` is there."""
    if number == 0:
        wait_until((folder / "go").exists)


def meet(folder, count, number):
    """No piece ends until `count` have begun."""
    (folder / f"{number}.begun").touch()
    wait_until(lambda: len(list(folder.glob("*.begun"))) >= count)


def fail(error, number):
    raise error


def die_when_told(folder, number):
    wait_until((folder / "die").exists)
    os.kill(os.getpid(), signal.SIGKILL)


def segfault(number):
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # leave no core file
    os.kill(os.getpid(), signal.SIGSEGV)


class Shelf(dict):
    """A store of pieces in memory. It calls `action` when it first holds `count` of them."""

    def __init__(self, count=None, action=None):
        self._count, self._action = count, action

    def __bool__(self):
        return True

    def put(self, name, arrays):
        self[name] = arrays
        if len(self) == self._count:
            self._action()
