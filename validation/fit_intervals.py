"""How often the 95% intervals of `fit` cover the values from which noisy data were made.

The true paths come from closed forms and from a recurrence written out here, not from the solver.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats
from tests.support.inputs import SIR, equation_model, flow_model
from validation.checks import Check, fewest_covering, model_file

WIDEST = 2.5
"""The limit on the median half width, in units of the error that 95% of the estimates stay within.

A method that knew the noise would have 1. Student's t with 3 degrees of freedom has 1.6.
"""

Noise = Callable[[Floats, np.random.Generator], Floats]


def even(deviation: float) -> Noise:
    return lambda path, rng: path + rng.normal(0, deviation, path.shape)


def in_proportion(share: float) -> Noise:
    return lambda path, rng: path * (1 + rng.normal(0, share, path.shape))


def poisson(path: Floats, rng: np.random.Generator) -> Floats:
    return rng.poisson(path).astype(float)


@dataclass(frozen=True, eq=False)
class Case:
    """A model file's text, its true path with the times as the index, and the values to fit."""

    name: str
    model: str
    path: pd.DataFrame
    noise: Noise
    truth: Mapping[str, float]
    trials: int
    options: Mapping[str, Any] = field(default_factory=dict)

    def data(self, rng: np.random.Generator) -> pd.DataFrame:
        noisy = self.noise(self.path.to_numpy(), rng)
        return pd.DataFrame(noisy, self.path.index, self.path.columns).reset_index(names="time")


GROWTH = equation_model("map", {"x": 10}, {"x": "r * x"}, {"r": 1.1}, time_unit="year")
CROWDING = equation_model("map", {"x": 1}, {"x": "r * x / (1 + k * x)"}, {"r": 2, "k": 0.01})
BIRTHS = flow_model({"x": 10}, (None, "x", "r * x"), parameters={"r": 0.1})
EPIDEMIC = Path(SIR).read_text()


def growth(start: float, factor: float, years: int) -> pd.DataFrame:
    steps = np.arange(years)
    return pd.DataFrame({"x": start * factor**steps}, 1990 + steps)


def crowding(start: float, r: float, k: float, years: int) -> pd.DataFrame:
    """The closed form of the Beverton–Holt map."""
    steps, capacity = np.arange(years), (r - 1) / k
    return pd.DataFrame({"x": capacity / (1 + (capacity / start - 1) * r**-steps)}, 1990 + steps)


def epidemic(infectives: float, beta: float, gamma: float, days: range) -> pd.DataFrame:
    """The daily SIR map, from 9,900 susceptibles. The times count from day 100."""
    S, I, R, rows = 9900.0, infectives, 0.0, []
    for _ in range(days.stop):
        rows.append((S, I, R))
        infected = S * -np.expm1(-beta * I / (S + I + R))
        recovered = I * -np.expm1(-gamma)
        S, I, R = S - infected, I + infected - recovered, R + recovered
    path = pd.DataFrame(rows, 100 + np.arange(days.stop), ["S", "I", "R"])
    return path.iloc[list(days)]


CASES = [
    Case("Growth, 20 years, even noise", GROWTH, growth(10, 1.15, 20), even(2), {"r": 1.15}, 400),
    Case(
        "Growth, 20 years, noise in proportion",
        GROWTH,
        growth(10, 1.15, 20),
        in_proportion(0.1),
        {"r": 1.15},
        400,
    ),
    Case("Growth, 6 years, Poisson counts", GROWTH, growth(30, 1.3, 6), poisson, {"r": 1.3}, 200),
    Case(
        "Growth as an ODE, the first datum often negative",
        BIRTHS,
        growth(1, np.exp(0.3), 12),
        even(2),
        {"r": 0.3},
        50,
        {"form": "ode"},
    ),
    Case(
        "Crowding near its bound of 0",
        CROWDING,
        crowding(10, 1.2, 0.0001, 15),
        even(3),
        {"r": 1.2, "k": 0.0001},
        100,
    ),
    Case(
        "An S-shaped curve whose start is lost in the noise",
        CROWDING,
        crowding(1, 1.5, 0.004, 25),
        even(20),
        {"r": 1.5, "k": 0.004, "x": 1},
        60,
    ),
    Case(
        "SIR, Poisson counts of I and R, `--origin`",
        EPIDEMIC,
        epidemic(20, 0.7, 0.3, range(0, 36, 3))[["I", "R"]],
        poisson,
        {"beta": 0.7, "gamma": 0.3},
        60,
        {"origin": 100},
    ),
]


def coverage(case: Case, model: Path | str, trials: int) -> tuple[Floats, Floats]:
    """For each free value, the count of intervals that cover it, and their width as in WIDEST.

    A missing interval counts as one that does not cover.
    """
    rng, truth = np.random.default_rng(0), np.array(list(case.truth.values()))
    rows = []
    for _ in range(trials):
        result = siasim.fit(
            model, case.data(rng), free=list(case.truth), progress=False, **case.options
        )
        rows.append([(result.parameters[name], *result.intervals[name]) for name in case.truth])
    estimates, low, high = np.moveaxis(np.array(rows), 2, 0)
    covered = np.sum((low <= truth) & (truth <= high), axis=0)
    error = np.quantile(np.abs(estimates - truth), 0.95, axis=0)
    return covered, np.nanmedian(high - low, axis=0) / 2 / error


def checks(folder: Path) -> Iterator[Check]:
    for case in CASES:
        covered, widths = coverage(case, model_file(folder, case.model), case.trials)
        fewest = fewest_covering(case.trials)
        shares = ", ".join(
            f"`{name}` {count / case.trials:.1%}"
            for name, count in zip(case.truth, covered, strict=True)
        )
        found = f"{shares} of {case.trials}; width {widths.max():.1f}"
        required = f"at least {fewest / case.trials:.1%}; width under {WIDEST}"
        passed = bool(covered.min() >= fewest and widths.max() < WIDEST)
        yield Check(f"`fit` intervals. {case.name}", found, required, passed)
