"""The `fit` command."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from equations.base.errors import number
from equations.fitting import least_squares as fitting
from equations.fitting.least_squares import Fit, Problem, serial_correlation, straight_line
from equations.model.definition import FlowModel, Form
from equations.model.expressions import Name
from siasim.api.common import plotted
from siasim.files.output import FilePath
from siasim.fit_problem import Observations, make_problem
from siasim.fit_starts import fixed_starts
from siasim.notes import Caveat
from siasim.options import ScheduleOptions, check_names
from siasim.progress import progress_bar
from siasim.prose import aligned, counted, excerpt, paragraph, readable
from siasim.result import Result
from siasim.steps import long_step_notes, unused_window_notes, window_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FORECASTS = 200
_EXACT = 1e-6
"""A misfit below this is the error of the search and the solver, and not noise in the data."""
_CORRELATED = 2.33
"""Independent errors give a serial correlation above this less than once in a hundred fits."""


@plotted
def fit(
    model: FilePath,
    data: FilePath | pd.DataFrame,
    *,
    free: str | Sequence[str] | None = None,
    tie: Mapping[str, str] | None = None,
    observe: str | Sequence[str] | None = None,
    select: str | Sequence[str] | None = None,
    train: str | tuple[float, float] | None = None,
    origin: float | None = None,
    decimal: str | None = None,
    form: str | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[ScheduleOptions],
) -> Result:
    """Fit the `free` parameters or starting values to data, by bounded least squares.

    The result has `parameters`, their 95% `intervals`, the names that are `undetermined`, and the
    `forecast` errors on the times outside `train`. With calendar times or an `origin`, the starts
    of observed states are fitted too, and those that are not in `free` are in `fitted_starts`. All
    times, `until` and `during` among them, are the data's own, such as calendar years.
    """
    check_names(options, ScheduleOptions)
    notes: list[str] = []
    wishes: dict[str, Any] = {
        "free": free,
        "tie": tie,
        "observe": observe,
        "select": select,
        "train": train,
    }
    wishes |= {"origin": origin, "decimal": decimal, "form": form}
    problem, seen = make_problem(model, data, wishes, options, notes)
    with progress_bar(problem.model.name, progress) as report:
        found = fitting.fit(problem, report)

    until = options.get("until")
    table = _table(problem, found, seen, None if until is None else number("--until", until))
    estimates, starts = _estimates(problem, found)
    undetermined = dict(_undetermined(problem, found))
    errors = _errors(table)
    facts = {
        "model": problem.model.name,
        "parameters": {name: value for name, value, _, _ in estimates},
        "intervals": {name: [low, high] for name, _, low, high in estimates},
        "fitted_starts": starts,
        "undetermined": [
            name for name, *_ in estimates if any(name in group for group in undetermined)
        ],
        "misfit": found.misfit,
        "forecast": errors.set_index("quantity").to_dict("index"),
        "origin": seen.origin,
    }
    notes += map(Caveat, undetermined.values())
    notes += _step_notes(problem, found, seen, float(table.time.max()))
    notes += map(Caveat, _noise_caveats(problem, found, seen))
    notes += map(Caveat, _search_caveats(problem, found))
    title = f"{problem.model.name} fitted to {seen.name}"

    def draw() -> Figure:
        from viz.analysis import fit_figure
        from viz.style import time_label

        times = np.linspace(seen.origin, table.time.max(), 400)
        curves = pd.DataFrame(
            problem.predicted(found.values, seen.model_time(times)), times, list(seen.frame)
        )
        return fit_figure(title, time_label(seen.unit), table, curves)

    return Result(table, _words(title, problem, found, table, errors), facts, tuple(notes), draw)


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
            "--set, or add data.",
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
                "the data at time 0, add it to --free, or the intervals are too narrow."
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
        yield "the search had not settled when it stopped. Try another start with --set."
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
