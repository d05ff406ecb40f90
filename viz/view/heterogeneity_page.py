"""The Heterogeneity page: two networks of one mean degree, and the study below them."""

from __future__ import annotations

from typing import Any

import solara

from equations.solving.solve import Progress
from viz.style import png
from viz.view.backend import Answer, Backend
from viz.view.form import (
    Drop,
    Field,
    Form,
    ModelControls,
    ModelPicker,
    NetworkPicker,
    attempt,
    mark_control,
)
from viz.view.parts import Box, Footer, Notes, Picture, Status, use_work
from viz.view.player import Player
from viz.view.scene import Scene

_BY_MOMENTS = "by variance"
OPENING = Form(
    "sia",
    _BY_MOMENTS,
    fields={
        **{"mean": "4", "variance": "24", "turnover": "0", "agents": "1000", "seed": "1"},
        **{"replicates": "50", "rule": "exponential", "dt": "0.5"},
    },
    init={"S": "0.485", "I": "0.015"},
)


def _pair_options(form: Form) -> dict[str, Any]:
    options = form.options() | {"set": form.parameters()}
    unused = ["network"] if form.network == _BY_MOMENTS else ["mean", "variance"]
    for name in unused:
        options.pop(name, None)
    return options


def _study_options(form: Form) -> dict[str, Any]:
    """The two networks on screen, a third between them, and both kinds of partner."""
    options = _pair_options(form)
    options["turnover"] = sorted({0, options.get("turnover", 0), float("inf")})
    if "variance" in options:
        between = min(options.get("mean", 4), options["variance"])  # Poisson's, if that is lower
        options["variance"] = sorted({0, between, options["variance"]})
    return options


@solara.component
def HeterogeneityPage(backend: Backend, form: Any) -> None:
    """A player for the two networks. The study starts once they are ready."""
    now: Form = form.value

    def build(_: object) -> tuple[Scene, ...]:
        runs = backend.live_pair(_pair_options(now))
        return tuple(Scene(run, title) for run, title in zip(runs, ("Even", "Uneven"), strict=True))

    def study(progress: Progress) -> tuple[Answer, bytes]:
        answer = backend.answer("heterogeneity", _study_options(now), progress)
        return answer, png(answer.figure)

    pair = use_work(build, [now])
    curves = use_work(None if pair.busy or pair.error else study, [now, pair.busy])
    answer, image = curves.value or (None, b"")
    mark_control(now.error or pair.error or curves.error)
    with Box("page"):
        with Box("side"):
            ModelPicker(backend, form, backend.network_models())
            NetworkPicker(backend, form, {_BY_MOMENTS: ""})
            with Box("pairs"):
                names = ["mean", "variance", "agents"] if now.network == _BY_MOMENTS else []
                for name in (*names, "turnover", "replicates", "seed"):
                    Field(form, name)
            Drop(backend, form)
            ModelControls(backend, form, now.model)
        with Box("main"):
            Status(backend, pair, now.error)
            with Box("body"):
                if pair.value:
                    with Box("pair"):
                        Player.element(panels=pair.value)
                Status(backend, curves)
                if answer:
                    Picture(image)
                    Notes(backend, answer.notes)
            options = attempt(lambda: _study_options(now))
            Footer(
                backend,
                "heterogeneity",
                options,
                answer and answer.to_csv,
                answer and (lambda: image),
            )
