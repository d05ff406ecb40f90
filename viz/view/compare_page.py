"""The page that holds people against equations: an ensemble's mean, and the verdict on it."""

from __future__ import annotations

import re
from contextlib import suppress

import solara

from abm.scenario import Scenario
from compare.theory.choice import Against, check_equations
from equations.base.errors import InputError
from viz.style import colours, time_label
from viz.view.backend import Backend
from viz.view.controls import AUTOMATIC, Group, box, menu
from viz.view.form import SCENARIO, Form, Update
from viz.view.plots import Chart, Plot, chart, curve
from viz.view.requested import FootOf, Outcome, RunButton
from viz.view.scenario_controls import has_agents, scenario_groups
from viz.view.side import LessonCard, Side, use_scenario
from viz.view.widgets import Box, Notes, Picture, Result, Status
from viz.view.wording import label_of
from viz.view.work import use_task

_SENTENCE = (
    "One run is a matter of luck. Do many runs, averaged, follow the equations? The check runs "
    "the epidemic again and again, and gives a verdict: agree, disagree, or too few runs to tell."
)
_ANSWERS = {
    "agree": "Yes: on average the people follow the equations.",
    "disagree": "No: on average the people part from the equations.",
    "inconclusive": "These runs cannot tell.",
}
_EQUATIONS = {
    Against.MIXED: "mixed: everyone meets everyone",
    Against.DEGREE: "degree: new partners, in uneven numbers",
    Against.PAIR: "pair: partners who last, and change",
    Against.EDGE: "edge: partners for life",
    Against.MESSAGE: "message: this very network",
}


def compare_form(form: Form) -> Form:
    """What this page's result depends on."""
    return form.only(*SCENARIO, "engine", "replicates", "tolerance", "against")


@solara.component
def ComparePage(backend: Backend, form: Form, update: Update) -> None:
    """The controls of a comparison, and its verdict. It runs only when its button is pressed."""
    work, start = use_task()
    scenario = use_scenario(backend, form)
    check = [
        box(form, "replicates", "automatic"),
        box(form, "tolerance", 0.02),
        menu(form, "against", AUTOMATIC | _equations_for(scenario)),
    ]
    groups = scenario_groups(backend, form, scenario, lambda name: has_agents(backend, name))
    with Box("layout"):
        LessonCard(backend, form, update, "compare")
        with Box("main"):
            Box("sentence", "p", _SENTENCE)
            RunButton(
                backend, "compare", compare_form(form), Form.options, (work, start), "Run the check"
            )
            Status(backend, [work])
            with Result(work):
                if work.value:
                    _Verdict(backend, work.value)
        Side(backend, update, [Group("The check", check), *groups], form.get("model"), work.error)
        FootOf(backend, "compare", work)


def _equations_for(scenario: Scenario | None) -> dict[str, str]:
    """The kinds of equations that can be written for a scenario."""
    choices = {}
    for against, label in _EQUATIONS.items():
        with suppress(InputError):
            if scenario is not None:
                check_equations(scenario, against)
            choices[against.value] = label
    return choices


@solara.component
def _Verdict(backend: Backend, outcome: Outcome) -> None:
    unwrapped = (" ".join(each.split()) for each in re.split(r"\n(?! )", outcome.answer.summary))
    paragraphs = [backend.plain(each) for each in unwrapped]
    heading, _, verdict, *details = paragraphs
    with Box("words"):
        with Box("verdict"):
            Box("", "h2", _ANSWERS[outcome.answer.facts["verdict"]])
            for paragraph in (verdict, *(each for each in details if "cause" in each[:20])):
                Box("", "p", paragraph)
        Plot(solara.use_memo(lambda: [_chart(backend, outcome)], [id(outcome)]))
        Notes(backend, outcome.answer.notes)
        with Box("report", "details"):
            Box("", "summary", "The full report, in the model's own units")
            for paragraph in (heading, *details):
                Box("", "p", paragraph)
            Picture(
                outcome.image, "The mean of the runs and the equations, and the gap between them"
            )


def _chart(backend: Backend, outcome: Outcome) -> Chart:
    scenario = backend.scenario(outcome.form.only(*SCENARIO).options())
    model, table, curves = scenario.model, outcome.answer.table, []
    people = outcome.answer.facts["agents"] / (scenario.weight * scenario.agents or 1)
    for name, colour in colours(model.compartments).items():
        rows, label = table[table["compartment"] == name], label_of(model, name)
        for column, style in (("mean", "pale"), ("equations", "dashed")):
            curves.append(curve(label, colour, rows["time"], rows[column] * people, style))
    title = "The average of the runs (broad), and the equations (dashed)"
    return chart(title, "people", time_label(model.time_unit), curves)
