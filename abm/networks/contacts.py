"""What a file says of its edges beyond who they join: their weights, and when they happened."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from abm.networks.schedule import Schedule
from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.units import DAYS_IN, unit_in

SECONDS_IN_A_DAY = 86_400

_MOST_STEPS = 1e15
"""Beyond this, a float cannot tell one step from the next."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """Weighted edges, or a record of contacts in the order of their times.

    Attributes:
        ends: The two nodes of each.
        weight: What each counts for, above 0. None if all count alike.
        start: When each happens or begins, in the file's own unit. None for edges that last.
        end: When each ends. None for contacts at an instant.
        is_dated: Whether the times were dates. They are then seconds since 1970.
        unit: The unit that a header gave to times that are numbers, if any. It converts nothing.
        time_scale: How many of the file's units make one of the model's, if the user said. The
            unit of dates is a day.
        is_shuffled: Whether each replicate deals the times out afresh.
    """

    ends: NDArray[np.int32]
    weight: Floats | None = None
    start: Floats | None = None
    end: Floats | None = None
    is_dated: bool = False
    unit: str = ""
    time_scale: float | None = None
    is_shuffled: bool = False
    _last_schedule: dict[tuple[float, str], Schedule] = field(
        default_factory=dict, init=False, repr=False
    )

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def is_timed(self) -> bool:
        return self.start is not None

    @property
    def are_instants(self) -> bool:
        """Whether each is one contact at a moment, and not a partnership that lasts."""
        return self.is_timed and self.end is None

    @property
    def option(self) -> str:
        """A mention of the option that made them, for a message."""
        return mention("times" if self.is_timed else "weights")

    @property
    def digest(self) -> bytes:
        """Bytes that are equal only for equal contacts."""
        digest = hashlib.sha256(repr((self.is_dated, self.time_scale, self.is_shuffled)).encode())
        for array in (self.ends, self.weight, self.start, self.end):
            digest.update(b"-" if array is None else array.tobytes())
        return digest.digest()

    def refuse_renewal(self, turnover: float, wait: float) -> None:
        """Times and weights belong to the file's own edges, so no other edge can ever form."""
        reason = "the record says who meets whom at each time"
        if not self.is_timed:
            reason = "a partnership that formed later would have no weight"
        for name, value in (("turnover", turnover), ("wait", wait)):
            if value:
                raise InputError(
                    f"{mention(name)} has no meaning with {self.option}: {reason}. Drop one."
                )

    def schedule(self, dt: float, time_unit: str) -> Schedule:
        """The steps in which each acts. The last answer is kept, since a sweep asks often."""
        key = dt, time_unit
        if (found := self._last_schedule.get(key)) is None:
            weight = np.ones(len(self)) if self.weight is None else self.weight
            found = Schedule.of(self.ends, weight, *self._steps(dt, time_unit))
            self._last_schedule.clear()
            self._last_schedule[key] = found
        return found

    def elapsed(self, time_unit: str) -> tuple[Floats, Floats]:
        """The starts and the ends, in the model's unit and counted from the first contact."""
        times, per_unit = self._on_one_scale(time_unit)
        starts, ends = (times - times[0, 0]) / per_unit
        return starts, ends

    def _steps(self, dt: float, time_unit: str) -> tuple[Ints, Ints]:
        """The step that holds each start, and the first step in which the contact is over.

        That is the step that holds its end. So a partnership lasts as many steps as it should on
        average, and two that follow one another do not overlap, unless one is under a step long.
        """
        if not self.is_timed:  # a record of one step, which repeats for ever
            return np.zeros(len(self), dtype=np.int64), np.ones(len(self), dtype=np.int64)
        times, per_unit = self._on_one_scale(time_unit)
        # A time that misses the start of a step only by rounding, as 2010.3 may, belongs to it.
        blur = 2 * np.spacing(np.abs(times).max()) if (times % 1).any() else 0
        with np.errstate(over="ignore"):
            steps = np.floor((times - times[0, 0] + blur) / per_unit / dt * (1 + 1e-12))
        if not steps.max() < _MOST_STEPS:
            raise InputError(
                f"the record is {steps.max():.3g} steps of {dt:g} long. Say how many of its units "
                f"make one of the model's, with {mention('time_scale')}."
            )
        first, last = steps.astype(np.int64)
        return first, np.maximum(last, first + 1)

    def _on_one_scale(self, time_unit: str) -> tuple[Floats, float]:
        """A row of starts and a row of ends, and how much of them is one unit of the model's."""
        times = np.array([self.start, self.start if self.end is None else self.end])
        if not self.is_dated:
            return times, self.time_scale or 1.0
        if self.time_scale:
            return times, self.time_scale * SECONDS_IN_A_DAY
        unit = unit_in(time_unit)
        if not unit:
            raise InputError(
                f"the times are dates, so the model needs a time_unit, one of {', '.join(DAYS_IN)}."
                f" Add it to the model file, or give the days in one unit as "
                f"{mention('time_scale')}."
            )
        if unit in ("month", "year") and (months := _whole_months(times)) is not None:
            return months, 12.0 if unit == "year" else 1.0
        return times, DAYS_IN[unit] * SECONDS_IN_A_DAY


def _whole_months(seconds: Floats) -> Floats | None:
    """Dates as numbers of months, if all are on one day of the month, or all on its last.

    Months differ in length, so by a month of mean length two such dates could share a step.
    """
    for shift in (0, SECONDS_IN_A_DAY):
        moments = (seconds + shift).astype("datetime64[s]")
        months = moments.astype("datetime64[M]")
        into_the_month = moments - months
        if (into_the_month == into_the_month[0, 0]).all():
            return months.astype(np.float64)
    return None
