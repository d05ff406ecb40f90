"""A path, together with the amounts that have taken some of the flows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from equations.base.arrays import Floats
from equations.base.memory import require_memory
from equations.base.mentions import mention
from equations.model.definition import EquationModel, FlowModel, Form
from equations.model.derive import tallied
from equations.model.program import flatten
from equations.model.strata import Sums
from equations.solving.solve import Progress, along, no_progress, ode_at, solve
from equations.solving.timeline import Timeline

NO_TALLIES = Sums((), ())

_GAUSS_POINTS = 6


class Course(NamedTuple):
    """A run at some times. A *tally* is a sum of terms, such as all the new infections.

    The arrays may have a first axis more, for replicates.
    """

    times: Floats
    states: Floats
    """[time, state]"""
    totals: Floats
    """[time, tally]: the amount since the start."""
    rates: Floats
    """[time, tally]: the amount per unit of time. For steps, that is over the one just ended."""

    @classmethod
    def of_steps(cls, timeline: Timeline, states: Floats, moved: Floats) -> Course:
        """From the states at every step, and each tally's amount in each step."""
        nothing = np.zeros((*moved.shape[:-2], 1, moved.shape[-1]))
        totals = np.concatenate([nothing, moved], axis=-2).cumsum(axis=-2)
        rates = np.concatenate([nothing + np.nan, moved / timeline.dt], axis=-2)
        return cls(timeline.times, states, totals, rates)

    @classmethod
    def without_tallies(cls, times: Floats, states: Floats) -> Course:
        """A course that follows no flow."""
        return cls(times, states, states[..., :0], states[..., :0])

    def at_rows(self, rows: Any) -> Course:
        """The course at only some of its times."""
        return Course(self.times[rows], *(values[..., rows, :] for values in self[1:]))

    def joined(self, times: Floats) -> Course:
        """The course at other times within its own, with straight lines between its rows.

        No step has ended at the start, so the first step's rates hold throughout that step.
        """
        if np.array_equal(times, self.times):
            return self
        after = self.times.searchsorted(times).clip(max=len(self.times) - 1)
        before = np.where(self.times[after] <= times, after, after - 1)
        lengths = self.times[after] - self.times[before]
        done = ((times - self.times[before]) / np.where(lengths, lengths, np.inf))[:, np.newaxis]

        def between(values: Floats) -> Floats:
            early, late = values[..., before, :], values[..., after, :]
            early = np.where(np.isnan(early), late, early)
            return np.asarray(early + done * (late - early))

        return Course(times, *map(between, self[1:]))


def solved_course(
    model: FlowModel | EquationModel,
    timeline: Timeline,
    form: Form,
    tallies: Sums,
    progress: Progress = no_progress,
) -> Course:
    """The course at every step. `tallies` are sums of a flow model's terms."""
    if not (tallies.names and isinstance(model, FlowModel)):
        return Course.without_tallies(*solve(model, timeline, form, progress))
    if form is Form.MAP:
        times, path = solve(model, timeline, form, progress)
        program = flatten(tallied(model, form, tallies.members), model.symbols)
        return Course.of_steps(
            timeline, path, along(program, model, timeline, times[:-1], path[:-1])
        )
    quadrature = _Quadrature(model, timeline.times_to_the_end)
    times, path = solve(model, timeline, form, progress, quadrature.add)
    return quadrature.course(timeline, tallies, path)


def ode_course_at(
    model: FlowModel | EquationModel, timeline: Timeline, tallies: Sums, times: Floats
) -> Course:
    """An ODE's course at any times that rise from its start."""
    if not (tallies.names and isinstance(model, FlowModel)):
        return Course.without_tallies(times, ode_at(model, timeline, times))
    quadrature = _Quadrature(model, times)
    return quadrature.course(timeline, tallies, ode_at(model, timeline, times, quadrature.add))


class _Quadrature:
    """Integrates fluxes along an ODE's path, by Gauss's rule within each of the solver's steps.

    The solver itself does not carry them, so the path is the same whichever table is asked for.
    """

    def __init__(self, model: FlowModel, times: Floats) -> None:
        size = 32.0 * _GAUSS_POINTS * len(times) * len(model.states)
        require_memory(size, "the amounts along the flows", f"Raise {mention('dt')}.")
        self._model, self._times = model, times
        self._points, self._weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        self._ends: list[Floats] = [times[:1]]
        self._nodes: list[Floats] = [times[:0]]
        self._states: list[Floats] = [np.zeros((0, len(model.states)))]

    def add(self, piece: Any) -> None:
        """Take in one of the solver's steps, cut at each of the times that lie within it."""
        first = self._times.searchsorted(piece.t_min, side="right")
        inner = self._times[first : self._times.searchsorted(piece.t_max)]
        ends = np.concatenate([[piece.t_min], inner, [piece.t_max]])
        nodes = ends[:-1, np.newaxis] + np.outer(np.diff(ends), (1 + self._points) / 2)
        self._ends.append(ends[1:])
        self._nodes.append(nodes.ravel())
        self._states.append(piece(nodes.ravel()).T)

    def course(self, timeline: Timeline, tallies: Sums, path: Floats) -> Course:
        model, ends = self._model, np.concatenate(self._ends)
        program = flatten(tallied(model, Form.ODE, tallies.members), model.symbols)
        states = np.maximum(np.concatenate(self._states), 0)
        fluxes = along(program, model, timeline, np.concatenate(self._nodes), states)
        means = self._weights / 2 @ fluxes.reshape(-1, _GAUSS_POINTS, len(tallies.names))
        amounts = np.vstack([np.zeros(len(tallies.names)), means * np.diff(ends)[:, np.newaxis]])
        totals = amounts.cumsum(axis=0)[ends.searchsorted(self._times).clip(max=len(ends) - 1)]
        rates = along(program, model, timeline, self._times, np.maximum(path, 0))
        return Course(self._times, path, totals, rates)
