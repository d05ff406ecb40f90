"""The result of `averted`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from abm.ensemble import Ensemble
from compare.studies.averted import Averted
from equations.base.arrays import Floats
from siasim.results.prose import paragraph, readable
from siasim.results.result import EnsembleResult, ensemble_fields

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARMS = ["baseline", "intervention"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AvertedResult(EnsembleResult):
    """Infections with and without an intervention. Its table has them over time.

    Attributes:
        baseline: The mean number of new infections by the end, without it.
        intervention: The same with it.
        averted: Their difference, with its 95% interval from `averted_low` to `averted_high`.
        share: That as a share of the baseline, from `share_low` to `share_high`.
        infected: The compartments into which a move counted as an infection.
    """

    baseline: float
    intervention: float
    averted: float
    averted_low: float
    averted_high: float
    share: float
    share_low: float
    share_high: float
    infected: list[str]
    _sd: Floats

    @classmethod
    def of(
        cls, baseline: Ensemble, found: Averted, infected: list[str], notes: Iterable[str]
    ) -> AvertedResult:
        timeline = baseline.scenario.timeline
        table = pd.DataFrame(found.mean, columns=[*_ARMS, "averted"])
        table = table.assign(averted_low=found.low, averted_high=found.high)
        at_end = {str(name): value for name, value in table.iloc[-1].to_dict().items()}
        table.insert(0, "time", timeline.times[timeline.recorded])
        if not found.ever_differs:
            nothing = "the intervention changes nothing in this run, so it averts exactly nothing."
            notes = [*notes, nothing]
        return cls(
            table,
            notes=tuple(notes),
            share=found.share.value,
            share_low=found.share.low,
            share_high=found.share.high,
            infected=list(baseline.scenario.model.strata.wholes(infected)),
            _sd=found.sd,
            **at_end | ensemble_fields(baseline),
        )

    def _words(self) -> str:
        lines = (
            f"New infections ({', '.join(self.infected)}) by time {self.table.time.iloc[-1]:g}: "
            f"{readable(self.baseline)} in the baseline, and {readable(self.intervention)} with "
            "the intervention.",
            f"Averted: {readable(self.averted)} (95% interval {readable(self.averted_low)} to "
            f"{readable(self.averted_high)}), {self._share_words()}. The intervals are for the "
            "mean over runs, with the parameters taken as known.",
        )
        return "\n".join([self._title, "", *(paragraph(line, "  ") for line in lines)])

    def _share_words(self) -> str:
        if math.isnan(self.share):
            return "and the baseline has no infections to take a share of"
        if math.isnan(self.share_low):
            return f"which is {self.share:.1%}"
        if math.isinf(self.share_low):
            return f"which is {self.share:.1%} (too few baseline runs have cases to bound that)"
        return f"which is {self.share:.1%} ({self.share_low:.1%} to {self.share_high:.1%})"

    def _draw(self) -> Figure:
        from viz.paths import path_figure

        times, means = self.table.time.to_numpy(), self.table[_ARMS].to_numpy()
        title, label = f"{self._title}\nmean ± 2 sd", "new infections so far"
        return path_figure(self._time_unit, title, times, means, 2 * self._sd, _ARMS, label)
