"""What a check reports, and what the checks share."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from scipy import stats

WORKERS = min(os.cpu_count() or 1, 4)


@dataclass(frozen=True)
class Check:
    name: str
    found: str
    required: str
    passed: bool

    def __str__(self) -> str:
        cells = self.name, self.found, self.required, "pass" if self.passed else "FAIL"
        return f"| {' | '.join(cells)} |"


def fewest_covering(trials: int) -> int:
    """The least count that is not significantly below 95% of the trials, at the level 0.001."""
    return int(stats.binom.ppf(0.001, trials, 0.95))


def model_file(folder: Path, text: str) -> Path:
    path = folder / "model.toml"
    path.write_text(text)
    return path
