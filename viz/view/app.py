"""The app: the pages under a row of links, and the address that holds their form."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import solara

from equations.base.errors import InputError
from viz.view.agents_page import AgentsPage
from viz.view.automaton_page import AutomatonPage
from viz.view.backend import Backend
from viz.view.compare_page import ComparePage
from viz.view.equations_page import EquationsPage
from viz.view.files import FilePicker
from viz.view.form import OPENING, Form
from viz.view.glossary import PAGES
from viz.view.heterogeneity_page import HeterogeneityPage
from viz.view.lesson import find_lesson
from viz.view.lessons_page import LessonsPage
from viz.view.side import REFUSAL
from viz.view.templates import asset
from viz.view.widgets import Box, Piece
from viz.view.wording import Problem, listed

_FIRST_PAGE = "agents"
_COMPONENTS = {
    "agents": AgentsPage,
    "lessons": LessonsPage,
    "equations": EquationsPage,
    "heterogeneity": HeterogeneityPage,
    "compare": ComparePage,
    "automaton": AutomatonPage,
}


def completed(backend: Backend, form: Form) -> Form:
    """An address that names no model is laid over its lesson's start, or else over the opening."""
    if form.get("model"):
        return form
    start, lesson = OPENING, form.get("lesson")
    with suppress(InputError):  # which the lesson's card will report
        if lesson:
            start = find_lesson(backend, lesson).opened(backend, lesson)
    return start.changed(form.texts)


def make_app(backend: Backend) -> Any:
    """The component that Solara shows, whose pages get their answers from `backend`.

    The address is the only store of the form, so reload, Back and a bookmark need nothing more. All
    other state is made inside the component, so each browser tab has its own.
    """

    @solara.component
    def App() -> None:
        router = solara.use_router()
        form, unknown_keys = Form.from_address(router.search or "")
        form = completed(backend, form)
        page = form.get("page", _FIRST_PAGE)
        if page not in PAGES:
            unknown_keys, page = [*unknown_keys, f"page={page[:40]}"], _FIRST_PAGE
        # A refusal is shown for as long as the address at which it was made.
        (refused_at, refusal), set_refusal = solara.use_state((None, None))
        if refused_at != router.search:
            refusal = None
        if unknown_keys and refusal is None:
            refusal = Problem(f"the address has {listed(unknown_keys[:5])}, which no control has.")
        REFUSAL.provide(refusal)

        latest = solara.use_ref(None)
        latest.current = router, form.changed({"page": page})

        def make(change: Callable[[Form], Form | None]) -> None:
            router, form = latest.current
            try:
                changed = change(form)
            except InputError as error:
                set_refusal((router.search, Problem.of(error)))
                return
            if changed is not None:
                set_refusal((None, None))
                latest.current = router, changed
                router.push(changed.address)

        update = solara.use_memo(lambda: make, [])
        # A page that is left stays as it was, with the form that it last saw, so its run is kept.
        seen = solara.use_memo(dict, [])
        seen[page] = form.without("page")

        attempt, set_attempt = solara.use_state(0)

        with Box("app"):
            solara.Title(f"{PAGES[page]} · siasim")
            solara.Style(asset("theme.css", "pages.css"))
            with Box("head", "header"):
                links = [
                    {"page": each, "title": title, "href": form.changed({"page": each}).address}
                    for each, title in PAGES.items()
                ]
                Piece(
                    "head",
                    lambda link: update(lambda form: form.changed({"page": link["page"]})),
                    links=links,
                    page=page,
                )
                FilePicker(backend, update, lambda: set_attempt(lambda count: count + 1))
            Box("refusal", text=refusal and backend.plain(refusal.message), role="alert")
            for each, Page in _COMPONENTS.items():
                with Box("page", "main", hidden=each != page, aria_label=PAGES[each]).key(
                    f"{each} {attempt}"
                ):
                    if each in seen:
                        Page(backend, seen[each], update)

    return App
