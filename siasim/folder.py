"""A results folder, format 1.

`run.json` is written first and `results.csv` last. Between the two, finished pieces lie in
`pieces`, so the same command carries on from where an earlier one was cut off.
"""

from __future__ import annotations

import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.execution.workers import Arrays
from equations.base.errors import InputError
from siasim.api.transmissions import transmission_trees
from siasim.files.output import DRAFTS, FilePath, as_path, make_folder, write_whole, writing
from siasim.files.tabular import as_written, save_csv
from siasim.notes import Caveat
from siasim.options import listed
from siasim.records import Record, is_same_work, read_json, read_record
from siasim.result import Result, strict

RECORD, SUMMARY, TABLE, PIECES = "run.json", "summary.json", "results.csv", "pieces"

_INTEGER = re.compile(r"-?[0-9]+")


class Pieces:
    """See `abm.execution.workers.Store`."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def get(self, name: str) -> Arrays | None:
        try:
            with (self._path / f"{name}.npz").open("rb") as file:
                return tuple(np.load(file).values())
        except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            return None  # missing or damaged, it is run again

    def put(self, name: str, arrays: Arrays) -> None:
        make_folder(self._path)
        with write_whole(self._path / f"{name}.npz") as file:
            np.savez_compressed(file, *arrays)


class ResultsFolder:
    """With no path it keeps nothing. If `options` has no seed, it gets the folder's."""

    def __init__(self, out: FilePath | None, options: Any) -> None:
        self._path = path = None if out is None else as_path(out)
        self.store = None if path is None else Pieces(path / PIECES)
        self._earlier: Record | None = None
        if path is None:
            return
        with writing(path):
            names = {entry.name for entry in path.iterdir()} if path.is_dir() else set()
        if RECORD in names:
            self._earlier = read_record(path / RECORD)
            if options.get("seed") is None:
                options["seed"] = self._earlier["seed"]
        elif any(not name.startswith(".") for name in names):
            raise InputError(f"{path} holds other files. Choose a new or empty folder for --out.")

    def keep(
        self, record: Callable[[], Record], compute: Callable[[], Result], notes: list[str]
    ) -> Result:
        path = self._path
        if path is None:
            return compute()
        now, earlier = record(), self._earlier
        if earlier is not None and not is_same_work(earlier, now):
            raise InputError(f"{path} holds other work. Choose another folder for --out.")
        if (path / TABLE).exists():
            _tidy(path)
            return self._finished(path, now, compute, notes)
        if earlier is not None and earlier["versions"] != now["versions"]:
            raise InputError(
                f"{path} was begun with other versions of siasim or its libraries. Choose another "
                "folder."
            )
        if earlier is not None and "notes" in earlier:  # such as that the seed was drawn
            notes[:] = _notes_in(earlier)
        make_folder(path)
        _write_json(path / RECORD, now | _notes_entry(notes))
        try:
            result = compute()
        except InputError:
            if not (path / PIECES).exists():  # nothing was done, so a corrected command may use it
                (path / RECORD).unlink(missing_ok=True)
            raise
        _write_json(path / SUMMARY, _summary(result))
        save_csv(result.table, path / TABLE)
        _tidy(path)
        return result

    def _finished(
        self, path: Path, now: Record, compute: Callable[[], Result], notes: list[str]
    ) -> Result:
        """The stored result. Its figure and trees are made by running it again, if asked for."""
        self.store = None
        again = cache(compute)
        stored = read_results(path, again)
        notes = list(dict.fromkeys([*stored.notes, *notes]))
        if stored.record["versions"] != now["versions"]:
            notes.append(
                f"{path} was made with other versions of siasim or its libraries. A figure of run "
                "or compare comes from running again, so it may not match the table."
            )
        notes.append(f"{path} holds this work already, so it was read and not run again.")
        return replace(stored, notes=tuple(notes), _draw=lambda: again().figure())


def _summary(result: Result) -> dict[str, Any]:
    return {
        "summary": result.summary,
        "facts": result.facts,
        "columns": {str(name): _kind(column) for name, column in result.table.items()},
        **_notes_entry(result.notes),
    }


def _notes_entry(notes: Sequence[str]) -> dict[str, list[str]]:
    return {"notes": list(notes), "caveats": [note for note in notes if isinstance(note, Caveat)]}


