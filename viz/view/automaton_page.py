"""The Automaton page: any max-plus rule, by itself or in space, and what its letters mean."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import solara
from matplotlib.figure import Figure

from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.maxplus import MaxPlusModel
from equations.solving.solve import Progress
from ultradiscrete.derive import Derived
from viz.style import png
from viz.view.agents_page import BY_HAND
from viz.view.automaton_controls import (
    automaton_form,
    automaton_groups,
    automaton_options,
    has_a_rule,
    letters,
    shown_rule,
    with_cells_spelled_out,
)
from viz.view.backend import Backend, Options
from viz.view.foot import Download, Foot
from viz.view.form import AUTOMATON, Form, Update
from viz.view.player import Player
from viz.view.side import LessonCard, Side
from viz.view.wave import WaveScene
from viz.view.widgets import Box, Notes, Picture, Piece, Result, Status
from viz.view.work import use_work

_MOST_CELLS = 50_000
_OF_A_LIMIT = (
    "An automaton keeps only the size of each amount, roughly its number of digits. So 3 is far "
    "more than 1, a negative number is a tiny amount, and -inf is nothing at all. Multiplying "
    "becomes +, and adding becomes max: the larger term wins. Every value is exact."
)
_OF_A_RULE = "The rule uses only max, min, + and −, so every value is exact."


@dataclass(frozen=True, eq=False)
class _Shown:
    """What the page shows of a rule. It has a `wave` in space, and otherwise an `orbit`."""

    options: Options
    about: Mapping[str, Any]
    notes: list[str]
    wave: WaveScene | None = None
    orbit: Mapping[str, Any] | None = None
    image: bytes = b""


@solara.component
def AutomatonPage(backend: Backend, form: Form, update: Update) -> None:
    """A rule's constants and start, beside all that follows from them."""
    own = automaton_form(backend, form)
    inputs = [with_cells_spelled_out(backend, form)]
    purpose = "Running the rule. The first time, code is compiled too"
    work = use_work(lambda progress: _compute(backend, form, progress), inputs, purpose)
    shown = work.value
    _, redraw = solara.use_state(0)

    def update_own(change: Any) -> None:
        """Changes start from the page's network, which its section holds only once it is chosen."""

        def with_network(latest: Form) -> Form | None:
            network = automaton_form(backend, latest).get("network")
            changed: Form | None = change(latest.changed({f"{AUTOMATON}.network": network}))
            return changed

        update(with_network)

    notes = list(shown.notes) if shown else []
    if not (form.section(AUTOMATON).get("model") or has_a_rule(backend, form.get("model"))):
        notes.append(
            f"the model of the other pages has no automaton, so this is {own.get('model')}."
        )
    with Box("layout"):
        LessonCard(backend, form, update, AUTOMATON)
        with Box("main"):
            Status(backend, [work])
            with Result(work):
                if shown:
                    Box("sentence", "p", shown.about["sentence"])
                    with Box("split"):
                        Piece("rule", **shown.about)
                        if shown.wave:
                            with Box("cells"):
                                Player.element(
                                    panels=(shown.wave,), changed=lambda: redraw(lambda n: n + 1)
                                )
                        else:
                            Piece("orbit", **(shown.orbit or {}))
                    if shown.image:
                        Picture(shown.image, "The rule's values, step by step")
                    Notes(backend, notes)
        groups = automaton_groups(backend, form)
        Side(backend, update_own, groups, own.get("model"), work.error, AUTOMATON)
        if shown is None or not work.is_done:
            Foot(backend)
        elif shown.wave and shown.wave.is_by_hand:
            Foot(backend, reason=BY_HAND)
        else:
            Foot(backend, "automaton", shown.options, _downloads(backend, shown.options))


def _downloads(backend: Backend, options: Options) -> dict[str, Download]:
    def answer() -> Any:
        return backend.answer("automaton", options)

    return {
        "Table": Download("siasim-automaton.csv", lambda _: answer().to_csv()),
        "Chart": Download("siasim-automaton.png", lambda _: png(answer().figure)),
    }


def _compute(backend: Backend, form: Form, progress: Progress) -> _Shown:
    own, options = automaton_form(backend, form), automaton_options(backend, form)
    rule = shown_rule(backend, own)
    words = letters(backend, own.get("model"), rule)
    if "network" in options:
        in_space = backend.rule_in_space(options)
        if len(in_space.space) > _MOST_CELLS:
            raise InputError(
                f"the view draws at most {_MOST_CELLS:,} cells. Change {mention('network')}."
            )
        wave = WaveScene(in_space, options["steps"], words, progress)
        return _Shown(options, _about(in_space.model, words), list(in_space.notes), wave)

    answer, winners = backend.answer("automaton", options), backend.winners(options)
    orbit = {
        "columns": list(answer.table.columns),
        "choices": list(winners.columns),
        "rows": [
            {"values": list(map(str, values)), "winners": list(won)}
            for values, won in zip(answer.table.to_numpy(), winners.to_numpy(), strict=True)
        ],
    }
    pictured = answer
    if isinstance(rule, Derived):
        of_the_limit = {name: value for name, value in options.items() if name != "steps"}
        of_the_limit |= {"against": "automaton", "until": options["steps"]}
        pictured = backend.answer("compare", of_the_limit)

    def wide_figure() -> Figure:
        figure = pictured.figure()
        figure.set_size_inches(11, 3.3)
        return figure

    about = _about(rule, words) | {"lines": _lines(answer.facts["formulas"], answer.facts["rule"])}
    return _Shown(options, about, list(answer.notes), orbit=orbit, image=png(wide_figure))


def _about(rule: MaxPlusModel, words: Mapping[str, str]) -> dict[str, Any]:
    """The sentence over the page, the rule's lines, and a key to its letters and signs."""
    key = [[name, meaning] for name, meaning in words.items() if meaning]
    state = next(iter(rule.initial))
    key.append([f"{state}'", f"The value of {state} after the step"])
    if any(reference.is_near for reference in rule.references):
        key.append(["near(…)", "The largest value among a cell's neighbours"])
    if any(reference.shift for reference in rule.references):
        key.append(["[j-1], [j+1]", "The value in the cell to the left, and to the right"])
    if rule.longest_delay:
        key.append(["[n-1]", "The value one step earlier"])
    sentence = _OF_A_LIMIT if isinstance(rule, Derived) else _OF_A_RULE
    if rule.description and not isinstance(rule, Derived):
        sentence = f"{rule.description}. {sentence}"
    return {"sentence": sentence, "lines": _lines(rule.formulas, rule.rule), "letters": key}


def _lines(formulas: Mapping[str, object], rule: Mapping[str, object]) -> list[str]:
    lines = [f"{name} = {formula}" for name, formula in formulas.items()]
    return lines + [f"{name}' = {formula}" for name, formula in rule.items()]
