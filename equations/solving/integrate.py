"""Integrating an ODE, stiff or not, between the changes of its parameters."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.integrate import LSODA, RK23

from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import EquationModel
from equations.model.derivatives import slopes
from equations.solving.timeline import Timeline

MAX_SOLVER_STEPS = 200_000

_FEWEST_LOOKS = 200
_SLIVER = 1e-13
_RELATIVE_ERROR = 1e-10
# When an infection that a drug has all but cleared comes back depends on how low it fell. So the
# error is relative however small a state gets, unless rounding noise about 0 makes that too slow.
_FLOORS = {1e-130: 20_000, 1e-14: MAX_SOLVER_STEPS}


def curve(model: EquationModel, timeline: Timeline, end: float) -> Iterator[Any]:
    """The solver's steps, each a function of time from its `t_min` to its `t_max`.

    The solver restarts at each change of parameters, so it never steps across one.
    """
    state = np.array(list(model.initial.values()))
    smallest = min(np.abs(state[state != 0]), default=1.0)
    stops = np.minimum([*timeline.changes[1:], np.inf], end)
    table = timeline.parameter_table(model.parameters)
    vanished = _Vanished(model, 1e-125 * smallest)
    longest = _longest_step(model, timeline, end)
    for time, stop, parameters in zip(timeline.changes, stops, table, strict=True):

        def slope(now: float, values: Floats, parameters: Floats = parameters) -> Floats:
            return np.array(model.program([*values, *parameters, *np.array([now, timeline.dt])]))

        for floor, steps in _FLOORS.items():
            if time >= stop:
                break
            # Windows can end and begin a rounding error apart, and LSODA refuses so short a span.
            method = RK23 if stop - time < _SLIVER * stop else LSODA
            solver = method(
                slope,
                time,
                state,
                stop,
                max_step=longest,
                rtol=_RELATIVE_ERROR,
                atol=floor * smallest,
            )
            for _ in range(steps + int((stop - time) / longest)):
                with warnings.catch_warnings(action="ignore"):  # its status says the same
                    solver.step()
                model.check_finite(solver.y, solver.t)
                if solver.status == "failed" or solver.t == time:
                    break
                vanished.follow(
                    state, solver.y, [*parameters, solver.t, timeline.dt], solver.t - time
                )
                time, state = solver.t, solver.y
                yield solver.dense_output()
                if solver.status == "finished":
                    break
        if time < stop:
            raise InputError(
                f"{model.name}: the ODE solver cannot get past time {time:g}. The solution blows "
                f"up or changes too fast there. Check the parameters, or lower {mention('until')}."
            )


def _longest_step(model: EquationModel, timeline: Timeline, end: float) -> float:
    """A calm solution earns long steps, which could pass over a pulse in a rate that uses t."""
    return min(timeline.dt, end / _FEWEST_LOOKS) if model.uses_time else np.inf


class _Vanished:
    """States that have decayed past all precision. The solver would not see them grow back."""

    def __init__(self, model: EquationModel, level: float) -> None:
        self.model, self.level = model, level
        self.states, self.decades = np.zeros(len(model.states), dtype=bool), 0.0

    def follow(self, before: Floats, state: Floats, constants: list[float], span: float) -> None:
        self.states = (self.states | (np.abs(before) >= self.level)) & (np.abs(state) < self.level)
        if not self.states.any():
            self.decades = 0
            return
        which = np.flatnonzero(self.states)
        values = list(np.array([*state, *constants]))
        jacobian = np.nan_to_num(slopes(self.model.program, values, which.tolist())[1][which])
        self.decades += span * np.linalg.eigvals(jacobian).real.max() / np.log(10)
        if self.decades > 100:
            raise InputError(
                f"{self.model.name}: {self.model.states[which[0]]} falls below {self.level:.0e} "
                f"and then grows back, by time {constants[-2]:g}. When it does so is lost in "
                f"rounding. Lower {mention('until')}."
            )
