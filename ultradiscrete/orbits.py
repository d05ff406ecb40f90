"""Orbits as tables: recording one, alone or in space."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import islice

import numpy as np

from equations.base.memory import require_memory
from equations.base.mentions import mention
from equations.model.maxplus import MaxPlusModel
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.space import Exact, Space, unrolled
from ultradiscrete.trace import MAX_WORK, Trace

Orbit = Mapping[int, State]
"""The state at each of some steps, in order."""

MOST_CELLS_UNROLLED = 2500
"""To jump, to check or to take a limit, a space is written out as one automaton."""
_VALUES_WHILE_SEEKING = 3_000_000


def recorded_orbit(automaton: Automaton, steps: int, every: int) -> Orbit:
    """The state at every `every`-th step, and at the last."""
    digits = max(len(str(value)) for value in (*automaton.start, *automaton.constants))
    size = steps / every * len(automaton.start) * (100 + digits)
    require_memory(size, "the orbit", f"Raise {mention('every')}.")
    states = enumerate(islice(automaton.orbit(), steps + 1))
    return {automaton.step_after(n): state for n, state in states if n % every == 0 or n == steps}


def recorded_field(
    model: MaxPlusModel,
    space: Space,
    start: Exact,
    steps: Sequence[int],
    progress: Callable[[float], None],
) -> Exact:
    """Exact values after each of these numbers of steps: [variable, step, cell]."""
    from ultradiscrete.field import Field

    field, frames = Field(model, space, start), []
    for step in steps:
        while field.steps < step:
            field.step()
            progress(field.steps / steps[-1])
        frames.append(field.exact())
    return np.stack(frames, axis=1)


def distant_field(model: MaxPlusModel, space: Space, start: Exact, steps: int) -> Exact:
    """The same for one step that is too far to walk to. All the cells jump as one automaton."""
    automaton = Automaton.of(unrolled(model, space, start))
    most_work = min(_VALUES_WHILE_SEEKING // len(automaton.variables), MAX_WORK)
    values = automaton.values(Trace(automaton).state_at(steps, most_work))
    return np.array(values, dtype=object).reshape(len(space), 1, -1).T