def _notes_in(stored: dict[str, Any]) -> tuple[str, ...]:
    """A folder from the first release has none."""
    notes, caveats = (listed(stored.get(key)) for key in ("notes", "caveats"))
    return tuple(Caveat(note) if note in caveats else str(note) for note in notes)


def begin_again(out: FilePath, record: Record) -> None:
    """Put a record in a new folder, so that work which is repeated there keeps its first notes."""
    path = as_path(out)
    with writing(path):
        is_new = not path.exists() or (path.is_dir() and not any(path.iterdir()))
    if is_new:
        make_folder(path)
        _write_json(path / RECORD, record)


def _tidy(path: Path) -> None:
    if (path / PIECES).exists():
        shutil.rmtree(path / PIECES, ignore_errors=True)
    for draft in path.glob(DRAFTS):
        draft.unlink(missing_ok=True)


def _write_json(path: Path, value: Any) -> None:
    with write_whole(path) as file:
        file.write(json.dumps(strict(value), indent=1, allow_nan=False).encode() + b"\n")


def _kind(column: pd.Series[Any]) -> str:
    if pd.api.types.is_numeric_dtype(column):
        return "integer" if pd.api.types.is_integer_dtype(column) else "real"
    if all(cell is None or isinstance(cell, int) for cell in column):
        return "number or none"
    # Nodes may be named by numbers while newcomers are named new-1, new-2 and so on.
    texts = (cell for cell in column if isinstance(cell, str))
    is_mixed = any(isinstance(cell, int) for cell in column)
    return "number or text" if is_mixed and not any(map(_INTEGER.fullmatch, texts)) else "text"


def read_results(path: Path, again: Callable[[], Result]) -> Result:
    """A finished folder's result. `again` does its work afresh, for what a folder does not hold."""
    record = read_record(path / RECORD)
    if not (path / TABLE).exists():
        raise InputError(
            f"{path} is unfinished. Run the same command again, or: siasim repeat {path} --out "
            f"{path}"
        )
    stored = read_json(path / SUMMARY)
    try:
        kinds = stored["columns"]
        cells = pd.read_csv(path / TABLE, dtype=object, na_filter=False, skip_blank_lines=False)
        pairs = zip(kinds.items(), cells.items(), strict=True)
        table = pd.DataFrame({name: _column(kind, texts) for (name, kind), (_, texts) in pairs})
        result = Result(table, stored["summary"], _facts(stored["facts"]), _notes_in(stored))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: {TABLE} or {SUMMARY} is damaged. siasim repeat can make them again."
        ) from None
    extras: dict[str, Callable[[], Any]] = {"record": lambda: record}
    if record["command"] == "run":
        extras["trees"] = cache(lambda: _trees(path, record, result, again))
    return replace(result, _extras=extras)


def _facts(stored: dict[str, Any]) -> dict[str, Any]:
    """As they were before JSON, which has no infinity and no tuples."""
    facts: dict[str, Any] = stored | {"turnover": float(stored["turnover"])}
    if "infected" in facts:
        facts["infected"] = tuple(facts["infected"])
    if "worst" in facts:
        edges = {edge: float(facts["worst"][edge]) for edge in ("low", "high")}
        facts["worst"] = facts["worst"] | edges
    return facts


def _trees(path: Path, record: Record, stored: Result, again: Callable[[], Result]) -> Any:
    """They must be the trees of the stored runs, and another version may draw other runs."""
    if record["settings"].get("table") == "transmissions":
        return transmission_trees(stored.table, stored.replicates)
    fresh = again()
    if fresh.to_csv() != stored.to_csv():
        raise InputError(
            f"{path} holds no trees, and running its work again gives other runs, as another "
            "version may. siasim.repeat gives new runs with their trees."
        )
    return fresh.trees


def _column(kind: str, texts: pd.Series[Any]) -> pd.Series[Any]:
    if kind in ("integer", "real"):
        return pd.Series(
            np.where(texts == "", "nan", texts).astype(
                np.int64 if kind == "integer" else np.float64
            )
        )
    if kind == "text":
        return pd.Series(
            [as_written(t) or None for t in texts],
            dtype=object,
        )
    if kind == "number or text":
        cells = [int(t) if _INTEGER.fullmatch(t) else as_written(t) or None for t in texts]
        return pd.Series(cells, dtype=object)
    return pd.Series([int(text) if text else None for text in texts], dtype=object)
