"""From a request to the two scenarios of `averted`, and to what counts as an infection in them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from abm.scenario import Scenario
from compare.studies.averted import infected_in_all
from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.inputs.ensemble import engine_of
from siasim.inputs.scenario import make_scenario, overridden_notes, with_inputs_read
from siasim.inputs.values import assignments, listed, names_of
from siasim.requests.agents import AvertedRequest
from siasim.results.infection_notes import background_notes

_PARTS = ("with_set", "with_init", "with_during", "with_follow", "with_place")


def make_arms(request: AvertedRequest) -> tuple[Scenario, Scenario, list[str]]:
    """The baseline, and the same with the intervention added to it."""
    if not any(getattr(request, name) for name in _PARTS):
        *some, last = map(mention, _PARTS)
        raise InputError(f"name the intervention: {', '.join(some)} or {last}.")
    request = with_inputs_read(request)
    baseline, notes = make_scenario(request, engine_of(request))

    def joined(name: str) -> dict[str, Any]:
        added = assignments(mention(f"with_{name}"), getattr(request, f"with_{name}"))
        return {**(getattr(request, name) or {}), **added}

    # What the intervention does to a parameter stands in place of what the baseline does.
    values, tables = joined("set"), joined("follow")
    changed = replace(
        request,
        set={name: v for name, v in values.items() if name not in (request.with_follow or ())},
        follow={name: v for name, v in tables.items() if name not in (request.with_set or ())},
        init=joined("init"),
        place=joined("place"),
        during=[*listed(request.during), *listed(request.with_during)],
        agents=baseline.agents,
    )
    intervention, more_notes = make_scenario(changed, engine_of(request))
    notes += more_notes
    notes += overridden_notes(baseline.timeline, "with_set", request.with_set or ())
    if not math.isclose(baseline.weight, intervention.weight, rel_tol=1e-5):
        notes.append(
            f"{mention('with_init')} changes the starting total, so the two populations differ in "
            "size."
        )
    return baseline, intervention, notes


def infected_of(request: AvertedRequest, *arms: Scenario) -> tuple[list[str], list[str]]:
    """The compartments into which a move is an infection, and the notes on any that are not."""
    model = arms[0].model
    if request.infected is None:
        states = infected_in_all(arms)
        notes = list(background_notes(model, states))
    else:
        names, notes = names_of(mention("infected"), request.infected), []
        states = [state for name in names for state in model.states_named(name, "compartment")]
    if not states:
        raise InputError(
            f"name the compartments that count as infected in {model.name}: {mention('infected')}."
        )
    return states, notes
