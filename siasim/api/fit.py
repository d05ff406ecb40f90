"""The `fit` command."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from equations import fitting
from equations.errors import number
from equations.fitting import Fit, Problem, straight_line
from siasim.api.common import plotted
from siasim.files.output import FilePath
from siasim.fit_problem import Observations, make_problem
from siasim.options import ScheduleOptions, check_names
from siasim.progress import progress_bar
from siasim.prose import aligned, counted, excerpt, paragraph
from siasim.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_FORECASTS = 200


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
    `forecast` errors on the times outside `train`. All times, `until` and `during` among them, are
    the data's own, such as calendar years.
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
    names = [unknown.name for unknown in problem.unknowns]
    doubts = dict(_doubts(problem, found))
    errors = _errors(table)
    facts = {
        "model": problem.model.name,
        "parameters": dict(zip(names, found.values.tolist(), strict=True)),
        "intervals": dict(
            zip(names, np.column_stack([found.low, found.high]).tolist(), strict=True)
        ),
        "undetermined": [name for name in names if any(name in group for group in doubts)],
        "misfit": found.misfit,
        "forecast": errors.set_index("quantity").to_dict("index"),
        "origin": seen.origin,
    }
    notes += doubts.values()
    notes += _cautions(problem, found)
    title = f"{problem.model.name} fitted to {seen.name}"

    def draw() -> Figure:
        from viz.analysis import fit_figure
        from viz.style import time_label

        times = np.linspace(seen.origin, table.time.max(), 400)
        curves = pd.DataFrame(
            problem.predicted(found.values, seen.model_time(times)), times, list(seen.frame)
        )
        return fit_figure(title, time_label(seen.unit), table, curves)

    return Result(table, _words(title, names, found, table, errors), facts, tuple(notes), draw)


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


def _doubts(problem: Problem, found: Fit) -> Iterator[tuple[tuple[str, ...], str]]:
    names = np.array([unknown.name for unknown in problem.unknowns], dtype=object)
    if flat := tuple(names[found.flat]):
        yield (
            flat,
            f"the data cannot determine {', '.join(flat)}: other values fit as well. Fix one with "
            "--set, or add data.",
        )
    if wide := tuple(names[found.high - found.low > 2 * np.abs(found.values)]):
        yield (
            wide,
            f"the data barely determine {', '.join(wide)}: the interval is over twice as wide as "
            "the value.",
        )


def _cautions(problem: Problem, found: Fit) -> Iterator[str]:
    if found.spare <= 0:
        yield "the fit uses up every observation, so there are no intervals and nothing tests it."
    if not found.converged:
        yield "the search had not settled when it stopped. Try another start with --set."
    for unknown, value in zip(problem.unknowns, found.values.tolist(), strict=True):
        if min(value - unknown.low, unknown.high - value) < 1e-6 * (abs(unknown.start) or 1):
            yield f"{unknown.name} ended at a bound, so its interval is only a guide."


def _words(
    title: str, names: list[str], found: Fit, table: pd.DataFrame, errors: pd.DataFrame
) -> str:
    used = int((table.role == "fitted").sum())
    values = pd.DataFrame(
        {"name": names, "value": found.values, "95% from": found.low, "to": found.high}
    )
    parts = [
        f"{title}: {counted(used, 'observation')}, misfit {found.misfit:.1%} of their size",
        aligned(values),
    ]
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
