"""Serving the browser view from this Python process, or from a fresh one.

Solara reads its settings once, when it is first imported. Its server needs an event loop to itself,
and replaces parts of IPython and ipywidgets for the rest of the process. So a notebook, or a
program that has imported Solara, starts the server in a fresh process and waits for it.
"""

from __future__ import annotations

import asyncio
import os
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress

from siasim.notes import shown_by_caller
from siasim.view_backend import ViewBackend
from viz.view.server import HOST, listen, serve

_SECONDS_TO_STOP = 10


def can_serve_here() -> bool:
    """Whether this process has no Solara, no IPython and no running event loop."""
    if "solara" in sys.modules or "IPython" in sys.modules:
        return False
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return True
    return False


def serve_here(port: int, open_browser: bool) -> None:
    """Print the address, and serve until Ctrl-C."""
    with listen(port) as listener, tempfile.TemporaryDirectory(prefix="siasim-") as folder:
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        print(f"The view is at {address}. Ctrl-C stops it.", file=sys.stderr, flush=True)
        with shown_by_caller():
            serve(ViewBackend(folder), listener, open_browser)


def serve_in_a_fresh_process(port: int, open_browser: bool) -> None:
    """Serve until Ctrl-C, or a notebook's interrupt, and pass on all that the server prints."""
    listen(port).close()  # a port that is in use is then an InputError in this process
    command = [sys.executable, "-P", "-m", __name__, str(port), str(open_browser)]
    # It must import what this process would, even from a folder that was added to sys.path.
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    with subprocess.Popen(
        command,
        env=os.environ | {"PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,  # Ctrl-C would reach it twice, and a second one forbids tidying up
    ) as server:
        try:
            for line in server.stdout or ():
                print(line, end="", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
    if server.returncode != 0:
        raise RuntimeError(f"the view's server stopped with exit status {server.returncode}.")


def _stop(server: subprocess.Popen[str]) -> None:
    """Close the server's standard input, which asks it to stop. Kill it if it does not."""
    try:
        if server.stdin is not None:
            server.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            server.wait(_SECONDS_TO_STOP)
    finally:
        server.kill()


def _interrupt_when_input_closes() -> None:
    """The input also closes if the parent is killed, so the server never outlives it."""
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGINT)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Thread(target=_interrupt_when_input_closes, daemon=True).start()
    with suppress(KeyboardInterrupt):
        serve_here(int(sys.argv[1]), open_browser=sys.argv[2] == "True")
