"""The Agents page: one replicate, drawn as it runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import solara

from equations.base.errors import InputError
from viz.style import png
from viz.view.backend import Backend
from viz.view.form import (
    AUTOMATIC,
    Choice,
    Drop,
    Field,
    Form,
    ModelControls,
    ModelPicker,
    NetworkPicker,
    Switch,
    attempt,
    blaming,
    mark_control,
)
from viz.view.parts import Box, Footer, Notes, Status, use_work
from viz.view.player import Player
from viz.view.scene import Scene
from viz.view.wording import Problem

OPENING = Form(
    "sia",
    "negbin",
    "m=4,var=12",
    {
        "agents": "1000",
        "turnover": "0",
        "seed": "1",
        "rule": "exponential",
        "dt": "0.25",
        "until": "50",
    },
    init={"S": "0.485", "I": "0.015"},
)


@solara.component
def AgentsPage(backend: Backend, form: Any) -> None:
    """The controls of a scenario, beside a player that runs it."""
    now: Form = form.value
    error, set_error = solara.use_state(None)
    _, set_version = solara.use_state(0)

    def build(_: object) -> tuple[Scene]:
        return (Scene(backend.live(now.options() | {"set": now.parameters()})),)

    # Parameters reach a run that is under way. They rebuild it only after it has failed to build.
    failed = solara.use_ref(None)
    work = use_work(
        build, [now.model, now.network, now.settings, now.fields, now.init, failed.current]
    )
    if work.error:
        failed.current = now.set
    scene = work.value[0] if work.value else None
    mark_control(now.error or error or work.error)

    with Box("page"):
        with Box("side"):
            ModelPicker(backend, form, backend.flow_models())
            NetworkPicker(backend, form, backend.networks(), has_contacts=True)
            with Box("pairs"):
                if not now.has_own_size:
                    Field(form, "agents")
                Field(form, "turnover", "turnover (0 to inf)")
                Field(form, "wait", "wait between partners")
                Field(form, "seed")
                Choice(form, "engine", [AUTOMATIC, "mesa", "fast"], AUTOMATIC)
                Switch(form, "per_contact", "per contact")
            Drop(backend, form)
            ModelControls(backend, form, now.model)
        with Box("main"):
            Status(backend, work, now.error or error)
            with Box("body"):
                if work.value:
                    with Box("grow"):
                        live = not (work.busy or work.error)
                        LivePlayer(
                            work.value,
                            now if live else None,
                            set_error,
                            lambda: set_version(lambda n: n + 1),
                        )
                    Notes(backend, work.value[0].run.notes)
                elif work.busy:
                    Box("note", text="Getting ready. The first start compiles the engine.")
            options = attempt(now.options)
            if scene and not work.error:
                options |= _as_run(scene, now)
            Footer(
                backend,
                "run",
                options,
                scene and (lambda: backend.csv(scene.table())),
                scene and (lambda: png(scene.figure)),
            )


@solara.component
def LivePlayer(scenes: Sequence[Scene], form: Form | None, on_error: Any, on_change: Any) -> None:
    """A player whose runs follow the form's parameters."""
    player = Player.element(panels=tuple(scenes), on_resets=lambda _: on_change())

    def follow() -> None:
        def change() -> None:
            for scene in scenes:
                scene.run.change(form.parameters() if form else {})

        try:
            with blaming("set"):
                solara.get_widget(player).alter(change)
            on_error(None)
        except InputError as error:
            on_error(Problem.of(error))
        on_change()

    solara.use_effect(follow, [scenes, form and form.set])


def _as_run(scene: Scene, form: Form) -> dict[str, Any]:
    """The options that repeat what has been shown, changes on the way included."""
    ensemble = scene.run.ensemble
    parameters = ensemble.scenario.model.parameters
    return {
        "agents": ensemble.scenario.agents,
        "engine": ensemble.engine.value,
        "seed": ensemble.seed,
        "set": {name: parameters[name] for name in form.set if name in parameters},
        "during": list(map(str, ensemble.scenario.timeline.windows)),
    }
