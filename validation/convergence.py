"""The gap between the agents' mean and the equations falls as 1/N."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import siasim
from tests.support.inputs import SIR
from validation.checks import WORKERS, Check

_PLANS = {"fast": ((100, 200, 400, 800), 400, 0.15), "mesa": ((50, 100, 200), 30, 0.3)}
"""The sizes, the replicates for each agent, and how far the slope may lie from −1."""
_OPTIONS = {"set": {"beta": 1.2}, "init": {"S": 9000, "I": 1000}, "until": 5, "every": 5}


def checks(folder: Path) -> Iterator[Check]:
    expected = siasim.solve(SIR, **_OPTIONS).table.S.iloc[-1]
    for engine, (sizes, each, slack) in _PLANS.items():
        means = [
            siasim.run(
                SIR,
                agents=n,
                replicates=each * n,
                engine=engine,
                summary=True,
                seed=1,
                workers=WORKERS,
                **_OPTIONS,
            ).table.S_mean.iloc[-1]
            for n in sizes
        ]
        gaps = np.abs(np.array(means) - expected) / 10_000
        slope = np.polyfit(np.log(sizes), np.log(gaps), 1)[0]
        found = ", ".join(f"{gap:.2%}" for gap in gaps) + f"; slope {slope:.2f}"
        name = f"Gap in S at N = {', '.join(map(str, sizes))}, {engine}"
        yield Check(name, found, f"slope within {slack} of −1", abs(slope + 1) < slack)
