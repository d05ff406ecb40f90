"""The app: four pages under a row of tabs."""

from __future__ import annotations

from typing import Any

import solara

from viz.view import agents_page, automaton_page, compare_page, heterogeneity_page
from viz.view.backend import Backend
from viz.view.parts import Box
from viz.view.player import asset

_PAGES = {
    "Agents": (agents_page.AgentsPage, agents_page.OPENING),
    "Automaton": (automaton_page.AutomatonPage, automaton_page.OPENING),
    "Compare": (compare_page.ComparePage, compare_page.OPENING),
    "Heterogeneity": (heterogeneity_page.HeterogeneityPage, heterogeneity_page.OPENING),
}


def make_app(backend: Backend) -> Any:
    """The component that Solara shows, whose pages get their answers from `backend`.

    All state is made inside the component, so each browser tab has its own.
    """

    @solara.component
    def App() -> None:
        chosen, choose = solara.use_state(0)
        forms = solara.use_memo(
            lambda: [solara.reactive(opening) for _, opening in _PAGES.values()], []
        )
        with Box("app"):
            solara.Title("siasim")
            solara.Style(asset("pages.css"))
            with Box("head"):
                Box("", "h1", "siasim")
                with solara.v.Tabs(v_model=chosen, on_v_model=choose):
                    for name in _PAGES:
                        solara.v.Tab(children=[name])
            page, _ = list(_PAGES.values())[chosen]
            page(backend, forms[chosen])

    return App
