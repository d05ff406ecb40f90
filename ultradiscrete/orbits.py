"""Orbits as tables: recording one, alone or in space, and checking one that somebody wrote down."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.base.memory import require_memory
from equations.base.mentions import mention
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.jump import state_at
from ultradiscrete.semiring import Value
from ultradiscrete.spatial import Field

Orbit = Mapping[int, State]
"""The state at each of some steps, in order."""


@dataclass(frozen=True)
class Mistake:
    """A value in a written orbit that does not follow from the row before."""

    step: int
    variable: str
    expected: Value
    found: Value


def recorded_orbit(automaton: Automaton, steps: int, every: int) -> Orbit:
    """The state at every `every`-th step, and at the last."""
    values = (*automaton.start.values(), *automaton.constants.values())
    digits = max(len(str(value)) for value in values)
    size = steps / every * len(automaton.start) * (100 + digits)
    require_memory(size, "the orbit", f"Raise {mention('every')}.")
    states = enumerate(islice(automaton.orbit(), steps + 1))
    return {step: state for step, state in states if step % every == 0 or step == steps}


def first_mistake(automaton: Automaton, orbit: Orbit) -> Mistake | None:
    """Each row is held against the one before it, however many steps lie between them."""
    for (before, state), (step, written) in pairwise(orbit.items()):
        if step == before + 1:
            expected = automaton.advance(state, step)
        else:
            from_there = replace(automaton, start=dict(zip(automaton.start, state, strict=True)))
            expected = state_at(from_there, step - before)
        for variable, right, found in zip(automaton.start, expected, written, strict=True):
            if right != found:
                return Mistake(step, variable, right, found)
    return None


def recorded_field(
    field: Field, steps: Sequence[int], progress: Callable[[float], None]
) -> NDArray[Any]:
    """Exact values at these steps: [variable, step, cell]."""
    frames = []
    for step in steps:
        while field.steps < step:
            field.step()
            progress(field.steps / steps[-1])
        frames.append(np.array(field.exact(), dtype=object))
    return np.stack(frames, axis=1)
