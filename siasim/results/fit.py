"""The result of `fit`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from equations.base.mentions import mention
from equations.fitting.least_squares import Fit, Problem, serial_correlation, straight_line
from equations.fitting.starts import fixed_starts
from equations.model.definition import FlowModel, Form
from equations.model.expressions import Name
from siasim.inputs.fit_problem import Observations
from siasim.notes import Caveat
from siasim.results.prose import aligned, counted, excerpt, paragraph, readable
from siasim.results.result import Result
from siasim.results.step_notes import long_step_notes, unused_window_notes, window_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FORECASTS = 200
_EXACT = 1e-6
"""A misfit below this is the error of the search and the solver, and not noise in the data."""
_CORRELATED = 2.33
"""Independent errors give a serial correlation above this less than once in a hundred fits."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitResult(Result):
    """A fit. Its table has each observation beside the model and a straight line.

    Attributes:
        model: The model's name.
        parameters: The fitted value of each name that was freed.
        intervals: The 95% interval of each.
        fitted_starts: The starting values that were fitted too, unasked.
        undetermined: The names that the data cannot fix, or barely.
        misfit: The root mean square error, as a share of the data's size.
        forecast: For each quantity, the errors of the model and of the line on the times held out.
        origin: When the model starts, in the data's own time.
    """

    model: str
    parameters: dict[str, float]
    intervals: dict[str, list[float]]
    fitted_starts: dict[str, float]
    undetermined: list[str]
    misfit: float
    forecast: dict[Any, dict[Any, float]]
    origin: float
    _problem: Problem
    _found: Fit
    _seen: Observations

    @classmethod
    def of(
        cls,
        problem: Problem,
        found: Fit,
        seen: Observations,
        until: float | None,
        notes: Iterable[str],
    ) -> FitResult:
        table = _table(problem, found, seen, until)
        estimates, starts = _estimates(problem, found)
        undetermined = dict(_undetermined(problem, found))
        doubtful = {name for group in undetermined for name in group}
        notes = (
            *notes,
            *map(Caveat, undetermined.values()),
            *_step_notes(problem, found, seen, float(table.time.max())),
            *map(Caveat, _noise_caveats(problem, found, seen)),
            *map(Caveat, _search_caveats(problem, found)),
        )
        return cls(
            table,
            notes=notes,
            model=problem.model.name,
            parameters={name: value for name, value, _, _ in estimates},
            intervals={name: [low, high] for name, _, low, high in estimates},
            fitted_starts=starts,
            undetermined=[name for name, *_ in estimates if name in doubtful],
            misfit=found.misfit,
            forecast=_errors(table).set_index("quantity").to_dict("index"),
            origin=seen.origin,
            _problem=problem,
            _found=found,
            _seen=seen,
        )

    @property
    def _title(self) -> str:
        return f"{self.model} fitted to {self._seen.name}"

    def _words(self) -> str:
        return _words(self._title, self._problem, self._found, self.table, _errors(self.table))

    def _draw(self) -> Figure:
        from viz.analysis import fit_figure
        from viz.style import time_label

        seen, times = self._seen, np.linspace(self.origin, self.table.time.max(), 400)
        predicted = self._problem.predicted(self._found.values, seen.model_time(times))
        curves = pd.DataFrame(predicted, times, list(seen.frame))
        return fit_figure(self._title, time_label(seen.unit), self.table, curves)


def _estimates(
    problem: Problem, found: Fit
) -> tuple[list[tuple[str, float, float, float]], dict[str, float]]:
    """The name, value and interval of each free value, and the starts that were fitted unasked."""
    rows = np.column_stack([found.values, found.intervals.low, found.intervals.high]).tolist()
    estimates, starts = [], {}
    for unknown, (value, low, high) in zip(problem.unknowns, rows, strict=True):
        if unknown.is_asked:
            estimates.append((unknown.name, value, low, high))
        else:
            starts[unknown.name] = value
    return estimates, starts


def _table(problem: Problem, found: Fit, seen: Observations, until: float | None) -> pd.DataFrame:
    """A row for each observation, and for each quantity at the times of a forecast."""
    known = seen.frame.index.to_numpy(dtype=float)
    ahead = np.zeros(0)
    if until is not None and until > known.max():
        spacing = (
            np.median(np.diff(np.unique(known)))
            if len(set(known)) > 1
            else problem.timeline.dt / seen.pace
        )
        count = min(math.ceil((until - known.max()) / spacing - 1e-9), _MOST_FORECASTS)
        ahead = np.linspace(known.max(), until, count + 1)[1:]
    times = np.append(known, ahead)
    observed = np.vstack(
        [seen.frame.to_numpy(), np.full((len(ahead), seen.frame.shape[1]), math.nan)]
    )
    roles = np.append(np.where(seen.trains, "fitted", "held out"), ["forecast"] * len(ahead))
    columns = {
        "time": times[:, np.newaxis],
        "quantity": seen.frame.columns.to_numpy(),
        "role": roles[:, np.newaxis],
        "observed": observed,
        "model": problem.predicted(found.values, seen.model_time(times)),
        "line": straight_line(known[seen.trains], observed[: len(known)][seen.trains], times),
    }
    table = pd.DataFrame(
        {name: np.broadcast_to(x, observed.shape).ravel() for name, x in columns.items()}
    )
    return table[table.observed.notna() | (table.role == "forecast")].reset_index(drop=True)


