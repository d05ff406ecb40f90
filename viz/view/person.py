"""One person of a live run: a few lines for a pointer that passes, and a card for a click."""

from __future__ import annotations

from typing import Any

import numpy as np

from abm.history import NOBODY
from compare.studies.live import LiveRun
from equations.base.arrays import Ints
from equations.model.strata import whole_of
from viz.seating import Seating
from viz.style import GREY, colours
from viz.view.wording import label_of, time_words

_MOST_LISTED = 60
_MOST_DRAWN = 2000


def tip(run: LiveRun, person: int) -> list[str]:
    """Who someone is, their state, and how many partners they have."""
    lines = [f"Person {run.history.name(person)}", _state(run, person)]
    if run.ensemble.scenario.has_edges:
        lines.append(f"Partners: {len(_partners(run, person))}")
    return lines


def card(run: LiveRun, seating: Seating, person: int) -> dict[str, Any]:
    """Their partners, who infected them, whom they infected, and where they can be moved."""
    history, scenario = run.history, run.ensemble.scenario
    model, colour_of = scenario.model, colours(scenario.model.compartments)

    def seat(someone: int) -> int:
        has_left = history.compartment[someone] == NOBODY
        return NOBODY if has_left else int(seating.seat_of[someone])

    def link(someone: int, step: int | None = None) -> dict[str, Any]:
        state, about = history.compartment[someone], _state(run, someone)
        if step is not None:
            about += (
                f". It happened at {time_words(scenario.timeline.time_at(step), model.time_unit)}"
            )
        colour = GREY if state == NOBODY else colour_of[whole_of(model.states[state])]
        name = str(history.name(someone))
        if name.isdecimal():  # which by itself would read as a count
            name = f"no. {name}"
        return {"person": someone, "name": name, "about": about, "colour": colour}

    def group(title: str, people: list[tuple[int, int | None]], if_none: str) -> dict[str, Any]:
        unlisted = len(people[_MOST_LISTED:])
        return {
            "title": f"{title} ({len(people):,})" if len(people) > 1 else title,
            "links": [link(*each) for each in people[:_MOST_LISTED]],
            "rest": f"and {unlisted:,} more" if unlisted else "",
            "none": if_none,
            "seats": [seat(someone) for someone, _ in people[:_MOST_DRAWN]],
        }

    cases = run.ledger.cases_of(person)
    partners: list[tuple[int, int | None]] = [(p, None) for p in _partners(run, person).tolist()]
    return {
        "name": f"Person {history.name(person)}",
        "state": _state(run, person),
        "seat": seat(person),
        "partners": group(
            "Partners now", partners, "none" if scenario.has_edges else "none who last"
        ),
        "infectors": group(
            "Infected by",
            [(case.infector, case.step) for case in cases if case.person == person],
            _without_infector(run, person),
        ),
        "infected": group(
            "They infected",
            [(case.person, case.step) for case in cases if case.infector == person],
            "nobody",
        ),
        "moves": [
            {"state": state, "label": label_of(model, model.states[state])}
            for state in history.destinations(person)
        ],
    }


def _state(run: LiveRun, person: int) -> str:
    model, state = run.ensemble.scenario.model, run.history.compartment[person]
    return "Has left" if state == NOBODY else label_of(model, model.states[state])


def _partners(run: LiveRun, person: int) -> Ints:
    edges = run.history.edges()
    return np.unique(np.append(edges[edges[:, 0] == person, 1], edges[edges[:, 1] == person, 0]))


def _without_infector(run: LiveRun, person: int) -> str:
    if not run.ledger.was_infected(person):
        return "nobody"
    if any(each.person == person for each in run.by_hand):
        return "nobody here: they were moved by hand"
    return "nobody here: they began infected, or caught it elsewhere"
