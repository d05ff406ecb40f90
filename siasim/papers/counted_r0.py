"""Anderson and May's claim that R₀ is in proportion to c, held against cases counted among agents.

Here c = m + σ²/m, for partner numbers of mean m and variance σ². No agent knows c: each has only
its own number of partners. So the count owes nothing to the theory that it tests.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

import siasim
from siasim.papers.findings import Finding, claimed, unconfirmed

_AGENTS = 1_000_000
_STARTERS = 1000
"""So few that two generations use up under 1% of the susceptibles' partnerships."""
_REPLICATES = 16
_CONFIDENCE = 0.999
_WIDEST = 0.07
"""Intervals within this share of their value can tell c from c − 1, its nearest rival."""

# SIR, with a compartment for each generation of cases. The starters are random people, but those
# whom they infect are chosen in proportion to their partners, as cases are in an epidemic. So R₀ is
# the second generation over the first. The second is only counted, and infects nobody.
_GENERATIONS = {
    "format": 2,
    "name": "generations",
    "dt": 1,
    "until": 80,  # 16 infectious periods, by when the first generation has recovered
    "parameters": {"beta": 0.2, "gamma": 0.2},
    "initial": {
        "S": _AGENTS - _STARTERS,
        "starter": _STARTERS,
        "starter_recovered": 0,
        "first": 0,
        "first_recovered": 0,
        "second": 0,
    },
    "flows": [
        {"from": "S", "to": "first", "contact": {"starter": "beta"}},
        {"from": "S", "to": "second", "contact": {"first": "beta"}},
        {"from": "starter", "to": "starter_recovered", "rate": "gamma"},
        {"from": "first", "to": "first_recovered", "rate": "gamma"},
    ],
}

# Networks with a mean of 4 partners, by their c. Their variances are 0, 4 and 24.
_NETWORKS: Mapping[float, str] = {4: "regular:k=4", 5: "poisson:m=4", 10: "negbin:m=4,var=24"}


class Count(NamedTuple):
    """R₀ as counted on a network with this `c`, and half the width of its interval."""

    c: float
    r0: float
    margin: float


def counts() -> list[Count]:
    """R₀ on each network, among agents who have a fresh partner at each contact."""
    return [_count(c, network, seed) for seed, (c, network) in enumerate(_NETWORKS.items(), 1)]


def _count(c: float, network: str, seed: int) -> Count:
    table = siasim.run(
        _GENERATIONS,
        network=network,
        turnover=math.inf,
        agents=_AGENTS,
        replicates=_REPLICATES,
        seed=seed,
        workers=1,
        progress=False,
    ).table
    at_end = table[table.time == table.time.max()]
    first = (at_end["first"] + at_end["first_recovered"]).to_numpy()
    second = at_end["second"].to_numpy()
    r0 = second.sum() / first.sum()
    # The standard error of a ratio of means, by the delta method.
    error = np.std(second - r0 * first, ddof=1) / (first.mean() * math.sqrt(_REPLICATES))
    return Count(c, r0, stdtrit(_REPLICATES - 1, (1 + _CONFIDENCE) / 2) * error)


def in_proportion(name: str, counted: Sequence[Count]) -> Finding:
    """The finding for the claim, which holds if one value of R₀/c lies in every interval."""
    claim, values = "in proportion to c", [count.r0 for count in counted]
    highest_low = max((count.r0 - count.margin) / count.c for count in counted)
    lowest_high = min((count.r0 + count.margin) / count.c for count in counted)
    holds = highest_low <= lowest_high
    if holds and any(count.margin > _WIDEST * count.r0 for count in counted):
        return unconfirmed(name, claim, values, "The counts are too noisy to tell.")
    ratios = ", ".join(
        f"{count.r0 / count.c:.3f} ± {count.margin / count.c:.3f} at c = {count.c:g}"
        for count in counted
    )
    return claimed(name, claim, values, holds).by(
        f"The second generation of cases over the first, in {_REPLICATES} runs of {_AGENTS:,} "
        f"agents. R0/c is {ratios}. These {_CONFIDENCE:.1%} intervals must share a value."
    )
