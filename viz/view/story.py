"""A live run in words: what is on screen, what was changed on the way, and how it turned out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from abm.ensemble import Engine
from compare.studies.live import LiveRun
from equations.base.arrays import Ints
from equations.model.definition import FlowModel
from viz.view.diagram import exits_of, people_in
from viz.view.glossary import NETWORKS, OPTIONS, PLACES
from viz.view.networks import fields_of, kind_of
from viz.view.wording import infected_words, label_of, listed, time_words, within_a_sentence

_MOST_STARTS_NAMED = 4


def opening(run: LiveRun, shows_edges: bool) -> str:
    """What the picture is of."""
    scenario = run.ensemble.scenario
    model = scenario.model
    if not scenario.network.has_partners:
        picture = "Each dot is a person. There is no network: anyone can meet anyone."
    elif not scenario.has_edges:
        picture = "Each dot is a person. Every contact is with someone new, so no lines are drawn."
    else:
        lines = "each line a partnership" if shows_edges else "their partnerships too many to draw"
        picture = f"Each dot is a person, and {lines}. {_lasting(run)}"
    starts = _people_in_words(model, scenario.counts)
    start = f"At the start there are {scenario.agents:,} people"
    if len(starts) <= _MOST_STARTS_NAMED:
        start += f": {listed(starts)}"
    return f"{picture} {start}."


def _people_in_words(model: FlowModel, counts: Ints) -> list[str]:
    """Such as "30 living with HIV", for each compartment that holds anyone."""
    return [
        f"{count:,} {within_a_sentence(label_of(model, name))}"
        for name, count in people_in(model, counts).items()
        if count
    ]


def _lasting(run: LiveRun) -> str:
    scenario = run.ensemble.scenario
    if scenario.is_a_record:
        return "Partners come and go as they were recorded."
    if not scenario.turnover:
        if scenario.graph_is_static:
            return "Nobody leaves a partner."
        return "Partners stay together until one is gone, and the other then finds someone new."
    length, unit = f"{1 / scenario.turnover:.3g}", scenario.model.time_unit
    plural = "" if length == "1" else "s"
    units = f"{unit}{plural}" if unit else f"unit{plural} of time"
    return f"A partnership lasts about {length} {units}."


def figures(run: LiveRun) -> list[list[str]]:
    """The figures of the network and the infection, each as its name, value and explanation."""
    start, scenario = run.history.simulation.start, run.ensemble.scenario
    found = []
    if start.thinned is not None:
        most, at_once = start.classes.statistics.mean, start.thinned.mean_degree
        found += [
            ["Average partners at a time", f"{at_once:.2f}", "People wait between partners."],
            ["with room for", f"{most:.2f}", "Each person has so many places for a partner."],
        ]
    elif start.nodes is not None:
        degrees = start.classes.statistics
        found += [
            ["Average partners", f"{degrees.mean:.2f}", "The mean, m. Larger dots have more."],
            ["variance", f"{degrees.variance:.2f}", "How uneven the numbers are, σ²."],
            ["a partner has", f"{degrees.c:.2f}", "On average. This is c = m + σ²/m."],
        ]
    if start.schedule is not None and scenario.is_a_record:
        found.append(["contacts in a step", f"{start.schedule.mean_count:,.3g}", "On average."])
    if not math.isnan(run.r0):
        meaning = "The basic reproduction number. Above 1, an epidemic can take off."
        found.append(["an early case infects (R₀)", f"{run.r0:.2f}", meaning])
    engine = "Mesa" if run.ensemble.engine is Engine.MESA else "fast"
    return [*found, ["engine", engine, OPTIONS["engine"].help]]


def marks(run: LiveRun) -> list[dict[str, Any]]:
    """The changes that were made during the run, each with its time."""
    model, timeline = run.ensemble.scenario.model, run.ensemble.scenario.timeline
    found = [
        {"time": window.start, "text": f"{label_of(model, window.name)} → {window.value:.4g}"}
        for window in timeline.windows
    ]
    steps = dict.fromkeys(each.step for each in run.by_hand)
    return found + [{"time": timeline.time_at(step), "text": "moved by hand"} for step in steps]


def settings(run: LiveRun) -> dict[str, str]:
    """Each thing in which two runs can differ, by its label."""
    ensemble, scenario = run.ensemble, run.ensemble.scenario
    model, timeline = scenario.model, scenario.timeline
    options = {
        "model": model.name,
        "network": _network_words(scenario.network.name),
        "agents": f"{scenario.agents:,}",
        "turnover": f"{scenario.turnover:g}",
        "wait": f"{scenario.wait:g}",
        "per_contact": "yes" if scenario.per_contact else "no",
        "seed": str(ensemble.seed),
        "engine": ensemble.engine.value,
        "dt": f"{timeline.dt:g}",
        "rule": model.rule.value,
    }
    found = {OPTIONS[option].label: text for option, text in options.items()}
    found |= {label_of(model, name): f"{value:.6g}" for name, value in model.parameters.items()}
    ways = {each.compartment: PLACES.get(each.target, "named") for each in scenario.placements}
    for state, (name, count) in enumerate(zip(model.states, scenario.counts, strict=True)):
        way = f" ({within_a_sentence(ways[state])})" if state in ways else ""
        found[f"{label_of(model, name)} at the start"] = f"{count:,}{way}"
    changes = (f"{m['text']} at {time_words(m['time'], model.time_unit)}" for m in marks(run))
    return found | {"Changes on the way": ", ".join(changes) or "none"}


def _network_words(name: str) -> str:
    words = NETWORKS.get(kind_of(name))
    if words is None:
        return name
    fields = fields_of(name).items()
    given = ", ".join(f"{words.settings[each].label.lower()} {text}" for each, text in fields)
    return within_a_sentence(words.label) + (f" ({given})" if given else "")


class Outcomes:
    """How a run has turned out so far. It follows the run's ledger, and is made anew with it."""

    def __init__(self, run: LiveRun) -> None:
        self._run, model = run, run.ensemble.scenario.model
        self._infected = [model.states.index(state) for state in run.infected]
        self._exits = exits_of(model)
        self._name, _ = infected_words(model, run.infected)
        self._now: list[int] = []

    def rows(self) -> list[list[str]]:
        """Each outcome's label and value."""
        rows = []
        if self._infected:
            ever, share = self._ever()
            peak, when = self._peak()
            rows += [["Ever infected", f"{ever:,} ({share})"]]
            rows += [[f"Most {self._name} at once", f"{peak:,}, at {when}"]]
        return rows + [[label, f"{count:,}"] for label, count in self._left()]

    def ending(self) -> str:
        """The same as a few sentences."""
        return " ".join(self._sentences())

    def _sentences(self) -> Iterator[str]:
        history = self._run.history
        by_now = f"By {self._moment(history.steps)}"
        left = [f"{count:,} {within_a_sentence(label)}" for label, count in self._left()]
        if not self._infected:
            present = _people_in_words(history.scenario.model, self._run.ledger.counts[-1])
            yield f"{by_now} there were {listed(present) or 'no people left'}."
            if left:
                yield f"In all, {listed(left)}."
            return
        ever, share = self._ever()
        everyone = len(history.slots)
        yield f"{by_now}, {ever:,} of {everyone:,} people ({share}) had been infected."
        if left:
            yield f"In all, {listed(left)}."
        still = self._infected_by_step()[-1]
        if still:
            yield f"Still {self._name}: {still:,}."
        else:
            yield "Nobody is left to pass it on."

    def _ever(self) -> tuple[int, str]:
        """The share is of everyone who has been in the population."""
        ever = self._run.ledger.ever_infected[-1]
        percent = 100 * ever / len(self._run.history.slots)
        return ever, f"{percent:.0f}%" if 10 <= percent <= 99 else f"{percent:.3g}%"

    def _peak(self) -> tuple[int, str]:
        infected = self._infected_by_step()
        peak = max(infected)
        return peak, self._moment(infected.index(peak))

    def _infected_by_step(self) -> list[int]:
        """The last step is counted again each time, since a move by hand changes it."""
        self._now = self._now[:-1]
        counts = self._run.ledger.counts[len(self._now) :]
        self._now += [int(each[self._infected].sum()) for each in counts]
        return self._now

    def _left(self) -> list[tuple[str, int]]:
        counts = self._exits.of(self._run.ledger.moved[-1]).tolist()
        return list(zip(self._exits.names, counts, strict=True))

    def _moment(self, step: int) -> str:
        scenario = self._run.ensemble.scenario
        return time_words(scenario.timeline.time_at(step), scenario.model.time_unit)
