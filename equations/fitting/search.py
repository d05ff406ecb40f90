"""The search for the values that fit best, within their bounds.

It minimises the sum of the squared residuals of `equations.fitting.noise`. Where the amount of
noise is unknown, the values and that amount are estimated in turn until both have settled. A search
finds only a local minimum, so it is run from several starts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from equations.base.arrays import Floats
from equations.fitting.descent import descend
from equations.fitting.intervals import Intervals, intervals
from equations.fitting.noise import Data, LeastSquares, Noise, typical_size
from equations.fitting.optimum import Optimum, has_failed, leverage_of
from equations.fitting.problem import Problem, Unknown
from equations.solving.solve import Progress, no_progress

_STARTS = 7
_SCOUTS_FOR_EACH_UNKNOWN = 60
_SECONDS_FOR_SCOUTS = 3.0
_SCOUTS_REACH = 3.0
"""In the search's coordinates. For a positive value it is a factor of 20 each way."""
_NEAR_ZERO = 1e-4
_AT_ONE = math.asinh(1 / _NEAR_ZERO)
_MOST_ROUNDS = 60
_CLOSE = 0.2
"""With a misfit above this, two searches that agree may both be stuck, so all are tried."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The best value of each unknown, and how far it can be trusted."""

    optimum: Optimum
    intervals: Intervals
    converged: bool

    @property
    def values(self) -> Floats:
        return self.optimum.values

    @cached_property
    def errors(self) -> list[Floats]:
        """For each quantity, the model less the data, as shares of the data's size."""
        return _scaled_errors(self.optimum.problem, self.optimum.means)

    @property
    def misfit(self) -> float:
        """The root mean square of all the `errors`."""
        return _root_mean_square(self.errors)


def _scaled_errors(problem: Problem, means: Floats) -> list[Floats]:
    pairs = zip(problem.by_quantity(means), problem.data, strict=True)
    return [(mean - data.values) / typical_size(data.values) for mean, data in pairs]


