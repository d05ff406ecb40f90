"""Partnerships with gaps: the agents' mean against the pair equations, at the default tolerance."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import siasim
from tests.support.inputs import ROOT
from validation.checks import WORKERS, Check

_SI = ROOT / "examples" / "si.toml"
_CASES: dict[str, tuple[Any, dict[str, Any]]] = {
    "`si`, 1 slot": (_SI, {"network": "regular:k=1", "turnover": 0.05, "wait": 5}),
    "`si`, 2 slots": (_SI, {"network": "regular:k=2", "turnover": 0.05, "wait": 30}),
    "`si`, 8 slots": (_SI, {"network": "regular:k=8", "turnover": 0.05, "wait": 180}),
    "`sia`": ("sia", {"network": "poisson:m=4", "turnover": 0.2, "wait": 5, "rule": "exponential"}),
    "`two-sex`": (
        "two-sex",
        {"network": "negbin:m=3,var=6", "turnover": 1, "wait": 1, "until": 15},
    ),
    "`blower-coupled`": ("blower-coupled", {"network": "regular:k=2", "wait": 1, "until": 15}),
}


def checks(folder: Path) -> Iterator[Check]:
    effort = {"agents": 100_000, "replicates": 1000, "stop_early": True, "workers": WORKERS}
    for name, (model, options) in _CASES.items():
        result = siasim.compare(model, seed=1, progress=False, **effort, **options)
        found = f"{result.verdict} at {result.replicates}; worst gap {result.worst['gap']:+.1%}"
        yield Check(f"With a wait: {name}", found, "agree", result.verdict == "agree")