def _errors(table: pd.DataFrame) -> pd.DataFrame:
    """On the times held out: the mean size of the error, and the last error, as shares."""
    rows = []
    for quantity, held in table[table.role == "held out"].groupby("quantity", sort=False):
        size, last = held.observed.abs().mean() or math.nan, held.iloc[-1]
        row: dict[str, Any] = {"quantity": quantity}
        for name in ("model", "line"):
            row[f"{name}_error"] = (held[name] - held.observed).abs().mean() / size
            row[f"{name}_last"] = (last[name] - last.observed) / (abs(last.observed) or math.nan)
        rows.append(row)
    return pd.DataFrame(
        rows, columns=["quantity", "model_error", "line_error", "model_last", "line_last"]
    )


def _asked(problem: Problem, chosen: NDArray[np.bool_]) -> tuple[str, ...]:
    """The names of the `chosen` unknowns, of those that the user freed."""
    pairs = zip(problem.unknowns, chosen, strict=True)
    return tuple(unknown.name for unknown, is_chosen in pairs if is_chosen and unknown.is_asked)


def _undetermined(problem: Problem, found: Fit) -> Iterator[tuple[tuple[str, ...], str]]:
    """Groups of names that the data do not fix, each with its note."""
    intervals = found.intervals
    if flat := _asked(problem, intervals.flat):
        yield (
            flat,
            f"the data cannot determine {', '.join(flat)}: other values fit as well. Fix one with "
            f"{mention('set')}, or add data.",
        )
    if wide := _asked(problem, intervals.high - intervals.low > 2 * np.abs(found.values)):
        yield (
            wide,
            f"the data barely determine {', '.join(wide)}: the interval is over twice as wide as "
            "the value.",
        )


def _step_notes(problem: Problem, found: Fit, seen: Observations, end: float) -> Iterator[str]:
    """What whole steps do to the fitted model, up to the last time in the table."""
    model = problem.model_at(found.values)
    timeline = replace(problem.timeline, until=seen.model_time(end))
    if problem.form is Form.ODE:
        yield from unused_window_notes(timeline)
        return
    yield from window_notes(timeline.to_whole_step(), seen.data_time)
    if isinstance(model, FlowModel):
        yield from long_step_notes(model, timeline.to_whole_step(), seen.data_time)


def _noise_caveats(problem: Problem, found: Fit, seen: Observations) -> Iterator[str]:
    """Reasons to doubt that the intervals allow rightly for the noise in the data."""
    if found.misfit < _EXACT or found.intervals.spare <= 0:
        return
    if not seen.is_dated:  # otherwise the note on the start has said so
        at_start = ~np.isnan(problem.observed[problem.times == 0]).all(axis=0)
        measured = list(itertools.compress(problem.quantities, at_start))
        if fixed := [state for state in fixed_starts(problem) if Name(state) in measured]:
            yield (
                f"the start of {', '.join(fixed[:10])} is taken as exact. If it is known only from "
                f"the data at time 0, add it to {mention('free')}, or the intervals are too narrow."
            )
    if few := _asked(problem, found.intervals.freedom < 2):
        yield (
            f"the interval of {', '.join(few)} rests on one or two observations, whose noise is "
            "hard to judge, so it is only a guide."
        )
    if serial_correlation(problem, found.values) > _CORRELATED:
        yield (
            "the data run above or below the model for long stretches. The model or a fixed value "
            "may be wrong, or the errors not independent, and then the intervals are too narrow."
        )


def _search_caveats(problem: Problem, found: Fit) -> Iterator[str]:
    """Reasons to doubt the point at which the search ended."""
    if found.intervals.spare <= 0:
        yield (
            "the fit uses up every observation that depends on it, so there are no intervals and "
            "nothing tests it."
        )
    if not found.converged:
        yield (
            f"the search had not settled when it stopped. Try another start with {mention('set')}."
        )
    if found.intervals.at_edge:
        yield (
            "the search ended beside values at which the model cannot be solved, such as a "
            "negative rate or start, so the values and their intervals are only a guide."
        )
    for unknown, value in zip(problem.unknowns, found.values.tolist(), strict=True):
        distance = min(value - unknown.low, unknown.high - value)
        if unknown.is_asked and distance < 1e-6 * (abs(unknown.start) or 1):
            yield f"{unknown.name} ended at a bound, so its interval is only a guide."


def _words(
    title: str, problem: Problem, found: Fit, table: pd.DataFrame, errors: pd.DataFrame
) -> str:
    used = int((table.role == "fitted").sum())
    estimates, starts = _estimates(problem, found)
    parts = [
        f"{title}: {counted(used, 'observation')}, misfit {found.misfit:.1%} of their size",
        aligned(pd.DataFrame(estimates, columns=["name", "value", "95% from", "to"])),
    ]
    if starts:
        values = ", ".join(f"{name} = {readable(value)}" for name, value in starts.items())
        parts.append(paragraph(f"Fitted start: {values}", "  "))
    for row in errors.itertuples():
        line = (
            f"Held out, {row.quantity}: the model is off by {row.model_error:.1%} on average and "
            f"{row.model_last:+.1%} at the end; a straight line by {row.line_error:.1%} and "
            f"{row.line_last:+.1%}."
        )
        parts.append(paragraph(line.replace("+nan%", "-").replace("nan%", "-"), "  "))
    if len(rest := table[table.role != "fitted"]):
        parts.append(excerpt(rest, 12))
    return "\n\n".join(parts)
