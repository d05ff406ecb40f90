"""Birth–death and immigration–death processes against their closed forms, as dt falls.

Z and Y are the statistics of the SBML Discrete Stochastic Model Test Suite. For n runs with mean
X̄, and mean square S² about the true mean μ:  Z = √n·(X̄ − μ)/σ  and  Y = √(n/2)·(S²/σ² − 1).
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import siasim
from equations.base.arrays import Floats
from tests.support.inputs import flow_model
from validation.checks import WORKERS, Check, model_file

_TIMES = np.arange(2.0, 21, 2)
_REPLICATES = {"fast": 10_000, "mesa": 600}
_STEPS = {"fast": (2, 0.25, 0.004), "mesa": (2, 0.25, 0.04)}
_Z_RANGE, _Y_RANGE = 3, 5


def _birth_death(
    birth: float = 0.1, death: float = 0.11, start: int = 100
) -> tuple[str, Floats, Floats]:
    growth = np.exp((birth - death) * _TIMES)
    variance = start * (birth + death) / (birth - death) * growth * (growth - 1)
    return (
        flow_model({"X": start}, (None, "X", f"{birth} * X"), ("X", None, death)),
        start * growth,
        variance,
    )


def _immigration_death(arrivals: float = 1, death: float = 0.1) -> tuple[str, Floats, Floats]:
    mean = arrivals / death * -np.expm1(-death * _TIMES)
    return flow_model({"X": 0}, (None, "X", arrivals), ("X", None, death)), mean, mean


def checks(folder: Path) -> Iterator[Check]:
    """The long step must fall outside the ranges, which shows that the statistics have power."""
    for name, (text, mean, variance) in {
        "Birth–death": _birth_death(),
        "Immigration–death": _immigration_death(),
    }.items():
        for engine, n in _REPLICATES.items():
            worst = []
            for dt in _STEPS[engine]:
                options = {
                    "dt": dt,
                    "until": _TIMES[-1],
                    "every": round(_TIMES[0] / dt),
                    "engine": engine,
                }
                table = siasim.run(
                    model_file(folder, text), replicates=n, seed=1, workers=WORKERS, **options
                ).table
                gaps = table.X.to_numpy().reshape(n, -1)[:, 1:] - mean
                z = np.sqrt(n / variance) * gaps.mean(axis=0)
                y = np.sqrt(n / 2) * ((gaps**2).mean(axis=0) / variance - 1)
                worst.append((np.abs(z).max(), np.abs(y).max()))
            found = "; ".join(
                f"dt {dt}: Z {z:.1f}, Y {y:.1f}"
                for dt, (z, y) in zip(_STEPS[engine], worst, strict=True)
            )
            passed = worst[0][0] > _Z_RANGE > worst[-1][0] and worst[-1][1] < _Y_RANGE
            yield Check(
                f"{name}, {engine}: {n:,} runs",
                found,
                "Z from above 3 to below it; last Y below 5",
                passed,
            )
