"""Drawing uncertain values, and telling afterwards which of them mattered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equations.base.arrays import Floats

_STREAM = 2**32 - 1
"""The draws' random numbers are those of a replicate that no ensemble reaches."""
SOLVERS_ERROR = 1e-7
"""Outcomes that differ by less than this share are the same, but for how they were computed."""
_NOTHING_LEFT = 1e-10
"""Ranks are all explained if their residuals keep less than this share of their variance."""


@dataclass(frozen=True)
class Range:
    """What is known of a value: uniform from `low` to `high`, or triangular if it has a `mode`."""

    low: float
    high: float
    mode: float | None = None

    def quantiles(self, shares: Floats) -> Floats:
        """The values below which these shares of the draws lie."""
        from scipy import stats

        width = self.high - self.low
        if self.mode is not None:
            shares = np.asarray(stats.triang.ppf(shares, (self.mode - self.low) / width))
        return np.clip(self.low + width * shares, self.low, self.high)


def latin_hypercube(ranges: Sequence[Range], count: int, seed: int) -> Floats:
    """A row for each draw. Each range is cut into `count` equally likely slices, each used once."""
    from scipy.stats import qmc

    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    shares = qmc.LatinHypercube(len(ranges), rng=rng).random(count)
    return np.column_stack([each.quantiles(shares[:, i]) for i, each in enumerate(ranges)])


def partial_rank_correlations(values: Floats, outcome: Floats) -> Floats:
    """For each column of `values`, how far the outcome follows it once the others are allowed for.

    Everything is replaced by its rank. The column and the outcome are each regressed on the other
    columns, and their residuals are correlated (Blower and Dowlatabadi, 1994). Draws whose outcome
    is not defined are left out.

    The answer is NaN for a column that the others fix, or if there are too few draws. It is 0 if
    the others leave nothing of the outcome to explain, and NaN if the outcome never changes.
    """
    from scipy.stats import rankdata

    is_defined = ~np.isnan(outcome)
    ranks = rankdata(np.column_stack([values, outcome])[is_defined], axis=0)
    count, columns = len(ranks), values.shape[1]
    found = np.full(columns, np.nan)
    defined = outcome[is_defined]
    if count < columns + 3 or np.ptp(defined) <= SOLVERS_ERROR * np.abs(defined).max():
        return found
    ranks = ranks - ranks.mean(axis=0)
    for column in range(columns):
        pair, others = ranks[:, [column, -1]], np.delete(ranks, [column, -1], axis=1)
        residuals = pair - others @ np.linalg.lstsq(others, pair)[0]
        squares = (residuals**2).sum(axis=0)
        value_varies, outcome_varies = squares > _NOTHING_LEFT * (pair**2).sum(axis=0)
        if value_varies and outcome_varies:
            found[column] = residuals[:, 0] @ residuals[:, 1] / np.sqrt(squares.prod())
        elif value_varies:
            found[column] = 0
    return found.clip(-1, 1)
