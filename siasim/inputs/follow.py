"""From the option `follow` to the points that parameters follow."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from equations.base.errors import InputError, located, quoted
from equations.base.mentions import mention
from equations.model.common import Model
from equations.model.series import Points, checked_points
from equations.model.strata import whole_of
from equations.solving.timeline import Timeline
from siasim.inputs.values import assignments
from siasim.notes import Caveat

if TYPE_CHECKING:
    from siasim.inputs.data_times import Clock


def tables_to_follow(
    model: Model, follow: object, clock: Clock | None = None
) -> tuple[dict[str, Points], list[str]]:
    """Each parameter's points, on the model's clock, and the notes on reading them.

    Args:
        model: Gives the parameters, and the unit of time.
        follow: By name: a file, a pandas Series or DataFrame, or a list of (time, value).
        clock: That of a fit's data, which the tables share. With none, only a unit is converted.
    """
    tables, notes = {}, []
    for name, source in assignments(mention("follow"), follow).items():
        with located(mention("follow")):
            model.parameters_named(name)
            if isinstance(source, list | tuple):
                points = checked_points(source)
            else:
                points, more = _read(model, name, source, clock)
                notes += more
            tables[name] = tuple((clock.model_time(t) if clock else t, v) for t, v in points)
    return tables, notes


def _read(model: Model, name: str, source: object, clock: Clock | None) -> tuple[Points, list[str]]:
    """The points, in the clock's unit of time or else the model's, and the notes."""
    import pandas as pd

    from siasim.files.series import read_series
    from siasim.files.series.selection import SeveralSeries
    from siasim.inputs.data_times import data_times

    if isinstance(source, pd.Series):
        source = source.rename(name).rename_axis(str(source.index.name or "time")).to_frame()
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise InputError(f"{name} takes a file or a pandas Series, not {quoted(source)}.")
    try:
        series = read_series(source, (), None)
    except SeveralSeries as error:
        raise InputError(f"{error.cause} Keep the rows of one, in a table of their own.") from None
    named = [column for column in series.names if column in (name, whole_of(name))]
    if not named and len(series.names) > 1:
        raise InputError(
            f"{series.table.name} has the columns {', '.join(series.names[:8])}. Name the one to "
            f"follow {name}, or remove the others."
        )
    frame, notes = series.frame(named[:1] or series.names)
    frame = frame.dropna().sort_index()
    if frame.index.has_duplicates:
        raise InputError(f"{series.table.name} has two values for one time. Keep one.")
    epoch = clock.epoch if clock else None
    times, time_notes = data_times(frame.index, model, epoch)
    if times.epoch is not None and epoch is None:
        time_notes = [
            Caveat(
                f"the first date in {series.table.name}, {times.epoch.date()}, is taken as time 0. "
                "If the run begins earlier, add a row for that date."
            )
        ]
    pace = times.pace / clock.pace if clock and times.has_unit else times.pace
    points = checked_points(
        list(zip((pace * times.values).tolist(), frame.iloc[:, 0], strict=True))
    )
    return points, [*series.notes, *notes, *time_notes]


def unfollowed_notes(model: Model, timeline: Timeline) -> list[str]:
    """For a table whose times all lie outside the run, as years do for a model that starts at 0."""
    notes: list[str] = []
    for name, points in model.followed.items():
        (first, before), (last, after) = points[0], points[-1]
        if len(points) > 1 and (first >= timeline.until or last <= timeline.start):
            notes.append(
                Caveat(
                    f"the table of {name} is for the times {first:g} to {last:g}, and the run is "
                    f"from {timeline.start:g} to {timeline.until:g}. So {name} stays at "
                    f"{before if first >= timeline.until else after:g}. A model file's start sets "
                    "its clock."
                )
            )
    return notes
