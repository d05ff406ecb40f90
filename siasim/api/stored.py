"""Stored work: `load` reads it, and the `repeat` command does it again."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import siasim
from equations.base.errors import InputError
from siasim.files.output import FilePath, as_path
from siasim.folder import RECORD, begin_again, read_results
from siasim.notes import log_caveats
from siasim.records import as_options, read_record, versions
from siasim.result import Result


def load(folder: FilePath) -> Result:
    """Read a results folder. The result's `record` is its `run.json`."""
    path = _record_path(folder).parent
    result = read_results(path, lambda: repeat(path, progress=False))
    log_caveats(result.notes)
    return result


def repeat(
    folder: FilePath,
    *,
    network: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
) -> Result:
    """Run stored work again, from a results folder or from its `run.json` alone.

    A network file must be the same as it was. If it has moved, `network` says where to.
    """
    path = _record_path(folder)
    record = read_record(path)
    try:
        options = as_options(record, network)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"{path} is damaged: a part of it is missing or of the wrong kind."
        ) from None
    options |= {
        "workers": workers,
        "scheduler": scheduler,
        "out": out,
        "plot": plot,
        "progress": progress,
    }
    changed = [name for name, now in versions().items() if record["versions"].get(name) != now]
    if out is not None and not changed:
        begin_again(out, record)
    result: Result = getattr(siasim, record["command"])(**options)
    if changed:
        note = f"this work was first done with another version of {', '.join(changed)}, "
        note += "so its random numbers may differ."
        return replace(result, notes=(*result.notes, note))
    return result


def _record_path(folder: FilePath) -> Path:
    path = as_path(folder)
    return path if path.suffix.lower() == ".json" else path / RECORD
