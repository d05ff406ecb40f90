"""The default verdict for each main model on an uneven network, and with a planted error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import siasim
from validation.checks import WORKERS, Check

_TEN_PERCENT_OFF = {
    "sia": {"mu": 0.275},
    "blower-coupled": {"beta_W": 0.3113},
    "vaccination-coupled": {"beta_W": 0.3113},
    "two-sex": {"beta1": 0.22},
}


def checks(folder: Path) -> Iterator[Check]:
    for model, wrong in _TEN_PERCENT_OFF.items():
        for turnover in (0, 0.2, math.inf):
            options = {"network": "negbin:m=4,var=24", "turnover": turnover, "seed": 1}
            result = siasim.compare(model, **options)
            found = f"{result.verdict} at {result.replicates:,}"
            if result.replicates_to_decide:  # its own advice must then lead to the verdict
                result = siasim.compare(
                    model, replicates=result.replicates_to_decide, workers=WORKERS, **options
                )
                found += f", {result.verdict} at {result.replicates:,}"
            planted = siasim.compare(model, reference_set=wrong, stop_early=True, **options)
            found += (
                f"; gap {result.max_gap:.1%}, to the mixed equations {result.mixed_gap:.0%}; "
                f"10% off: {planted.verdict} at {planted.replicates:,}"
            )
            passed = (result.verdict, planted.verdict) == ("agree", "disagree")
            yield Check(f"`{model}`, turnover {turnover:g}", found, "agree; disagree", passed)
