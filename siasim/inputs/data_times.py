"""The times of observations, which may be dates or be counted in another unit than the model's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.model.common import Model
from equations.model.units import DAYS_IN, unit_in

_CALENDAR_YEARS = (1800, 2300)


@dataclass(frozen=True, eq=False)
class DataTimes:
    """The times of a table of data, in the table's own unit."""

    values: Floats
    unit: str
    pace: float
    """The model's units of time in one of these."""
    is_calendar: bool
    """If so, 0 is no natural start for the model."""
    has_unit: bool = True
    """Whether the table itself says what its unit is."""
    epoch: pd.Timestamp | None = None
    """For dates that are not turned into years, the date that is time 0."""


def data_times(
    index: pd.Index[float], model: Model, epoch: pd.Timestamp | None = None
) -> tuple[DataTimes, list[str]]:
    """`index` holds dates, or else numbers under a name that may give their unit.

    Unless the model counts years, dates count from the `epoch`, or else from the first of them.
    """
    models_unit = unit_in(model.time_unit)
    if isinstance(index, pd.DatetimeIndex):
        return _from_dates(index, model, epoch)
    values, unit = index.to_numpy(dtype=float), unit_in(str(index.name))
    low, high = _CALENDAR_YEARS
    is_calendar = unit in ("", "year") and bool(((low <= values) & (values <= high)).all())
    unit = "year" if is_calendar else unit
    pace = DAYS_IN[unit] / DAYS_IN[models_unit] if unit and models_unit else 1
    note = f"the times are in {unit}s, and the model's rates stay per {models_unit}."
    times = DataTimes(values, unit or model.time_unit, pace, is_calendar, has_unit=bool(unit))
    return times, [] if pace == 1 else [note]


def _from_dates(
    dates: pd.DatetimeIndex, model: Model, epoch: pd.Timestamp | None
) -> tuple[DataTimes, list[str]]:
    """Years with a fraction if the model counts years, and else its units since a date."""
    unit = unit_in(model.time_unit)
    if not unit:
        raise InputError(
            f"the times are dates, so {model.name} needs a time_unit, one of "
            f"{', '.join(DAYS_IN)}. Add it to the model file, or give the times as numbers."
        )
    if unit == "year":
        years = dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year)
        return DataTimes(np.asarray(years), unit, pace=1, is_calendar=True), []
    epoch = dates.min() if epoch is None else epoch
    elapsed = np.asarray((dates - epoch).total_seconds() / (86_400 * DAYS_IN[unit]))
    note = f"the times are {unit}s since {epoch.date()}."
    return DataTimes(elapsed, unit, pace=1, is_calendar=True, epoch=epoch), [note]


@dataclass(frozen=True, eq=False)
class Clock:
    """The data's times, and the model's. The model starts at `origin`, which it calls `start`.

    Attributes:
        unit: That of the data's times.
        pace: The model's units of time in one of those.
        is_dated: Whether the calendar or the user set `origin`, so that it is not the data's 0.
        epoch: As in `DataTimes`.
    """

    origin: float
    start: float
    unit: str
    pace: float
    is_dated: bool
    epoch: pd.Timestamp | None

    def model_time(self, time: Any) -> Any:
        return time if self._is_one_clock else self.start + (time - self.origin) * self.pace

    def data_time(self, time: float) -> float:
        return time if self._is_one_clock else self.origin + (time - self.start) / self.pace

    @property
    def _is_one_clock(self) -> bool:
        return (self.start, self.pace) == (self.origin, 1)
