"""The curves that the chart can show of a live run, for its people and for its equations."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compare.studies.live import LiveRun
from compare.studies.without_agents import course_on_network
from equations.base.arrays import Floats
from equations.model.common import Meaning, Model
from equations.model.definition import Form
from equations.solving.course import Course
from equations.solving.readouts import Report, outputs_of
from viz.style import GREY, INK, colours
from viz.view.diagram import exits_of
from viz.view.wording import infected_words, label_of, meaning_of

VIOLET, BROWN = "#8B6BD6", "#A6761D"
"""For curves that are no compartment, so these are not among the compartments' colours."""

_STANDARD = {
    "prevalence": Meaning("Prevalence: the share who are infected", "%"),
    "incidence": Meaning("Incidence: new infections for 100 people at risk", "per unit of time"),
    "infections": Meaning("New infections so far", "people"),
}
_HUNDREDFOLD = ("prevalence", "incidence")


def output_words(model: Model, name: str) -> tuple[Meaning, float]:
    """An output's label and unit, and the factor that brings its values into that unit."""
    if name in model.outputs or name not in _STANDARD:
        return replace(meaning_of(model, name), label=label_of(model, name)), 1
    meaning = _STANDARD[name]
    if name == "incidence" and model.time_unit:
        meaning = replace(meaning, unit=f"per {model.time_unit}")
    return meaning, 100 if name in _HUNDREDFOLD else 1


class Curves:
    """The curves of a run, in this order.

    They are the people in each compartment, those who have left by each way, those who are infected
    now and who ever were, and each output. An output of the model's own is in the model's units.
    """

    def __init__(self, run: LiveRun) -> None:
        self._run = run
        model = run.ensemble.scenario.model
        self._compartments, self._exits = model.strata.totals(model.states), exits_of(model)
        self._is_infected = np.isin(model.states, run.infected)
        self._report = Report(model, {})
        if model.outputs or run.infected:
            self._report = outputs_of(model, run.infected)
        self._outputs = {name: output_words(model, name) for name in self._report.names}

        self.lines = [
            {"label": label_of(model, name), "colour": colour}
            for name, colour in colours(model.compartments).items()
        ]
        shades = zip(self._exits.names, cycle([INK, GREY, BROWN]))
        self.lines += [{"label": label, "colour": colour} for label, colour in shades]
        name, self._who_counts = infected_words(model, run.infected)
        self.lines.append({"label": f"Now {name}", "colour": VIOLET})
        self.lines.append({"label": "Ever infected", "colour": BROWN})
        self.lines += [{"label": m.label, "colour": VIOLET} for m, _ in self._outputs.values()]
        self._now_infected = len(model.compartments) + len(self._exits.names)
        """The place of that curve. The next is those who were ever infected."""

    def views(self) -> list[dict[str, Any]]:
        """The choices in the chart's menu, each with the curves that it shows."""
        scenario, now = self._run.ensemble.scenario, self._now_infected
        # Where people also arrive, the leavers add up without end, and would dwarf the rest.
        present = len(scenario.model.compartments) if scenario.model.has_entries else now
        views = [{"title": "People in each state", "unit": "people", "lines": list(range(present))}]
        if self._run.infected:
            title = "People infected: now, and ever"
            views.append({"title": title, "unit": "people", "lines": [now, now + 1]})
            if len(scenario.model.strata.totals(self._run.infected).names) > 1:
                views[-1]["key"] = self._who_counts
        if present < now:
            lines = list(range(present, now))
            views.append(
                {"title": "People who have died or left", "unit": "people", "lines": lines}
            )
        for place, (name, (meaning, _)) in enumerate(self._outputs.items(), start=now + 2):
            view = {"title": meaning.label, "unit": meaning.unit, "lines": [place]}
            if name in scenario.model.outputs and scenario.weight != 1:
                total = scenario.weight * scenario.agents
                view["key"] = f"This is for the model's own population of {total:,.10g}."
            elif name not in scenario.model.outputs:
                view["key"] = self._who_counts
            views.append(view)
        return views

    def of_people(self, first_step: int = 0) -> Floats:
        """The values after each step so far, from this one on: [step, curve]."""
        ledger, scenario = self._run.ledger, self._run.ensemble.scenario
        timeline, before = scenario.timeline, max(first_step - 1, 0)
        counts, moved = np.array(ledger.counts[before:]), np.array(ledger.moved[before:])
        totals = scenario.amounts(self._report.tallies.of(moved))
        rates = np.diff(totals, axis=0, prepend=np.nan) / timeline.dt
        times = np.array([timeline.time_at(before + row) for row in range(len(counts))])
        course = Course(times, scenario.amounts(counts), totals, rates)
        ever = np.array(ledger.ever_infected[before:])
        values = self._stacked(counts, self._exits.of(moved), ever, course)
        return values[first_step - before :]

    def of_equations(self) -> Floats:
        """The same for the whole run. Equations do not know who was ever infected: that is NaN."""
        reference, weight = self._run.reference, self._run.ensemble.scenario.weight
        course, _ = course_on_network(reference, Form.MAP, self._report.tallies)
        left = course_on_network(reference, Form.MAP, self._exits)[0].totals
        unknown = np.full(len(course.times), np.nan)
        return self._stacked(course.states / weight, left / weight, unknown, course)

    def _stacked(self, counts: NDArray[Any], left: Floats, ever: Floats, course: Course) -> Floats:
        scenario = self._run.ensemble.scenario
        outputs = self._report.read(scenario.model, scenario.timeline, course)
        for column, (name, (_, factor)) in enumerate(self._outputs.items()):
            is_of_people = name == "infections" and name not in scenario.model.outputs
            outputs[:, column] *= 1 / scenario.weight if is_of_people else factor
        now = counts[:, self._is_infected].sum(axis=1)
        return np.column_stack([self._compartments.of(counts), left, now, ever, outputs])
