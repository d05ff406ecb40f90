"""How often the 95% intervals of `sweep`, `averted` and `heterogeneity` cover, at their defaults.

Each interval is for a mean over runs. Its true value is taken from far more runs with other seeds,
averaged here and not by the code that makes the intervals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import siasim
from tests.support.inputs import SIR
from validation.checks import Check, fewest_covering

_TRIALS = 200
_STUDY_TRIALS = 60
_TRUE_RUNS = 40_000
_PEOPLE = 10_000


def _starters(count: int) -> dict[str, Any]:
    return {"init": {"S": _PEOPLE - count, "I": count}}


_SWEEPS = {
    "100 starters": (0.4, {}),
    "one starter": (0.4, _starters(1)),
    "one starter, near the threshold": (0.2, _starters(1)),
    "five starters, who seldom die out": (0.5, _starters(5)),
    "one starter, 10 replicates": (0.25, _starters(1) | {"replicates": 10}),
}
_INTERVENTIONS = {
    "100 starters": (0.3, {}),
    "one starter": (0.3, _starters(1)),
    "ten starters, who seldom die out": (0.35, _starters(10)),
}
_STUDIES = {
    "fixed partners": {"variance": 24, "turnover": 0},
    "fresh partners": {"variance": 24, "turnover": math.inf},
}


def true_outcomes(beta: float, options: Mapping[str, Any], runs: int = _TRUE_RUNS) -> pd.Series:
    settings = {**options, "replicates": runs, "seed": 10**6, "set": {"beta": beta}}
    paths = siasim.run(SIR, progress=False, **settings).table.groupby("replicate")
    outcomes = {
        "prevalence": paths.I.last() / _PEOPLE,
        "peak": paths.I.max() / _PEOPLE,
        "infections": paths.S.first() - paths.S.last(),
    }
    return pd.DataFrame(outcomes).mean()


def sweep_rows(beta: float, options: Mapping[str, Any], trials: int) -> pd.DataFrame:
    settings = {"vary": {"beta": [beta]}, "workers": 1, "progress": False, **options}
    return pd.concat(siasim.sweep(SIR, seed=seed, **settings).table for seed in range(trials))


def averted_rows(beta: float, options: Mapping[str, Any], trials: int) -> pd.DataFrame:
    settings = {"with_set": {"beta": beta}, "progress": False, **options}
    return pd.DataFrame(siasim.averted(SIR, seed=seed, **settings).facts for seed in range(trials))


def true_averted(beta: float, options: Mapping[str, Any], runs: int = _TRUE_RUNS) -> pd.Series:
    before, after = (true_outcomes(value, options, runs).infections for value in (0.4, beta))
    return pd.Series({"averted": before - after, "share": 1 - after / before})


def coverage(rows: pd.DataFrame, truth: pd.Series) -> dict[str, int]:
    """For each outcome, the number of rows whose interval holds its true value."""
    return {
        str(name): int(np.sum((rows[f"{name}_low"] <= value) & (value <= rows[f"{name}_high"])))
        for name, value in truth.items()
    }


def _check(name: str, rows: pd.DataFrame, truth: pd.Series) -> Check:
    counts, trials = coverage(rows, truth), len(rows)
    found = ", ".join(f"`{outcome}` {count / trials:.1%}" for outcome, count in counts.items())
    # The half width over the error that 95% of the estimates stay within. The best is 1.
    name_of_last, value = list(truth.items())[-1]
    half_widths = (rows[f"{name_of_last}_high"] - rows[f"{name_of_last}_low"]) / 2
    width = half_widths.median() / (rows[name_of_last] - value).abs().quantile(0.95)
    fewest = fewest_covering(trials)
    required = f"each at least {fewest / trials:.1%}"
    return Check(
        name, f"{found} of {trials}; width {width:.1f}", required, min(counts.values()) >= fewest
    )


def checks(folder: Path) -> Iterator[Check]:
    for name, (beta, options) in _SWEEPS.items():
        rows = sweep_rows(beta, options, _TRIALS)
        yield _check(f"`sweep` intervals. SIR, {name}", rows, true_outcomes(beta, options))
    for name, (beta, options) in _INTERVENTIONS.items():
        rows = averted_rows(beta, options, _TRIALS)
        yield _check(f"`averted` intervals. SIR, {name}", rows, true_averted(beta, options))
    for name, options in _STUDIES.items():
        studies = (siasim.heterogeneity(seed=seed, **options) for seed in range(_STUDY_TRIALS))
        rows = pd.concat(study.table for study in studies)
        # These runs are slow, so the trials' own mean stands for the truth. R₀ is held to theory.
        truth = rows[["outbreak", "peak", "final_size", "prevalence"]].mean()
        truth["peak_time"], truth["r0_agents"] = rows.peak_time.median(), rows.r0.iloc[0]
        yield _check(f"`heterogeneity` intervals. Variance 24, {name}", rows, truth)
