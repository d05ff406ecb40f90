"""The Automaton page: the exact orbit, which argument wins each max, the limit, and the wave."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import solara
from matplotlib.figure import Figure

from equations.base.errors import whole
from equations.model.semiring import exact
from ultradiscrete.derive import DEFAULT_D, Derived
from viz.style import png
from viz.view.backend import Answer, Backend
from viz.view.form import Drop, Field, Form, ModelPicker, blaming, mark_control, unless_refused
from viz.view.parts import Box, Footer, Heading, Picture, Status, use_work
from viz.view.player import Player
from viz.view.wave import SIDE, WaveScene

SIA = "sia-map"
OPENING = Form(SIA, fields={"steps": "8", "D": str(DEFAULT_D)})
_MOST_STEPS = 500
_HINT = (
    "Values are integers or fractions, or -inf. The blue columns show which argument wins each "
    "max. A click on the lattice infects a cell."
)


@dataclass(frozen=True)
class _Shown:
    orbit: Answer
    table: str
    image: bytes
    wave: WaveScene | None


def _options(form: Form) -> dict[str, Any]:
    """The values stay text, since an integer of any size must reach the automaton exactly."""
    return {"model": form.model, "set": _filled(form.set), "init": _filled(form.init)}


def _filled(texts: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in texts.items() if text.strip()}


def _compute(backend: Backend, form: Form) -> _Shown:
    options = _options(form)
    with blaming("steps"):
        steps = whole("steps", exact("steps", form.fields["steps"]), least=1, most=_MOST_STEPS)
    orbit = backend.answer("automaton", options | {"steps": steps})
    table = _as_html(orbit.table, backend.winners(options | {"steps": steps}))
    pictured = orbit
    if isinstance(backend.automaton(options), Derived):
        pictured = backend.answer("compare", options | {"against": "automaton", "until": steps})
    wave = None
    if form.model == SIA:
        with blaming("D"):
            constants = options["set"] | {"D": exact("D", form.fields["D"])}
        lattice = {"set": constants, "network": f"lattice:{SIDE}x{SIDE}"}
        wave = WaveScene(*backend.wave(options | lattice))

    def wide_figure() -> Figure:
        figure = pictured.figure()
        figure.set_size_inches(11, 3.3)
        return figure

    return _Shown(orbit, table, png(wide_figure), wave)


def _rule_text(orbit: Answer) -> str:
    lines = [f"{name} = {text}" for name, text in orbit.facts["formulas"].items()]
    return "\n".join(lines + [f"{name}' = {text}" for name, text in orbit.facts["rule"].items()])


def _as_html(orbit: pd.DataFrame, winners: pd.DataFrame) -> str:
    def row(tag: str, values: Any, won: Any) -> str:
        cells = [f"<{tag}>{html.escape(str(value))}</{tag}>" for value in values]
        cells += [f'<{tag} class="sia-won">{html.escape(value)}</{tag}>' for value in won]
        return f"<tr>{''.join(cells)}</tr>"

    body = (row("td", *both) for both in zip(orbit.to_numpy(), winners.to_numpy(), strict=True))
    return row("th", orbit.columns, winners.columns) + "".join(body)


def _Values(form: Any, title: str, table: str, defaults: Mapping[str, object]) -> None:
    Heading(title)
    with Box("pairs"):
        for name, value in defaults.items():
            Field(form, name, table=table, default=value)


@solara.component
def AutomatonPage(backend: Backend, form: Any) -> None:
    """An automaton's constants and start, beside all that follows from them."""
    now: Form = form.value
    defaults = solara.use_memo(
        lambda: unless_refused(lambda: backend.automaton({"model": now.model})), [now.model]
    )
    work = use_work(lambda _: _compute(backend, now), [now])
    shown = work.value
    mark_control(now.error or work.error)
    with Box("page"):
        with Box("side"):
            ModelPicker(backend, form, backend.maps())
            Drop(backend, form, takes_networks=False)
            if defaults:
                _Values(form, "Constants", "set", defaults.parameters)
                _Values(form, "Start", "init", defaults.initial)
            Heading("Run")
            with Box("pairs"):
                Field(form, "steps")
                if now.model == SIA:
                    Field(form, "D", "D, between cells")
            Box("note", text=_HINT)
        with Box("main"):
            Status(backend, work, now.error)
            with Box("body"):
                if shown:
                    with Box("split"):
                        with Box("orbit"):
                            Box("", "pre", _rule_text(shown.orbit))
                            solara.HTML("table", shown.table)
                        with Box("lattice"):
                            if shown.wave:
                                Player.element(panels=(shown.wave,))
                    with Box("limit"):
                        Picture(shown.image)
            options = _options(now) | {"steps": now.fields["steps"]}
            Footer(
                backend,
                "automaton",
                options,
                shown and shown.orbit.to_csv,
                shown and (lambda: shown.image),
            )
