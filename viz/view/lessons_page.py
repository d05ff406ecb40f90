"""The Lessons page: the built-in lessons, and a form with which a teacher saves their own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import solara

from equations.base.errors import InputError
from viz.view.automaton_controls import with_cells_spelled_out
from viz.view.backend import Backend
from viz.view.compare_page import compare_form
from viz.view.equations_page import equations_form
from viz.view.form import AUTOMATON, EQUATIONS, SCENARIO, Form, Update
from viz.view.glossary import PAGES
from viz.view.heterogeneity_page import heterogeneity_form
from viz.view.lesson import LESSON_PAGES, builtin_lessons, lesson_text
from viz.view.widgets import Box, Piece, send_file, use_widget
from viz.view.wording import Problem


def form_of_page(backend: Backend, form: Form, page: str) -> Form:
    """The controls that decide what a page shows."""
    if page == AUTOMATON:
        return with_cells_spelled_out(backend, form)
    others = {
        EQUATIONS: equations_form,
        "compare": compare_form,
        "heterogeneity": heterogeneity_form,
    }
    return others[page](form) if page in others else form.only(*SCENARIO, "engine")


@solara.component
def LessonsPage(backend: Backend, form: Form, update: Update) -> None:
    """A card for each lesson, which opens it on its own page."""
    lessons = builtin_lessons()
    error, set_error = solara.use_state("")

    def listen(event: Mapping[str, Any]) -> None:
        if "open" in event:
            update(lambda _: lessons[event["open"]].opened(backend, event["open"]))
            return
        try:
            settings = form_of_page(backend, form, event["page"])
            text = lesson_text(backend, event["words"], event["page"], settings)
        except InputError as refusal:
            set_error(Problem.of(refusal).message)
            return
        set_error("")
        send_file(widget.current, "siasim-lesson.toml", text)

    with Box("lessons"):
        piece = Piece(
            "lessons",
            listen,
            lessons=[{"name": name, **lesson.words} for name, lesson in lessons.items()],
            pages=[[page, PAGES[page]] for page in LESSON_PAGES],
            error=error,
        )
    widget = use_widget(piece)
