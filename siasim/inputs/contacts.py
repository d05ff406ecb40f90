"""What times, weights and `per_contact` mean for a run: how long it lasts, and the notes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from abm.networks.mixing import Network
from abm.scenario import Scenario
from compare.theory.contact import per_partner
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import FlowModel, Incidence, Rule
from equations.model.strata import whole_of
from equations.model.units import DAYS_IN, unit_in
from equations.solving.timeline import MAX_STEPS, Timeline
from siasim.notes import Caveat
from siasim.results.prose import counted

_NEARLY_CERTAIN = 0.99


def end_of_record(network: Network, model: FlowModel, dt: float | None) -> float | None:
    """The time at which a record has been played once. None if the network is no record."""
    if network.contacts is None or not network.contacts.is_timed:
        return None
    timeline = Timeline(model.dt if dt is None else dt, model.start, start=model.start)
    steps = network.contacts.schedule(timeline.dt, model.time_unit).period
    if steps > MAX_STEPS:
        raise InputError(
            f"the record is {steps:,} steps of {timeline.dt:g} long, and the limit is "
            f"{MAX_STEPS:,}. Say how many of its units make one of the model's, with "
            f"{mention('time_scale')}, or raise {mention('dt')}."
        )
    return timeline.time_at(steps)


def contact_notes(scenario: Scenario) -> Iterator[str]:
    """For a scenario whose contacts have times or weights, or whose coefficients are for one."""
    contacts, model = scenario.network.contacts, scenario.model
    if scenario.is_a_record:
        yield from _clock_notes(scenario)
        yield from repeat_notes(scenario)
    elif contacts is not None and model.has_exits and model.incidence is Incidence.FREQUENCY:
        yield f"with {mention('weights')}, the partners of someone who leaves find no new ones."
    if contacts is not None or scenario.per_contact:
        yield from _chance_notes(scenario)


def repeat_notes(scenario: Scenario) -> Iterator[str]:
    """Says so if the run outlasts its record."""
    schedule, timeline = scenario.schedule, scenario.timeline
    if scenario.is_a_record and schedule is not None and timeline.steps > schedule.period:
        yield (
            f"the record ends at time {timeline.time_at(schedule.period):g}, so it repeats from "
            f"its beginning until {timeline.until:g}."
        )


def _clock_notes(scenario: Scenario) -> Iterator[str]:
    contacts, schedule = scenario.network.contacts, scenario.schedule
    assert contacts is not None
    assert schedule is not None
    timeline, unit = scenario.timeline, unit_in(scenario.model.time_unit)
    yield (
        f"the record runs from time {timeline.start:g} to {timeline.time_at(schedule.period):g}, "
        f"in {counted(schedule.period, 'step')} of {timeline.dt:g}."
    )
    if contacts.time_scale is None and contacts.unit and unit and contacts.unit != unit:
        scale = float(f"{DAYS_IN[unit] / DAYS_IN[contacts.unit]:.10g}")
        yield Caveat(
            f"the times seem to be in {contacts.unit}s and the model's rates are per {unit}, but "
            f"they are taken to be in one unit. To convert, give {mention('time_scale', scale)}."
        )
    if schedule.period == 1:
        yield Caveat(
            f"the whole record falls in one step, so its order plays no part. Lower "
            f"{mention('dt')} or {mention('time_scale')}."
        )


def _chance_notes(scenario: Scenario) -> Iterator[str]:
    """The chance that one contact transmits at the start, were nothing else to happen."""
    model, timeline, contacts = scenario.model, scenario.timeline, scenario.network.contacts
    totals = scenario.weight * np.array(scenario.sizes)
    at_start = replace(model, parameters={**model.parameters, **timeline.in_force(timeline.start)})
    with np.errstate(all="ignore"):
        coefficients = model.coefficients.at(np.array(at_start.values_at(model.initial.values())))
        hazards = timeline.dt * coefficients * per_partner(model, scenario.mean_partners, totals)
    by_contact = [term for term in model.terms if term.infector and hazards[term.index] > 0]
    if not by_contact:
        return
    chances = [_chance(hazards[term.index], model.rule) for term in by_contact]
    amount = " to ".join(dict.fromkeys(f"{chance:.3g}" for chance in (min(chances), max(chances))))
    infectors = " or ".join(dict.fromkeys(whole_of(term.infector or "") for term in by_contact))
    of_weight = " of weight 1" if contacts is not None and contacts.weight is not None else ""
    if contacts is not None and contacts.are_instants:
        note = f"one contact{of_weight} with someone in {infectors} transmits with the chance "
        note += f"{amount}"
    else:
        note = f"one partner{of_weight} in {infectors} transmits with the chance {amount} in a step"
    if not model.coefficients.used_inputs <= {*model.parameters, "dt"}:
        note += ", at the start"
    if scenario.per_contact:
        yield f"{note}."
        return
    note += (
        f". That keeps the model's mean contact rate. For a coefficient that is for one contact, "
        f"give {mention('per_contact', True)}."
    )
    # The mean rate is then kept only on paper, since no contact can transmit more than once.
    yield Caveat(note) if max(chances) > _NEARLY_CERTAIN else note


def _chance(hazard: float, rule: Rule) -> float:
    return 1 - 1 / (1 + hazard) if rule is Rule.RATIONAL else -math.expm1(-hazard)
