"""The People page: one replicate, drawn as it runs."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import solara

from equations.model.definition import FlowModel
from equations.solving.solve import Progress
from viz.style import png
from viz.view.backend import Backend
from viz.view.foot import Download, Foot
from viz.view.form import SCENARIO, Form, Update, blaming
from viz.view.player import Player
from viz.view.scenario_controls import INFECTION, has_agents, model_or_none, scenario_groups
from viz.view.scene import Scene
from viz.view.side import LessonCard, Side, is_at_its_start, use_scenario
from viz.view.widgets import Box, Notes, Result, Status, first_problem, use_widget
from viz.view.work import use_task, use_work

BUILDING = "Making the people and their network. The first time, code is compiled too"
BY_HAND = "No command repeats this run, since it was changed by hand."

_SLIDERS = "Sliders act at once, even during a run. Other settings start a new one."
_SEEDS = 100_000


def with_a_new_seed(form: Form) -> Form:
    """The same scenario, with other luck. The seed is short enough to read out in a class."""
    seeds = (str(secrets.randbelow(_SEEDS)) for _ in range(_SEEDS))
    return form.changed({"seed": next(seed for seed in seeds if seed != form.get("seed"))})


@solara.component
def AgentsPage(backend: Backend, form: Form, update: Update) -> None:
    """The controls of the scenario, beside a player that runs it."""
    shown = form.only(*SCENARIO, "engine")
    model = model_or_none(backend, form.get("model"))
    defaults = model.parameters if isinstance(model, FlowModel) else {}
    # Parameters reach a run that is under way. Anything else makes a new one, as does a parameter
    # that the start depends on.
    formulas = model.initial_formulas.values() if isinstance(model, FlowModel) else ()
    of_the_start = {name for formula in formulas for name in formula.names}
    sliders = {f"set.{name}": "" for name in defaults if name not in of_the_start}
    fixed = shown.changed(sliders)
    latest = solara.use_ref(None)
    latest.current = shown
    attempt, set_attempt = solara.use_state(0)
    tried = solara.use_ref(None)

    def build(_: Progress) -> Scene:
        tried.current = shown
        run = backend.live(shown.options())
        run.warm_up()
        return Scene(run)

    def try_again() -> None:
        """If a run could not be built, a parameter may be to blame. A change in one builds it."""
        if built.error and tried.current != shown:
            set_attempt(attempt + 1)

    built = use_work(build, [fixed, attempt], BUILDING)
    scene = built.value
    solara.use_effect(try_again, [built.error, shown])

    def change() -> None:
        """It reads the latest form, since it may have waited for an earlier change to end."""
        is_current = latest.current.changed(sliders) == fixed
        if scene is not None and isinstance(model, FlowModel) and is_current:
            given = latest.current.only("set").options().get("set", {})
            with blaming("set"):
                scene.change(model.with_parameters(given).parameters)

    followed = use_work(
        (lambda _: player.current.alter(change)) if built.is_done else None,
        [built.is_done and scene, shown],
        "Solving the equations",
    )
    finishing, start = use_task()
    _, redraw = solara.use_state(0)

    def finish_and_pin(then: Callable[[], None]) -> None:
        def finish(_: Progress) -> None:
            if scene is not None and built.is_done:
                player.current.alter(scene.finish)
                player.current.pin()
            then()

        start(finish, "Finishing the first run, to pin it")

    def begin_a_lesson() -> None:
        """It begins with no pin, and at the first step, though only a slider may have changed."""
        if is_a_lessons_start:
            player.current.unpin()
            if scene is not None and built.is_done and scene.run.history.steps:
                set_attempt(attempt + 1)

    is_a_lessons_start = is_at_its_start(backend, form)
    works = [built, followed, finishing]
    problem = first_problem(works)
    scenario = use_scenario(backend, form)
    with Box("layout"):
        LessonCard(
            backend, form, update, "agents", finish_and_pin, not any(w.waiting for w in works)
        )
        with Box("main"):
            Status(backend, works)
            with Result(built, problem):
                with Box("grow"):
                    element = Player.element(
                        panels=(scene,) if scene else (),
                        new_run=lambda: update(with_a_new_seed),
                        changed=lambda: redraw(lambda count: count + 1),
                    )
                Notes(backend, scene.run.notes if scene else ())
        groups = scenario_groups(backend, form, scenario, lambda name: has_agents(backend, name))
        groups = [replace(g, note=_SLIDERS) if g.title == INFECTION else g for g in groups]
        Side(backend, update, groups, form.get("model"), problem)
        player = use_widget(element)
        if scene is None or problem or not built.is_done:
            Foot(backend)
        elif scene.run.by_hand:
            Foot(backend, downloads=_downloads(backend, scene, player), reason=BY_HAND)
        else:
            options = _as_run(scene, shown, defaults)
            Foot(backend, "run", options, _downloads(backend, scene, player))
    solara.use_effect(begin_a_lesson, [form.get("lesson"), is_a_lessons_start])


def _as_run(scene: Scene, form: Form, defaults: Mapping[str, float]) -> dict[str, Any]:
    """The options that repeat what has been shown, changes on the way included."""
    ensemble = scene.run.ensemble
    parameters = ensemble.scenario.model.parameters
    options = form.without("set").options()
    return options | {
        "agents": ensemble.scenario.agents,
        "engine": ensemble.engine.value,
        "seed": ensemble.seed,
        "set": {name: value for name, value in parameters.items() if defaults.get(name) != value},
        "during": list(map(str, ensemble.scenario.timeline.windows)),
    }


def _downloads(backend: Backend, scene: Scene, player: Any) -> dict[str, Download]:
    def still(make: Callable[[], bytes | str]) -> Callable[[Progress], bytes | str]:
        def made(_: Progress) -> bytes | str:
            with player.current.between_frames():
                return make()

        return made

    return {
        "Table": Download("siasim-run.csv", still(lambda: backend.csv(scene.table()))),
        "Chart": Download("siasim-run.png", still(lambda: png(scene.figure))),
        "Picture": Download("siasim-network.png", still(lambda: png(scene.picture))),
        "GIF": Download("siasim-run.gif", scene.gif),
    }
