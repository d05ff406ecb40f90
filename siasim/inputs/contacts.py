"""What times, weights and `per_contact` mean for a run: how long it lasts, and the notes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from abm.networks.contacts import SECONDS_IN_A_DAY, Contacts
from abm.networks.mixing import Network
from abm.networks.schedule import Schedule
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
_NOTICEABLE = 0.1
_CALENDAR = 1800, 2300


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
    yield from chance_notes(scenario)


def repeat_notes(scenario: Scenario) -> Iterator[str]:
    """Says so if the run outlasts its record."""
    schedule, timeline = scenario.schedule, scenario.timeline
    if scenario.is_a_record and schedule is not None and timeline.steps > schedule.period:
        yield (
            f"the record ends at time {timeline.time_at(schedule.period):g}, so it repeats, every "
            f"{schedule.period * timeline.dt:g}, until {timeline.until:g}."
        )


def _clock_notes(scenario: Scenario) -> Iterator[str]:
    contacts, schedule = scenario.network.contacts, scenario.schedule
    assert contacts is not None
    assert schedule is not None
    timeline, unit = scenario.timeline, unit_in(scenario.model.time_unit)
    first, year = _first_time(contacts)
    note = (
        f"the record's first contact, at {first}, is at time {timeline.start:g}. It runs to time "
        f"{timeline.time_at(schedule.period):g}, in {counted(schedule.period, 'step')} of "
        f"{timeline.dt:g}."
    )
    if timeline.start and year is not None and abs(year - timeline.start) > timeline.dt:
        note = Caveat(
            f"{note} So the model's calendar is not the record's. To make it so, write "
            f"start = {year:.6g} in the model file."
        )
    yield note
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
    elif contacts.are_instants and (share := _share_in_chains(contacts, schedule)) > _NOTICEABLE:
        yield Caveat(
            f"{share:.0%} of the contacts follow one with somebody else within the same step, and "
            f"an infection cannot pass along both. If it could so soon, lower {mention('dt')}."
        )
    if not contacts.are_instants:
        starts, ends = contacts.elapsed(scenario.model.time_unit)
        recorded = float(schedule.weight @ (ends - starts))
        played = float(schedule.weight @ schedule.lengths) * timeline.dt
        if abs(played - recorded) > _NOTICEABLE * recorded:
            yield Caveat(
                f"a partnership lasts whole steps, and at least one. So in all they last "
                f"{played:.3g} units of time, where the record has {recorded:.3g}. Lower "
                f"{mention('dt')}."
            )


def _first_time(contacts: Contacts) -> tuple[str, float | None]:
    """The first contact's time as the file might have it, and as a year if it is on a calendar."""
    assert contacts.start is not None
    first = float(contacts.start[0])
    if not contacts.is_dated:
        is_a_year = contacts.time_scale is None and _CALENDAR[0] <= first <= _CALENDAR[1]
        return f"{first:.15g}", first if is_a_year else None
    moment = str(np.datetime64(int(first), "s")).removesuffix("T00:00:00")
    return moment.removeprefix("1970-01-01T"), 1970 + first / SECONDS_IN_A_DAY / 365.2425


def _share_in_chains(contacts: Contacts, schedule: Schedule) -> float:
    """The share of contacts that a person makes later in a step than one with somebody else."""
    assert contacts.start is not None
    people, others = schedule.ends.ravel(), schedule.ends[:, ::-1].ravel()
    order = np.argsort(people, kind="stable")  # which keeps each person's in the order of time
    row = order // 2
    follows = (np.diff(people[order]) == 0) & (np.diff(others[order]) != 0)
    follows &= (np.diff(schedule.stop[row]) == 0) & (np.diff(contacts.start[row]) > 0)
    return len(np.unique(row[1:][follows])) / len(contacts)


def chance_notes(scenario: Scenario) -> Iterator[str]:
    """The chance that one contact transmits at the start, were nothing else to happen."""
    model, timeline, contacts = scenario.model, scenario.timeline, scenario.network.contacts
    if contacts is None and not scenario.per_contact:
        return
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