def _root_mean_square(errors: Sequence[Floats]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


@dataclass(frozen=True, eq=False)
class _Coordinates:
    """The points that the search moves through, in which every unknown has a size of about 1.

    A positive unknown is searched in logarithms. Far below its first guess the scale turns linear,
    as asinh does, so that a search can reach 0 and does not crawl toward it for ever. A start that
    is guessed from data is linear throughout, since its best value may well be 0.
    """

    centre: Floats
    """The values around which later searches begin."""
    unit: Floats
    from_data: NDArray[np.bool_]
    low: Floats
    high: Floats

    @classmethod
    def of(cls, unknowns: Sequence[Unknown]) -> _Coordinates:
        centre = np.array(
            [unknown.start if unknown.typical is None else unknown.typical for unknown in unknowns]
        )
        return cls(
            centre,
            unit=np.where(centre != 0, np.abs(centre), 1.0),
            from_data=np.array([unknown.typical is not None for unknown in unknowns]),
            low=np.array([unknown.low for unknown in unknowns], dtype=float),
            high=np.array([unknown.high for unknown in unknowns], dtype=float),
        )

    @cached_property
    def _in_logs(self) -> NDArray[np.bool_]:
        return np.asarray((self.centre > 0) & (self.low >= 0) & ~self.from_data)

    def point_of(self, values: Floats) -> Floats:
        """The search's point for some values of the unknowns. `values_at` undoes it."""
        ratios = values / self.unit
        return np.where(self._in_logs, np.arcsinh(ratios / _NEAR_ZERO) - _AT_ONE, ratios)

    def values_at(self, points: Floats) -> Floats:
        grown = _NEAR_ZERO * np.sinh(np.clip(points + _AT_ONE, 0, 70))
        ratios = np.where(self._in_logs, grown, points)
        return np.clip(self.unit * ratios, self.low, self.high)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.point_of(self.low), self.point_of(self.high)

    def sizes(self, values: Floats) -> Floats:
        """The size of each value, with a floor for one that has ended near 0."""
        return np.maximum(np.abs(values), np.where(self.from_data, 1, 1e-3) * self.unit)


@dataclass(frozen=True, eq=False)
class _Ending:
    """Where one search ended. `cost` can be compared between searches, whatever their noise."""

    point: Floats
    noise: tuple[Noise, ...]
    cost: float
    first_cost: float
    """Half the sum of squares after the first round."""
    misfit: float
    converged: bool

    def is_as_good_as(self, best: _Ending) -> bool:
        if isinstance(self.noise[0], LeastSquares):
            return self.cost <= best.cost * (1 + 1e-5) + 2e-18
        return self.cost <= best.cost + 0.02 + 1e-5 * abs(best.cost)


def fit(problem: Problem, rng: Generator, progress: Progress = no_progress) -> Fit:
    """The values of the unknowns that fit the data best, with their 95% intervals.

    It searches from one start after another, until two searches reach the same good fit.
    """
    first = problem.at_data.at_rows(problem.guess[np.newaxis])
    if first.errors:  # a model that cannot be solved at all says why
        raise first.errors[0]
    space, endings = _Coordinates.of(problem.unknowns), list[_Ending]()
    has_law = not isinstance(problem.noise[0], LeastSquares)
    quick = problem.impatient(first.seconds)
    for start in _starts(quick, space, first.seconds, rng):
        endings.append(_search(quick, space, start, problem.noise, has_law, endings))
        progress(len(endings) / _STARTS)
        best, *others = sorted(endings, key=lambda ending: ending.cost)
        if others and best.misfit < _CLOSE and others[0].is_as_good_as(best):
            break
    # Of fits that are as good, the first is nearest to the user's own start.
    chosen = next(ending for ending in endings if ending.is_as_good_as(best))
    # The last search has all the patience it needs, in case the others were held back.
    chosen = _search(problem, space, chosen.point, chosen.noise, is_rough=False)
    values = space.values_at(chosen.point)
    optimum = Optimum(problem, chosen.noise, values, space.sizes(values), space.low >= 0)
    asked = np.array([unknown.is_asked for unknown in problem.unknowns])
    return Fit(optimum, intervals(optimum, asked), chosen.converged)


def _starts(
    problem: Problem, space: _Coordinates, seconds: float, rng: Generator
) -> Iterator[Floats]:
    """The given start; the best of many *scouts* spread far around; then some ever farther off."""
    yield space.point_of(problem.guess)
    centre, (low, high) = np.clip(space.point_of(space.centre), *space.bounds), space.bounds
    affordable = int(_SECONDS_FOR_SCOUTS / max(seconds, 1e-6))
    count = max(min(_SCOUTS_FOR_EACH_UNKNOWN * len(centre), affordable), 1)
    reach = np.maximum(centre - _SCOUTS_REACH, low), np.minimum(centre + _SCOUTS_REACH, high)
    scouts = rng.uniform(*reach, (count, len(centre)))
    squares = np.sum(problem.residuals(space.values_at(scouts), problem.noise) ** 2, axis=1)
    yield scouts[np.argmin(squares)]
    for attempt in range(1, _STARTS - 1):
        yield np.clip(centre + rng.normal(0, 0.3 * attempt, len(centre)), low, high)


def _search(
    problem: Problem,
    space: _Coordinates,
    point: Floats,
    noise: tuple[Noise, ...],
    is_rough: bool,
    earlier: Sequence[_Ending] = (),
) -> _Ending:
    """Search from a point, in rounds, with the noise estimated anew after each.

    One that `is_rough` goes just far enough to be compared with others. If its first round ends as
    that of an `earlier` search did, so will the rest, and they are not done again.
    """
    tolerance, noise_tolerance = (1e-6, 1e-2) if is_rough else (1e-12, 1e-4)
    first_cost = None
    for _ in range(_MOST_ROUNDS):

        def residuals_at(points: Floats, noise: tuple[Noise, ...] = noise) -> Floats:
            return problem.residuals(space.values_at(points), noise)

        run = descend(residuals_at, point, space.bounds, tolerance, most_steps=150)
        point = run.x
        if has_failed(run.fun):
            return _Ending(point, noise, 1e100 * run.cost, np.inf, np.inf, converged=False)
        if first_cost is None:
            first_cost = run.cost
            for ending in earlier if is_rough else ():
                if math.isclose(ending.first_cost, first_cost, rel_tol=1e-4):
                    return ending
        means = problem.means(space.values_at(point[np.newaxis]))[0]
        before, noise = noise, _estimated(problem, noise, means, run.jac)
        if has_settled := _is_the_same(problem, means, before, noise, noise_tolerance):
            break
    parts = zip(noise, problem.by_quantity(means), problem.data, strict=True)
    cost = sum(law.cost(mean, data) for law, mean, data in parts)
    misfit = _root_mean_square(_scaled_errors(problem, means))
    return _Ending(point, noise, cost, first_cost or 0.0, misfit, bool(run.success) and has_settled)


def _estimated(
    problem: Problem, noise: Sequence[Noise], means: Floats, jacobian: Floats
) -> tuple[Noise, ...]:
    """Each quantity's law, with the noise of those of its data that depend on the values."""
    by_datum = np.stack([means, leverage_of(jacobian), jacobian.any(axis=1)], dtype=float)
    laws = []
    for law, data, part in zip(noise, problem.data, problem.by_quantity(by_datum), strict=True):
        mean, leverage, moves = part
        used = moves > 0 if moves.any() else moves == 0
        shown = Data(data.values[used], data.sizes[used])
        laws.append(law.estimated(mean[used], shown, leverage[used]) if used.any() else law)
    return tuple(laws)


def _is_the_same(
    problem: Problem, means: Floats, one: Sequence[Noise], other: Sequence[Noise], tolerance: float
) -> bool:
    """Whether two estimates of the noise give nearly the same residuals."""
    parts = zip(one, other, problem.by_quantity(means), problem.data, strict=True)
    pairs = ((a.residuals(mean, data), b.residuals(mean, data)) for a, b, mean, data in parts)
    return all(np.allclose(*pair, rtol=tolerance, atol=1e-6) for pair in pairs)
