"""How often `compare` is wrong, on true cases and on planted false ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import siasim
from tests.support.inputs import SIR
from validation.checks import Check

_ON_MESA = {
    "engine": "mesa",
    "agents": 500,
    "init": {"S": 8000, "I": 2000},
    "until": 12,
    "replicates": 40,
    "tolerance": 0.1,
}
_FIXED = {"network": "negbin:m=4,var=24"}
_FRESH = _FIXED | {"turnover": float("inf")}

# A name, the trials, the model and its options, the wrong verdict, and the right one if it is due.
_CASES: list[tuple[str, int, str, dict[str, Any], str, str | None]] = [
    ("True: `sia`", 60, "sia", {}, "disagree", "agree"),
    ("True: `sia`, 40 replicates", 200, "sia", {"replicates": 40}, "disagree", None),
    ("True: SIR, uneven fresh partners", 20, SIR, _FRESH, "disagree", "agree"),
    ("True: SIR, uneven fixed partners", 20, SIR, _FIXED, "disagree", "agree"),
    ("True: SIR on Mesa", 20, SIR, _ON_MESA, "disagree", "agree"),
    ("False: `mu` 10% high", 60, "sia", {"reference_set": {"mu": 0.275}}, "agree", "disagree"),
    (
        "False: `mu` 2% high, just past the tolerance",
        60,
        "sia",
        {"reference_set": {"mu": 0.255}},
        "agree",
        None,
    ),
    (
        "False: `mu` 10% high, 10 replicates",
        200,
        "sia",
        {"reference_set": {"mu": 0.275}, "replicates": 10},
        "agree",
        None,
    ),
    (
        "False: SIR on Mesa, `beta` 50% high",
        20,
        SIR,
        _ON_MESA | {"reference_set": {"beta": 0.6}},
        "agree",
        "disagree",
    ),
]


def checks(folder: Path) -> Iterator[Check]:
    for name, trials, model, options, wrong, due in _CASES:
        counts = Counter(
            siasim.compare(model, seed=seed, **options).verdict for seed in range(trials)
        )
        found = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
        required = f"at most 5% {wrong}" + f", at least 90% {due}" * bool(due)
        passed = counts[wrong] <= 0.05 * trials and (due is None or counts[due] >= 0.9 * trials)
        yield Check(f"`compare`. {name}", found, required, passed)
