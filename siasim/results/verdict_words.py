"""Words on the equations of a network: how far they can be trusted, and how long agents ran."""

from __future__ import annotations

from collections.abc import Iterator

from compare.theory.choice import Against
from compare.theory.exactness import Exactness
from compare.verdict.comparison import Comparison
from compare.verdict.judgement import Verdict
from equations.base.mentions import mention
from siasim.notes import Caveat

_SLIGHT_ERROR = 0.02
"""Equations that are likely this near do not put a result in doubt."""


def percent(share: float) -> str:
    """A likely error, to two digits and never as 0."""
    return f"{max(float(f'{100 * share:.2g}'), 0.1):g}%"


def exactness_notes(exactness: Exactness) -> Iterator[str]:
    """Why the equations are not exact, if they are not, and how far off they are likely to be."""
    if exactness.is_exact:
        return
    why = f"the {exactness.against} equations are not exact here: {'; '.join(exactness.reasons)}."
    error = exactness.likely_error
    if error is None:
        yield Caveat(f"{why} {_size_of_wiring(exactness)}".strip())
    elif error > _SLIGHT_ERROR:
        yield Caveat(f"{why} They may be off by as much as {percent(error)} of a peak.")
    else:
        yield f"{why} They are likely within {percent(error)} of a peak."


def _size_of_wiring(exactness: Exactness) -> str:
    if not exactness.against.has_lasting_partners:
        return ""
    if exactness.against is Against.MESSAGE:
        return (
            "With few short cycles and many starters, that costs a percent or two of a peak. On a "
            "lattice, or from one case, it can be most of a peak."
        )
    return "That can cost a tenth of a peak, and with many short cycles far more."


def stopping_notes(comparison: Comparison, most: int) -> Iterator[str]:
    """For an ensemble that was judged as it grew, to `most` replicates at the outside."""
    replicates = comparison.ensemble.replicates
    advice = f"Give {mention('replicates')} for a set number."
    if replicates < most:
        yield (
            f"to save time it ran only until there was a verdict: {replicates:,} replicates, of at "
            f"most {most:,}. The bands are wider, so that this keeps the error rate. {advice}"
        )
    elif comparison.judgement.verdict is Verdict.INCONCLUSIVE:
        yield f"to save time it stopped at {most:,} replicates, with no verdict yet. {advice}"
    else:
        yield (
            f"it would have stopped at a verdict, and needed all {most:,} replicates. The bands "
            f"are wider, so that this keeps the error rate. {advice}"
        )
