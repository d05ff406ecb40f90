"""A longer fuzzing run than the tests make."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from tests.support.fuzzing import PARSERS, fuzz
from validation.checks import Check

_ROUNDS = 5000


def checks(folder: Path) -> Iterator[Check]:
    """Any other exception ends the run, and shows the file."""
    read, refused = map(
        sum, zip(*(fuzz(name, folder, _ROUNDS, seed=1) for name in PARSERS), strict=True)
    )
    total = _ROUNDS * len(PARSERS)
    yield Check(
        f"{total:,} damaged files",
        f"{read:,} read, {refused:,} refused",
        "nothing else",
        read + refused == total,
    )
