"""The steps of a run, which of them are recorded, and the parameters in force at each."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations

import numpy as np

from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError, number, positive, whole
from equations.base.mentions import mention

MAX_STEPS = 10_000_000

_ROUNDING = 1e-9
"""A window's end that is within this share of a step from one is taken to be on it."""


@dataclass(frozen=True)
class Window:
    """A span of time, start ≤ t < stop, in which the parameter `name` has another `value`."""

    name: str
    value: float
    start: float
    stop: float = math.inf

    def __post_init__(self) -> None:
        number(self.name, self.value)
        number("the start", self.start)
        if number("the end", self.stop, infinite=True) <= self.start:
            raise InputError(f"the end, {self.stop:g}, must come after the start, {self.start:g}.")

    def __str__(self) -> str:
        """The window as a user writes it, such as mu=0.5@10.0:20.0."""
        text = f"{self.name}={self.value!r}@{self.start!r}"
        if self.stop < math.inf:
            text += f":{self.stop!r}"
        return text


@dataclass(frozen=True)
class Timeline:
    """The clock of a run, which starts at time 0.

    The ends of its windows cut time into periods, and within a period no parameter changes.

    Attributes:
        dt: The length of a step.
        until: The time at which the run ends.
        every: The number of steps from one that is recorded to the next.
        windows: The changes of parameters. Two for one parameter may not overlap.
    """

    dt: float
    until: float
    every: int = 1
    windows: tuple[Window, ...] = ()

    def __post_init__(self) -> None:
        checked = {
            "dt": positive(mention("dt"), self.dt),
            "until": number(mention("until"), self.until, least=0),
            "every": min(whole(mention("every"), self.every, least=1), MAX_STEPS),
        }
        vars(self).update(checked)  # the arrays made from them must not depend on a caller's types
        if self.until / self.dt > MAX_STEPS:
            raise InputError(
                f"time {self.until:g} is {self.until / self.dt:.3g} steps of {self.dt:g} away, and "
                f"the limit is {MAX_STEPS:,}. Raise {mention('dt')} or lower {mention('until')}."
            )
        vars(self)["windows"] = tuple(map(self._on_steps, self.windows))
        for one, other in combinations(self.windows, 2):
            if one.name == other.name and one.start < other.stop and other.start < one.stop:
                raise InputError(
                    f"{mention('during')} gives {one.name} two values at time "
                    f"{max(one.start, other.start):g}. End one window before the next begins."
                )

    def _on_steps(self, window: Window) -> Window:
        """The window, with an end that misses a step only by rounding, as 0.1·3 does, put on it."""
        slack = _ROUNDING * min(self.dt, window.stop - window.start)

        def snapped(time: float) -> float:
            if not 0 < time / self.dt <= MAX_STEPS:
                return time
            nearest = self.time_at(round(time / self.dt))
            return nearest if abs(nearest - time) < slack else time

        return replace(window, start=snapped(window.start), stop=snapped(window.stop))

    def to_whole_step(self) -> Timeline:
        """The same, but running on to the first step at or after `until`."""
        return self if self.reaches_until else replace(self, until=self.time_at(self.steps + 1))

    @cached_property
    def steps(self) -> int:
        """The number of whole steps in `until`, where 0.3/0.1 counts as three."""
        return math.floor(self.until / self.dt * (1 + 1e-12))

    @cached_property
    def times(self) -> Floats:
        """The time at each step from 0 to `steps`, such that three steps of 0.1 reach 0.3."""
        numerator, denominator = self._dt_as_fraction
        return np.arange(self.steps + 1) * numerator / denominator

    def time_at(self, step: int) -> float:
        """One entry of `times`, without making them all. The step may lie beyond the last."""
        numerator, denominator = self._dt_as_fraction
        return step * numerator / denominator

    @cached_property
    def _dt_as_fraction(self) -> tuple[float, float]:
        """`dt` as a numerator and denominator, so that a step's time is rounded only once."""
        fraction = Fraction(self.dt).limit_denominator(10**8)
        if float(fraction) == self.dt:
            return float(fraction.numerator), float(fraction.denominator)
        return self.dt, 1.0

    @property
    def reaches_until(self) -> bool:
        """Whether the last whole step ends at `until`, but for rounding."""
        return math.isclose(self.steps * self.dt, self.until, rel_tol=1e-11)

    @cached_property
    def recorded(self) -> Ints:
        """The steps that are recorded: 0, each multiple of `every`, and always the last."""
        return np.append(np.arange(0, self.steps, self.every), self.steps)

    @cached_property
    def changes(self) -> Floats:
        """The times at which a period of constant parameters begins. The first is 0."""
        edges = [edge for window in self.windows for edge in (window.start, window.stop)]
        return np.unique([0.0, *(edge for edge in edges if 0 < edge < math.inf)])

    @cached_property
    def periods(self) -> Ints:
        """For each step, the period in which it starts."""
        return self.period_at(self.times)

    def period_at(self, times: Floats) -> Ints:
        """For each time, its period's place in `changes`."""
        return np.searchsorted(self.changes, times, side="right") - 1

    def in_force(self, time: float) -> dict[str, float]:
        """The parameters that a window sets at this time."""
        return {
            window.name: window.value
            for window in self.windows
            if window.start <= time < window.stop
        }

    def parameter_table(self, defaults: Mapping[str, float]) -> Floats:
        """The parameters' values, with a row for each period. Windows override the defaults."""
        rows = [list({**defaults, **self.in_force(time)}.values()) for time in self.changes]
        return np.array(rows, dtype=np.float64)
