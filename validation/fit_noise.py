"""How often the intervals and forecast bands of `fit` cover the truth, under each law of noise.

The data are 20 years of an epidemic whose true path is written out here, and the forecast is for
the 25th year. The model's band should cover the true value, and the data's band a new observation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

import siasim
from equations.base.arrays import Floats
from validation.checks import Check

TRIALS = 400
FITTED_YEARS, FORECAST_YEAR = 20, 25
TRUTH = {"beta": 0.6, "gamma": 0.1, "seed": 0.005}
PEOPLE, TESTED = 20_000, 600

MODEL = {
    "parameters": {"beta": 0.5, "gamma": 0.2, "seed": 0.01},
    "initial": {"S": f"{PEOPLE} * (1 - seed)", "I": f"{PEOPLE} * seed", "R": 0},
    "flows": [
        {"name": "infection", "from": "S", "to": "I", "contact": {"I": "beta"}},
        {"name": "removal", "from": "I", "to": "R", "rate": "gamma"},
    ],
}
FORMULAS = {"share": "prevalence", "cases": "count(infection)", "removals": "count(removal)"}

Scatter = Callable[[Floats, Generator], Floats]

SCATTERS: dict[str, Scatter] = {
    "normal": lambda mean, rng: rng.normal(mean, 0.03 * mean.max()),
    "poisson": lambda mean, rng: rng.poisson(mean).astype(float),
    "negbin": lambda mean, rng: rng.negative_binomial(20, 20 / (20 + mean)).astype(float),
    "binomial:tested": lambda mean, rng: rng.binomial(TESTED, mean) / TESTED,
}


@dataclass(frozen=True)
class Case:
    """Each observed column's noise, and whether the fit is told of it."""

    name: str
    noise: Mapping[str, str]
    is_stated: bool = True


CASES = [
    Case("Normal, on prevalence", {"share": "normal"}),
    Case("Poisson, on new cases", {"cases": "poisson"}),
    Case("Negative binomial, on new cases", {"cases": "negbin"}),
    Case("Binomial, on surveys of 600", {"share": "binomial:tested"}),
    Case("Three at once", {"share": "binomial:tested", "cases": "negbin", "removals": "normal"}),
    Case("Least squares, on prevalence with normal noise", {"share": "normal"}, is_stated=False),
]


def true_path() -> pd.DataFrame:
    """The yearly SIR map: the prevalence at the start of each year, and the moves within it."""
    S, I, rows = PEOPLE * (1 - TRUTH["seed"]), PEOPLE * TRUTH["seed"], []
    for _ in range(FORECAST_YEAR + 1):
        cases = S * -np.expm1(-TRUTH["beta"] * I / PEOPLE)
        removals = I * -np.expm1(-TRUTH["gamma"])
        rows.append((I / PEOPLE, cases, removals))
        S, I = S - cases, I + cases - removals
    return pd.DataFrame(rows, columns=list(FORMULAS))


def covered(case: Case, path: pd.DataFrame, rng: Generator, trial: int) -> dict[str, bool]:
    """For one set of data, whether each interval and band covers. A missing one does not."""
    noisy = {name: SCATTERS[kind](path[name].to_numpy(), rng) for name, kind in case.noise.items()}
    data = pd.DataFrame(noisy).assign(tested=TESTED).reset_index(names="time")
    result = siasim.fit(
        MODEL,
        data[:FITTED_YEARS],
        free=list(TRUTH),
        observe=[f"{name}={FORMULAS[name]}" for name in case.noise],
        noise=case.noise if case.is_stated else None,
        until=FORECAST_YEAR,
        seed=trial,
        progress=False,
    )
    found = {f"`{n}`": low <= TRUTH[n] <= high for n, (low, high) in result.intervals.items()}
    for row in result.table[result.table.time == FORECAST_YEAR].to_dict("records"):
        name = row["quantity"]
        true, new = path[name][FORECAST_YEAR], noisy[name][FORECAST_YEAR]
        found[f"{name}: model"] = row["model_low"] <= true <= row["model_high"]
        found[f"{name}: new datum"] = row["data_low"] <= new <= row["data_high"]
    return found


def checks(folder: Path) -> Iterator[Check]:
    path = true_path()
    for case in CASES:
        rng = np.random.default_rng(0)
        shares = pd.DataFrame([covered(case, path, rng, trial) for trial in range(TRIALS)]).mean()
        found = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
        passed = bool(shares.between(0.9, 0.99).all())
        yield Check(f"`fit` noise. {case.name}", f"{found} of {TRIALS}", "each 90 to 99%", passed)
