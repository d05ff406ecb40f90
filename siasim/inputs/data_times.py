"""The times of observations, which may be dates or be counted in another unit than the model's."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.model.common import Model

_DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_UNIT = re.compile(rf"(?i)(?<![a-z])({'|'.join(_DAYS_IN)})s?(?![a-z])")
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


def data_times(index: pd.Index[float], model: Model) -> tuple[DataTimes, list[str]]:
    """`index` holds dates, or else numbers under a name that may give their unit."""
    models_unit = _unit_in(model.time_unit)
    if isinstance(index, pd.DatetimeIndex):
        return _from_dates(index, model)
    values, unit = index.to_numpy(dtype=float), _unit_in(str(index.name))
    low, high = _CALENDAR_YEARS
    is_calendar = unit in ("", "year") and bool(((low <= values) & (values <= high)).all())
    unit = "year" if is_calendar else unit
    pace = _DAYS_IN[unit] / _DAYS_IN[models_unit] if unit and models_unit else 1
    note = f"the times are in {unit}s, and the model's rates stay per {models_unit}."
    return DataTimes(values, unit or model.time_unit, pace, is_calendar), [] if pace == 1 else [
        note
    ]


def _unit_in(text: str) -> str:
    found = _UNIT.search(text)
    return found[1].lower() if found else ""


def _from_dates(dates: pd.DatetimeIndex, model: Model) -> tuple[DataTimes, list[str]]:
    """Years with a fraction if the model counts years, and else its units since the first date."""
    unit = _unit_in(model.time_unit)
    if not unit:
        raise InputError(
            f"the times are dates, so {model.name} needs a time_unit, one of "
            f"{', '.join(_DAYS_IN)}. Add it to the model file, or give the times as numbers."
        )
    if unit == "year":
        years = dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year)
        return DataTimes(np.asarray(years), unit, pace=1, is_calendar=True), []
    elapsed = (dates - dates.min()).total_seconds() / (86_400 * _DAYS_IN[unit])
    note = f"the times are {unit}s since {dates.min().date()}."
    return DataTimes(np.asarray(elapsed), unit, pace=1, is_calendar=True), [note]
