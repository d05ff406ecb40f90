"""Notes on what whole steps do: where a run ends, when a window acts, and the step's error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from abm.per_contact import with_contact_factors
from abm.scenario import Scenario
from compare.theory.long_step import long_step_on_network, speed_up
from equations.base.mentions import mention
from equations.model.definition import FlowModel, Rule
from equations.model.strata import whole_of
from equations.solving.step_error import FAR, MOST_STEPS, LongStep, long_step
from equations.solving.timeline import Timeline
from siasim.notes import Caveat
from siasim.results.prose import readable

Clock = Callable[[float], float]
"""Turns the model's time into the user's, such as a calendar year."""


def end_notes(timeline: Timeline) -> Iterator[str]:
    """Says so if whole steps stop short of the last time."""
    if not timeline.reaches_until:
        yield (
            f"steps of {timeline.dt:g} do not reach {timeline.until:g} exactly, so the run ends at "
            f"{timeline.times[-1]:g}."
        )


def window_notes(timeline: Timeline, clock: Clock = float) -> Iterator[str]:
    """A step takes the parameters in force at its start, so a window acts for whole steps."""
    times = timeline.times
    for window in timeline.windows:
        first, last = times[:-1].searchsorted([window.start, window.stop])
        asked = max(window.start, timeline.start), min(window.stop, times[-1])
        if first == last:
            yield Caveat(
                f"no step starts in the {mention('during')} window of {window.name}, so it is "
                "unused."
            )
        elif (times[first], times[last]) != asked:
            yield Caveat(
                f"a step takes its parameters from its start, so the {mention('during')} window of "
                f"{window.name} acts from {clock(times[first]):g} to {clock(times[last]):g}, and "
                f"not from {clock(asked[0]):g} to {clock(asked[1]):g}. Choose a "
                f"{mention('dt')} that has a step at each end."
            )


def early_window_notes(timeline: Timeline) -> Iterator[str]:
    """On a calendar, a window from 10 was probably meant to open ten years into the run."""
    early = (w for w in timeline.windows if 0 < w.start < timeline.start < w.stop)
    for name, opening in {whole_of(w.name): w.start for w in early}.items():
        yield Caveat(
            f"the {mention('during')} window of {name} opens at {opening:g}, before the model "
            f"starts at {timeline.start:g}. So it acts from the start."
        )


def unused_window_notes(timeline: Timeline) -> Iterator[str]:
    """For an ODE, which takes any window that lies within the run."""
    for window in timeline.windows:
        if window.start >= timeline.until or window.stop <= timeline.start:
            yield Caveat(
                f"the {mention('during')} window of {window.name} is outside the run, and unused."
            )


def extrapolation_notes(timeline: Timeline, parts: int) -> Iterator[str]:
    """For a network's ODE, which comes from steps that are cut into parts and twice as many."""
    if parts:
        yield (
            f"on a network the ODE is extrapolated from steps of {timeline.dt / parts:g} and "
            f"{timeline.dt / (2 * parts):g}. To check it, see that a shorter {mention('dt')} does "
            "not move it."
        )


def long_step_notes(model: FlowModel, timeline: Timeline, clock: Clock = float) -> list[str]:
    """Says so if the step is long enough to take the map far from its ODE."""
    found = long_step(model, timeline)
    return [] if found is None else [_long_step_words(found, model, timeline, clock)]


def agents_step_notes(scenario: Scenario) -> list[str]:
    """The agents follow the map, so its error is theirs. An uneven network makes it larger."""
    model, timeline = scenario.model, scenario.timeline
    if scenario.is_a_record:  # its contacts act in steps by definition, so only the rates can err
        notes = long_step_notes(with_contact_factors(model, np.zeros(2)), timeline)
        return [type(note)(f"leaving the contacts aside, {note}") for note in notes]
    if notes := long_step_notes(model, timeline):
        if not scenario.network.has_partners:
            return notes
        return [type(note)(f"if everyone met everyone, {note}") for note in notes]
    found = long_step_on_network(scenario)
    if found is None or found.gap is None:
        return []
    note = (
        f"steps of {timeline.dt:g} may be long for those with many partners, among whom the "
        f"infection spreads about {speed_up(scenario):.2g} times as fast. "
        f"{_advice(found, timeline)}"
    )
    return [note if _map_is_the_model(model) else Caveat(note)]


def _map_is_the_model(model: FlowModel) -> bool:
    """The rational rule is chosen for the sake of its map, which has an ultradiscrete limit."""
    return model.rule is Rule.RATIONAL


def _long_step_words(found: LongStep, model: FlowModel, timeline: Timeline, clock: Clock) -> str:
    gap = found.gap
    if gap is None:
        return Caveat(
            f"the ODE cannot be solved as far as this map goes, so the result may owe much to the "
            f"step of {timeline.dt:g}. Try solve with {mention('form', 'ode')}."
        )
    if _map_is_the_model(model):
        return (
            f"at this {mention('dt')} the map differs from its ODE by up to {abs(gap.share):.0%} "
            "of a peak."
        )
    return Caveat(
        f"steps of {timeline.dt:g} are long for these rates. At time {clock(gap.time):g} the "
        f"difference equations have {gap.compartment} = {readable(gap.in_map)} and the ODE has "
        f"{readable(gap.in_ode)}, a gap of {abs(gap.share):.0%} of its peak. "
        f"{_advice(found, timeline)}"
    )


def _advice(found: LongStep, timeline: Timeline) -> str:
    if found.shorter is not None:
        return f"{mention('dt', found.shorter)} would keep within {FAR:.0%} of the ODE."
    finest = min(timeline.duration / MOST_STEPS, timeline.dt / 10)
    finest = float(f"1e{math.floor(math.log10(finest))}")
    return f"Try {mention('dt', finest)}, and see whether the result moves."
