"""The page on uneven partners: two networks of one mean degree, and the study below them."""

from __future__ import annotations

import math
from typing import Any

import solara

from equations.solving.solve import Progress
from viz.view.agents_page import BUILDING, with_a_new_seed
from viz.view.backend import Backend
from viz.view.controls import Group, box
from viz.view.form import SCENARIO, Form, Update
from viz.view.networks import opening
from viz.view.player import Player
from viz.view.requested import FootOf, Outcome, RunButton
from viz.view.scenario_controls import has_agents, scenario_groups
from viz.view.scene import Scene
from viz.view.side import LessonCard, Side, use_scenario
from viz.view.widgets import Box, Notes, Picture, Result, Status, first_problem
from viz.view.work import use_task, use_work

_SENTENCE = (
    "Two populations have the same average number of partners. Do they have the same epidemic? "
    "Each dot is a person, each line a partnership, and × someone who has died or left."
)
_STUDY = (
    "One run is a matter of luck. The study averages many runs of both populations, with partners "
    "who stay and with a new partner for every contact."
)
_KEY = (
    "Here m is the average number of partners, and c the number that a person’s partner has. The "
    "more uneven the numbers, the further c is above m. R0 is how many an early case infects."
)
_TITLES = ("Partners shared evenly", "The network that you chose")


def heterogeneity_form(form: Form) -> Form:
    """What this page's results depend on."""
    return form.only(*SCENARIO, "engine", "replicates")


def _study_options(form: Form) -> dict[str, Any]:
    """The two networks on screen, with both kinds of partner."""
    options = {"network": "mixed"} | form.options()
    turnovers = {0, options.get("turnover", 0)}
    if not (options.get("wait") or options.get("per_contact")):  # fresh partners have neither
        turnovers.add(math.inf)
    return options | {"turnover": sorted(turnovers)}


@solara.component
def HeterogeneityPage(backend: Backend, form: Form, update: Update) -> None:
    """A player for the two networks, and a button for the study of them."""
    shown = heterogeneity_form(form)
    of_the_pair = shown.without("replicates")

    def build(_: Progress) -> tuple[Scene, ...]:
        runs = backend.live_pair(of_the_pair.options())
        runs[-1].warm_up()
        return tuple(Scene(run, title) for run, title in zip(runs, _TITLES, strict=True))

    def is_offered(name: str) -> bool:
        return has_agents(backend, name) and backend.fits(name, opening("regular"))

    pair = use_work(build, [of_the_pair], BUILDING)
    study, start = use_task()
    scenario = use_scenario(backend, form)
    groups = scenario_groups(backend, form, scenario, is_offered, needs_partners=True)
    groups.insert(2, Group("The study", [box(form, "replicates", "automatic")]))
    with Box("layout"):
        LessonCard(backend, form, update, "heterogeneity")
        with Box("main"):
            Box("sentence", "p", _SENTENCE)
            Status(backend, [pair])
            with Result(pair), Box("pair"):
                Player.element(panels=pair.value or (), new_run=lambda: update(with_a_new_seed))
            with Box("study", hidden=pair.error is not None):
                Box("sentence", "p", _STUDY)
                task = study, start
                RunButton(backend, "heterogeneity", shown, _study_options, task, "Run the study")
                Status(backend, [study])
                with Result(study):
                    if study.value:
                        _Findings(backend, study.value)
        Side(backend, update, groups, form.get("model"), first_problem([pair, study]))
        FootOf(backend, "heterogeneity", study)


def _Findings(backend: Backend, outcome: Outcome) -> None:
    """The summary's paragraphs are a heading, a table, its conclusion, and the small print."""
    heading, table, *paragraphs = outcome.answer.summary.split("\n\n")
    paragraphs = [backend.plain(" ".join(each.split())) for each in paragraphs]
    for conclusion in paragraphs[:1]:
        Box("verdict", "p", conclusion)
    Box("note", "p", _KEY)
    Picture(outcome.image, "The average epidemic on each network")
    Notes(backend, outcome.answer.notes)
    with Box("report", "details"):
        Box("", "summary", "The full report")
        Box("", "p", heading)
        Box("", "pre", table, tabindex="0")
        for paragraph in paragraphs[1:]:
            Box("", "p", paragraph)
