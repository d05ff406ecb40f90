"""Format 1, which is format 2 without its newer keys."""

from __future__ import annotations

from equations.base.errors import InputError, quoted
from equations.model.reading.tables import Toml

_REMEDY = "Begin the file with format = 2."


def refuse_newer_keys(data: Toml) -> None:
    """Raise if a file that says `format = 1` has what an earlier siasim could not read."""
    for key in ("start", "strata", "formulas", "outputs", "maxplus"):
        if key in data:
            raise InputError(f"{key} is not a key of format 1. {_REMEDY}")
    for key in ("parameters", "initial"):
        table = data.get(key)
        for name, value in table.items() if isinstance(table, dict) else ():
            if isinstance(value, str | dict):
                raise InputError(
                    f"[{key}]: {name} must be a number, not {quoted(value)}. For a formula or a "
                    "label, begin the file with format = 2."
                )
    flows = data.get("flows")
    for number, flow in enumerate(flows if isinstance(flows, list) else (), start=1):
        if not isinstance(flow, dict):
            continue
        if "name" in flow or "next" in flow or isinstance(flow.get("from"), list):
            raise InputError(f"flow {number}: format 1 has no name, next or list here. {_REMEDY}")
        if "label" in flow:
            raise InputError(f"flow {number}: format 1 has no label. {_REMEDY}")
