"""The verdict for each HIV model with strata or series, mixed and on a network with turnover."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import siasim
from validation.checks import WORKERS, Check

_EFFORT = {"agents": 100_000, "replicates": 1000, "stop_early": True, "seed": 1}
_NETWORK = {"network": "negbin:m=4,var=12", "turnover": 1}

# Each start has enough cases for a verdict. On a network, 100,000 agents must do.
_CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "hiv-treatment": ({"set": {"seed": 0.01}}, {"lam0": 0.66}),
    "hiv-core-group": ({"init": {"S": 9000, "I": 1000}}, {"beta": 0.055}),
    "hiv-stages": ({"init": {"S": 19_600, "I": 400}}, {"beta[acute]": 3.04}),
    "hiv-cascade": ({}, {"beta": 0.275}),
}


def checks(folder: Path) -> Iterator[Check]:
    for model, (start, wrong) in _CASES.items():
        for name, mixing in (("mixed", {}), ("on a network", _NETWORK)):
            options = {**_EFFORT, **start, **mixing}
            result = siasim.compare(model, workers=WORKERS, **options)
            planted = siasim.compare(model, workers=WORKERS, reference_set=wrong, **options)
            found = (
                f"{result.verdict} at {result.replicates:,}; gap {result.max_gap:.1%}; 10% off: "
                f"{planted.verdict} at {planted.replicates:,}"
            )
            passed = (result.verdict, planted.verdict) == ("agree", "disagree")
            yield Check(f"`{model}`, {name}", found, "agree; disagree", passed)
