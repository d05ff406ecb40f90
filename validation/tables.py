"""How often a random table is read rightly, and how often it is refused with advice that works."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from tests.support import random_tables as tables
from validation.checks import Check

_TRIALS = 1000


def checks(folder: Path) -> Iterator[Check]:
    for layout in tables.LAYOUTS:
        counts = Counter(
            tables.outcome(tables.case_of(layout, seed), folder / "table")
            for seed in range(_TRIALS)
        )
        found = "; ".join(f"{count:,} {outcome}" for outcome, count in counts.most_common())
        passed = counts.keys() <= tables.allowed_outcomes(layout)
        yield Check(f"Random {layout}", found, "none in silence, and no dead end", passed)
