"""Refusing work that would not fit in memory, before any of it is allocated."""

from __future__ import annotations

import psutil

from equations.errors import InputError

_ALWAYS_FITS = 2**26  # asking the system takes longer than a small replicate


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise unless `size` bytes are free."""
    if size > _ALWAYS_FITS and size > (free := psutil.virtual_memory().available):
        raise InputError(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, "
            f"and {free / 1e9:,.1f} GB is free. {remedy}"
        )
