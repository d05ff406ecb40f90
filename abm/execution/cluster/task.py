"""What a Dask worker runs for each piece: a check of its own software, and then the piece.

The worker may have another siasim, or none, or another Python. So this module is sent to it as
source text, and imports only the standard library until the check has passed. The check goes with
every piece, so it also holds for a worker that joins later.
"""

from __future__ import annotations

import sys
import traceback
from importlib import import_module
from typing import Any

DONE, MISMATCH, MISSING, NO_MEMORY, CRASHED = range(5)
"""How a task ended."""

PYTHON, SOURCE = "Python", "source"
"""What has a version besides the packages: the interpreter, and siasim's source files."""


def version_of(name: str) -> str:
    """The version that this process runs, which may be older than the one now installed."""
    if name == PYTHON:
        return f"{sys.version_info.major}.{sys.version_info.minor}"
    if name != SOURCE:
        return str(getattr(import_module(name), "__version__", "of no known version"))
    try:
        from abm.execution.fingerprint import source_digest
    except ImportError:
        return "unknown"
    return source_digest()


def run(versions: list[list[str]], arguments: list[Any]) -> tuple[str, int, Any]:
    """Do a piece if each name has the version paired with it.

    Returns:
        The worker's address, how the task ended, and the outcome or the details of the failure.
    """
    from distributed import get_worker

    address = get_worker().address
    for name, expected in versions:
        try:
            found = version_of(name)
        except Exception as error:  # a broken installation can raise anything on import
            return address, MISSING, (name, f"{type(error).__name__}: {error}")
        if found != expected:
            return address, MISMATCH, (name, found)
    try:
        from abm.execution.packing import run_packed

        return address, DONE, run_packed(*arguments)
    except MemoryError:
        return address, NO_MEMORY, None
    except Exception:
        return address, CRASHED, traceback.format_exc()
