"""The result of `reproduce`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from siasim.papers.findings import DIFFERS, MATCHES, UNCONFIRMED, UNPRINTED, Finding
from siasim.results.prose import paragraph
from siasim.results.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReproduceResult(Result):
    """The papers' results beside ours. Its table has a row for each.

    Attributes:
        report: The path of the page that holds every result and figure.
        values: Our numbers for each result, by its name, in full precision.
    """

    report: str
    values: dict[str, Any]

    @classmethod
    def of(cls, found: Sequence[tuple[str, Finding]], report: Path) -> ReproduceResult:
        """`found` pairs each finding with its paper's title."""
        rows = [
            (title, f.name, f.printed, f.ours, f.status, f.reason, f.method) for title, f in found
        ]
        table = pd.DataFrame(
            rows, columns=["paper", "result", "printed", "ours", "status", "reason", "method"]
        )
        values = {finding.name: finding.values for _, finding in found}
        summary = _summary([finding for _, finding in found], report)
        return cls(table, summary, report=str(report), values=values)


def _summary(findings: Sequence[Finding], report: Path) -> str:
    """The counts, then each result that differs, then the names of those left unconfirmed."""
    lines = [paragraph(count_words([finding.status for finding in findings])), "", "These differ:"]
    for f in findings:
        if f.status == DIFFERS:
            text = f"- {f.name}: printed {f.printed}; ours {f.shown}. {f.reason}"
            lines.append(paragraph(text, "  "))
    lines += ["", "These are unconfirmed, and the report says why:"]
    lines += [paragraph(f"- {f.name}", "  ") for f in findings if f.status == UNCONFIRMED]
    return "\n".join([*lines, "", f"Every result and figure is in {report}"])


def count_words(statuses: Sequence[str]) -> str:
    """How many findings have each status, as a sentence."""
    counts = Counter(statuses)
    return (
        f"Of the printed results, {counts[MATCHES]} match, {counts[DIFFERS]} differ and "
        f"{counts[UNCONFIRMED]} can be neither confirmed nor refuted. "
        f"Another {counts[UNPRINTED]} are computed here and were not printed."
    )
