"""A progress bar on standard error, for work that turns out to be long."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from equations.base.compiled import announcing_compiles
from equations.solving.solve import Progress, no_progress

_QUIET_SECONDS = 0.5


class Stages:
    """Shares one Progress among equal pieces of work, which may take turns."""

    def __init__(self, progress: Progress, count: int) -> None:
        self._progress, self._count = progress, count
        self._done: list[float] = []

    def next(self) -> Progress:
        """The Progress of one more piece."""
        stage = len(self._done)
        self._done.append(0.0)

        def report(done: float) -> None:
            self._done[stage] = done
            self._progress(sum(self._done) / self._count)

        return report


@contextmanager
def progress_bar(title: str, wanted: bool | Progress = True) -> Iterator[Progress]:
    """The bar shows only in a terminal. A caller's own function takes its place.

    Wherever the bar may show, each compile is announced above it as it begins.
    """
    if callable(wanted):
        yield wanted
    elif wanted and sys.stderr is not None and sys.stderr.isatty():
        with ExitStack() as stack:
            yield _terminal_bar(title, stack)
    else:
        yield no_progress


def _terminal_bar(title: str, stack: ExitStack) -> Progress:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task(f"{title}: starting (a first run compiles the engine)", total=None)
    timer = threading.Timer(_QUIET_SECONDS, bar.start)
    timer.start()
    for undo in (bar.live.stop, timer.join, timer.cancel):
        stack.callback(undo)
    if threading.current_thread() is threading.main_thread():  # the view's server stays silent
        stack.enter_context(announcing_compiles(partial(bar.console.print, highlight=False)))
    shown = 0.0

    def show(done: float) -> None:
        nonlocal shown
        if time.monotonic() > shown + 0.05:
            shown = time.monotonic()
            bar.update(task, description=title, total=1, completed=done)

    return show
