"""Both engines against the law of a five-person epidemic, found by enumeration."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from tests.support import exact
from validation.checks import Check, model_file

_REPLICATES = {"fast": 100_000, "mesa": 6000}
_CASES = [("fixed", "density"), *product(["fresh", "mixed", "complete"], ["frequency", "density"])]
_LEVEL = 0.001


def checks(folder: Path) -> Iterator[Check]:
    for engine, replicates in _REPLICATES.items():
        values = [
            exact.fit_of_engine(
                model_file(folder, exact.model_text(incidence)),
                engine,
                rule,
                mixing,
                incidence,
                replicates,
            )
            for (mixing, incidence), rule in product(_CASES, ["exponential", "rational"])
        ]
        least = _LEVEL / len(values)
        name = f"Exact law, {engine}: {len(values)} cases of {replicates:,} runs"
        yield Check(name, f"least p {min(values):.3f}", f"above {least:.5f}", min(values) > least)
