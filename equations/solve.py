"""Deterministic paths: iterating a map, integrating an ODE."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from equations.derive import equation_model, hazards, one_step
from equations.errors import InputError
from equations.memory import require_memory
from equations.model import EquationModel, FlowModel, Form
from equations.program import Program, flatten
from equations.timeline import Floats, Timeline

Progress = Callable[[float], None]
"""Is told the share of the work that is done, from 0 to 1."""

MAX_SOLVER_STEPS = 200_000
_RELATIVE_ERROR = 1e-10


def unwatched(done: float) -> None:
    """The Progress of work that nobody follows."""


def solve(
    model: FlowModel | EquationModel,
    timeline: Timeline,
    form: Form | None = None,
    progress: Progress = unwatched,
) -> tuple[Floats, Floats]:
    """The time of every step, and the state then. An ODE goes on to `until` after the last step."""
    equations = equation_model(model, form)
    size = 32.0 * (timeline.steps + 1) * len(model.states)
    require_memory(size, "the path", "Raise --dt or lower --until.")
    times = timeline.times
    if equations.form is Form.ODE and not timeline.reaches_until:
        times = np.append(times, timeline.until)
    path = np.full((len(times), len(model.states)), np.nan)
    path[0] = list(model.initial.values())
    try:
        if equations.form is Form.MAP:
            _iterate(equations, timeline, path, progress)
        else:
            _integrate(equations, timeline, times, path, progress)
    finally:  # a negative rate, where there is one, is the cause of any failure above
        if isinstance(model, FlowModel):
            check_rates(model, timeline, path)
    return times, path


def flow_amounts(model: FlowModel, timeline: Timeline, path: Floats) -> Floats:
    """The amount that each flow moves in each step of the map's path."""
    program = flatten(one_step(model, hazards(model)).moved, model.symbols)
    return _along(program, model, timeline, path[: timeline.steps])


def checked_coefficients(model: FlowModel, timeline: Timeline, step: int, state: Floats) -> Floats:
    """Each term's coefficient in a step."""
    time = timeline.time_at(step)
    parameters = {**model.parameters, **timeline.in_force(time)}.values()
    values = np.array(model.coefficients(np.array([*state, *parameters, time, timeline.dt])))
    for term in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
        raise model.bad_rate(int(term), values[term], time)
    return values


def check_rates(model: FlowModel, timeline: Timeline, path: Floats) -> None:
    """Raise at the first step of a path that starts with a negative or undefined rate."""
    reached = min(int(np.isfinite(path).all(axis=1).sum()), timeline.steps)
    states = np.maximum(path[:reached], 0)  # a solver's zero can come out just below 0
    rates = _along(model.coefficients, model, timeline, states)
    for step, term in np.argwhere(~((rates >= 0) & (rates < np.inf)))[:1]:
        raise model.bad_rate(term, rates[step, term], timeline.times[step])


def _along(program: Program, model: FlowModel, timeline: Timeline, states: Floats) -> Floats:
    """A program's outputs at each of the first steps, given the states then."""
    times = timeline.times[: len(states)]
    parameters = timeline.parameter_table(model.parameters)[timeline.periods[: len(states)]]
    values = program([*states.T, *parameters.T, times, np.float64(timeline.dt)])
    return np.column_stack([np.broadcast_to(value, times.shape) for value in values])


def _iterate(model: EquationModel, timeline: Timeline, path: Floats, progress: Progress) -> None:
    parameters = timeline.parameter_table(model.parameters)
    dt = np.float64(timeline.dt)
    for step in range(timeline.steps):
        values = [*path[step], *parameters[timeline.periods[step]], timeline.times[step], dt]
        path[step + 1] = model.program(values)
        _check_finite(model, path[step + 1], timeline.times[step + 1])
        progress((step + 1) / timeline.steps)


def _integrate(
    model: EquationModel, timeline: Timeline, times: Floats, path: Floats, progress: Progress
) -> None:
    """Restart the solver at each change of parameters, so that it never steps across one."""
    from scipy.integrate import LSODA  # slow to import, and maps do without it

    state = path[0].copy()
    smallest = min(np.abs(state[state != 0]), default=1.0)
    ends = np.minimum([*timeline.changes[1:], np.inf], times[-1])
    table = timeline.parameter_table(model.parameters)
    for start, end, parameters in zip(timeline.changes, ends, table, strict=True):

        def slope(time: float, state: Floats, parameters: Floats = parameters) -> Floats:
            return np.array(model.program([*state, *parameters, *np.array([time, timeline.dt])]))

        if end <= start:
            continue
        solver = LSODA(slope, start, state, end, rtol=_RELATIVE_ERROR, atol=smallest * 1e-14)
        for _ in range(MAX_SOLVER_STEPS):
            before = solver.t
            with warnings.catch_warnings(action="ignore"):  # its status says the same
                solver.step()
            _check_finite(model, solver.y, solver.t)
            if solver.status == "failed" or solver.t == before:
                break
            rows = slice(*np.searchsorted(times, [before, solver.t], side="right"))
            path[rows] = solver.dense_output()(times[rows]).T
            progress(solver.t / times[-1])
            if solver.status == "finished":
                break
        if solver.status != "finished":
            raise InputError(
                f"{model.name}: the ODE solver cannot get past time {solver.t:g}. The solution "
                "blows up or changes too fast there. Check the parameters, or lower --until."
            )
        state = solver.y


def _check_finite(model: EquationModel, state: Floats, time: float) -> None:
    if not np.isfinite(state).all():
        index = np.flatnonzero(~np.isfinite(state))[0]
        raise InputError(
            f"{model.name}: {model.states[index]} becomes {state[index]} at time {time:g}. "
            "Check the parameters, or lower --until."
        )
