"""The Equations page: a model's own path, which follows its sliders."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import solara

from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import EquationModel, FlowModel
from equations.model.definition import Form as Kind
from equations.model.maxplus import MaxPlusModel
from equations.solving.solve import Progress
from viz.style import INK, colours, png, time_label
from viz.view.backend import Answer, AnyModel, Backend
from viz.view.controls import Control, Group, box, menu, of_a_name, sliders
from viz.view.curves import VIOLET, output_words
from viz.view.diagram import exits_of
from viz.view.foot import Download, Foot
from viz.view.form import EQUATIONS, SCENARIO, Form, Update
from viz.view.networks import kind_of
from viz.view.plots import Chart, Plot, chart, curve, people_per_amount
from viz.view.scenario_controls import model_menu, model_or_none, scenario_groups
from viz.view.side import LessonCard, Side, use_scenario
from viz.view.widgets import Box, Notes, Result, Status
from viz.view.wording import label_of, meaning_of
from viz.view.work import use_work

_MOST_CHARTS = 24


class _Solved(NamedTuple):
    form: Form
    answer: Answer
    sentence: str
    charts: list[Chart]


def equations_form(form: Form) -> Form:
    """What this page shows: its own model, if it has one, or else the scenario."""
    own = form.section(EQUATIONS)
    return own if own.get("model") else form.only(*SCENARIO, "form", "table")


@solara.component
def EquationsPage(backend: Backend, form: Form, update: Update) -> None:
    """Sliders beside the curves. The curves from before the last change stay, pale."""
    settled = equations_form(form)
    (dragged_from, dragged), set_dragged = solara.use_state((None, {}))
    shown = settled.changed(dragged) if dragged_from == settled else settled
    solara.use_effect(lambda: set_dragged((None, {})), [settled])
    work = use_work(lambda report: _solve(backend, shown, report), [shown], "Solving the equations")
    solved = work.value

    last_two = solara.use_memo(list, [settled.only("model", "table")])
    is_new = not last_two or last_two[-1].form != settled
    if solved and work.is_done and solved.form == settled and is_new:
        last_two[:] = [*last_two[-1:], solved]
    before = next((each for each in last_two[::-1] if solved and each.form != solved.form), None)

    def is_offered(name: str) -> bool:
        return isinstance(backend.model(name), FlowModel | EquationModel)

    source, scenario = settled.get("model"), use_scenario(backend, form)
    model, is_own = model_or_none(backend, source), bool(form.section(EQUATIONS).get("model"))
    if is_own:
        groups = _own_groups(settled, model, model_menu(backend, source, is_offered))
    else:
        groups = scenario_groups(backend, form, scenario, is_offered, has_engine=False)
        groups = [*groups[:2][::-1], Group("What to solve", _choices(settled, model)), *groups[2:]]
    with Box("layout"):
        LessonCard(backend, form, update, EQUATIONS)
        with Box("main"):
            Status(backend, [work])
            with Result(replace(work, waiting="")):
                if solved:
                    Box("sentence", "p", solved.sentence)
                    Plot(solved.charts, before.charts if before else [])
                    Notes(backend, solved.answer.notes)
        Side(
            backend,
            update,
            groups,
            source,
            work.error,
            EQUATIONS if is_own else "",
            lambda key, text: set_dragged((settled, {key: text})),
        )
        if solved and work.is_done:
            answer = solved.answer
            downloads = {
                "Table": Download("siasim-solve.csv", lambda _: answer.to_csv()),
                "Chart": Download("siasim-solve.png", lambda _: png(answer.figure)),
            }
            Foot(backend, "solve", _options(solved.form), downloads)
        else:
            Foot(backend)


def _options(form: Form) -> dict[str, Any]:
    """Equations need no seed, and where everyone mixes, no number of people."""
    is_mixed = form.get("network", "mixed") == "mixed"
    return form.without("seed", *(["agents", "network"] if is_mixed else [])).options()


def _own_groups(form: Form, model: AnyModel | None, models: Control) -> list[Group]:
    if not isinstance(model, EquationModel):
        return [Group("The model", [models])]
    main, others = sliders(form, model)
    starts = [
        of_a_name(model, "init", name, form.get(f"init.{name}", f"{amount:.12g}"))
        for name, amount in model.starting_totals.items()
    ]
    clock = [box(form, "until", model.until), box(form, "dt", model.dt, model.time_unit)]
    if model.outputs:
        clock.append(menu(form, "table", {"": "The states", "outputs": "The model's outputs"}))
    return [
        Group("The model", [models, *main]),
        Group("More parameters", others, is_folded=True),
        Group("At the start", starts, is_folded=True),
        Group("Time", clock, is_folded=True),
    ]


def _choices(form: Form, model: AnyModel | None) -> list[Control]:
    """On a network, differential equations give the states alone, so no more is offered."""
    if not isinstance(model, FlowModel):
        return []
    is_on_a_network = kind_of(form.get("network", "mixed")) != "mixed"
    tables, kinds = {"": "People in each state"}, {"": "Difference equations"}
    if (model.outputs or model.infectious) and not (
        is_on_a_network and form.get("form") == Kind.ODE
    ):
        tables["outputs"] = "Prevalence, incidence and other outputs"
    if not (is_on_a_network and (form.get("table") or form.get("times"))):
        kinds[Kind.ODE.value] = "Differential equations"
    return [menu(form, "table", tables), menu(form, "form", kinds)]


def _solve(backend: Backend, form: Form, progress: Progress) -> _Solved:
    if form.get("table") not in ("", "compartments", "outputs"):
        raise InputError(f"this page has no chart of that table. Change {mention('table')}.")
    answer, model = (
        backend.answer("solve", _options(form), progress),
        backend.model(form.get("model")),
    )
    assert not isinstance(model, MaxPlusModel)
    table, label = answer.table, time_label(model.time_unit)
    times, names = table.iloc[:, 0], list(table.columns[1:])
    sentence = f"These curves come from the equations of {model.name} alone"
    scale = 1.0
    if isinstance(model, FlowModel):
        scale = people_per_amount(backend.scenario(form.only(*SCENARIO).options()))
        sentence += ": there is no chance in them, as if the population were huge."
    else:
        sentence += ". Drag a slider to see what it does. The other pages keep their own model."

    if form.get("table") == "outputs":
        charts = []
        for name in names[:_MOST_CHARTS]:
            words, factor = output_words(model, name)
            if name == "infections" and name not in model.outputs:
                factor = scale
            line = curve(words.label, VIOLET, times, table[name] * factor)
            charts.append(chart(words.label, words.unit, label, [line]))
        return _Solved(form, answer, sentence, charts)
    lines = [
        curve(label_of(model, name), colour, times, table[name] * scale)
        for name, colour in colours(names).items()
    ]
    if isinstance(model, FlowModel):
        if model.has_exits and not model.has_entries:
            present = table[names].sum(axis=1)
            ways = exits_of(model).names
            gone = ways[0] if len(ways) == 1 else "Died or left"
            lines.append(curve(gone, INK, times, (present.iloc[0] - present) * scale))
        return _Solved(
            form, answer, sentence, [chart("People in each state", "people", label, lines)]
        )
    # Such states are of different kinds, as cells and viruses are, so each has its own axis.
    charts = [
        chart(line["label"], meaning_of(model, name).unit, label, [line])
        for name, line in zip(names, lines[:_MOST_CHARTS], strict=False)
    ]
    return _Solved(form, answer, sentence, charts)
