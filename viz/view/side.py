"""The side of a page: the lesson under way, the controls, and the way to the model's text."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import solara

from abm.scenario import Scenario
from equations.base.errors import InputError
from viz.view.backend import Backend
from viz.view.controls import Group
from viz.view.editor import Editor
from viz.view.edits import counted_scenario, edited, with_model
from viz.view.form import SCENARIO, Form, Update
from viz.view.lesson import find_lesson
from viz.view.widgets import Box, Piece
from viz.view.wording import Problem
from viz.view.work import use_work

REFUSAL = solara.create_context(None, "why the last change was not made")


def use_scenario(backend: Backend, form: Form) -> Scenario | None:
    """The scenario that the form last described. A page reports any error through its own work."""
    shared = form.only(*SCENARIO).without("place")
    return use_work(lambda _: counted_scenario(backend, shared), [shared], "Counting").value


@solara.component
def Side(
    backend: Backend,
    update: Update,
    groups: Sequence[Group],
    model: str,
    problem: Problem | None,
    section: str = "",
    on_drag: Callable[[str, str], None] | None = None,
) -> None:
    """A page's controls.

    Args:
        backend: Knows the models.
        update: Takes each change.
        groups: The controls.
        model: The one whose text can be edited.
        problem: Its control is marked.
        section: The section of the form that the controls belong to, if not the scenario.
        on_drag: It is told a slider's key and value while that is being dragged.
    """
    problem = solara.use_context(REFUSAL) or problem

    def listen(event: Mapping[str, Any]) -> None:
        key, text = event["key"], event["text"]
        if event.get("isDragging"):
            if on_drag is not None:
                on_drag(key, text)
        elif key == "model":
            update(lambda form: with_model(backend, form, text))
        elif section:
            update(
                lambda form: form.with_section(
                    section, edited(backend, form.section(section), key, text)
                )
            )
        else:
            update(lambda form: edited(backend, form, key, text))
        if not event.get("isDragging"):
            set_answered(event["ticket"])

    answered, set_answered = solara.use_state(0)
    keys = [control.key for group in groups for control in group.controls]
    with Box("side", "section", aria_label="Settings"):
        Piece(
            "controls",
            listen,
            groups=[asdict(group) for group in groups if group.controls],
            marked=[key for key in keys if problem and problem.concerns(key)],
            followsDrag=on_drag is not None,
            answered=answered,
        )
        Editor(backend, model, update)


@solara.component
def LessonCard(
    backend: Backend,
    form: Form,
    update: Update,
    page: str,
    before_trying: Callable[[Callable[[], None]], None] | None = None,
    is_ready: bool = True,
) -> None:
    """The lesson under way, if it is on this page.

    `before_trying` is handed the function that makes the lesson's change, to call when it will.
    The button waits until the page `is_ready` for that.
    """
    source = form.get("lesson")
    try:
        lesson = find_lesson(backend, source) if source else None
    except InputError as error:
        Piece("lesson", lambda _: update(_without_lesson), error=Problem.of(error).message)
        return
    if lesson is None or lesson.page != page:
        Box("", hidden=True)
        return

    def listen(event: Mapping[str, Any]) -> None:
        if event["press"] == "again":
            update(lambda _: lesson.opened(backend, source))
        elif event["press"] == "close":
            update(_without_lesson)
        elif before_trying is None:
            update(lesson.tried)
        else:
            before_trying(lambda: update(lesson.tried))

    button = lesson.button if lesson.change.texts else ""
    Piece(
        "lesson",
        listen,
        words=dict(lesson.words),
        button=button,
        isTried=lesson.tried(form) == form,
        isReady=is_ready,
    )


def is_at_its_start(backend: Backend, form: Form) -> bool:
    """Whether the form has a lesson, and is just as that lesson opens."""
    source = form.get("lesson")
    try:
        return find_lesson(backend, source).opened(backend, source).without("page") == form
    except InputError:
        return False


def _without_lesson(form: Form) -> Form:
    return form.without("lesson")
