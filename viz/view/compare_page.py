"""The Compare page: an ensemble against its equations."""

from __future__ import annotations

import re
from typing import Any

import solara

from compare.theory.choice import Against
from equations.base.mentions import spelled
from equations.solving.solve import Progress
from viz.style import png
from viz.view.backend import Answer, Backend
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
    mark_control,
)
from viz.view.parts import Box, Footer, Notes, Picture, Status, use_work
from viz.view.wording import as_control

OPENING = Form(
    "sia", fields={"replicates": "1000", "turnover": "0", "seed": "1", "tolerance": "0.02"}
)


def _options(form: Form) -> dict[str, Any]:
    return form.options() | {"set": form.parameters()}


@solara.component
def ComparePage(backend: Backend, form: Any) -> None:
    """The controls of a comparison, and its verdict. It runs only when Run is pressed."""
    # Each press of Run wraps the form in a new list, so that the same settings can run again.
    asked, ask = solara.use_state(None, eq=lambda a, b: a is b)

    def run(progress: Progress) -> tuple[Form, Answer, bytes]:
        (chosen,) = asked
        answer = backend.answer("compare", _options(chosen), progress)
        return chosen, answer, png(answer.figure)

    work = use_work(run if asked else None, [id(asked)])
    mark_control(form.value.error or work.error)
    with Box("page"):
        with Box("side"):
            ModelPicker(backend, form, backend.flow_models())
            NetworkPicker(backend, form, backend.networks(), has_contacts=True)
            with Box("pairs"):
                if not form.value.has_own_size:
                    Field(form, "agents")
                for name in ("turnover", "wait", "replicates", "tolerance", "seed"):
                    Field(form, name)
                Choice(form, "engine", ["fast", "mesa"], "fast")
                Choice(form, "against", [AUTOMATIC, *map(str, Against)], AUTOMATIC)
                Switch(form, "per_contact", "per contact")
            Drop(backend, form)
            ModelControls(backend, form, form.value.model)
        with Box("main"):
            shown, answer, image = work.value or (form.value, None, b"")
            with Box("row"):
                solara.Button(
                    "Run", on_click=lambda: ask([form.value]), color="primary", disabled=work.busy
                )
                solara.Button(
                    "Cancel", on_click=lambda: ask(None), outlined=True, disabled=not work.busy
                )
                if work.busy:
                    Box("note", text=f"Running: {work.done:.0%}")
                elif shown != form.value:
                    Box("note", text="The settings have changed since this result. Press Run.")
            Status(backend, work, form.value.error)
            with Box("body"):
                if answer is None:
                    Box(
                        "words",
                        text="Do the agents average to the difference equations? Press Run.",
                    )
                else:
                    with Box("words"):
                        summary = spelled(answer.summary, as_control)
                        for paragraph in re.split(r"\n(?! )", summary)[2:]:
                            Box("", "p", backend.plain(" ".join(paragraph.split())))
                    Notes(backend, answer.notes)
                    with Box("verdict"):
                        Picture(image)
            options = attempt(lambda: _options(shown))
            if answer:
                options["seed"] = answer.facts["seed"]
            Footer(
                backend, "compare", options, answer and answer.to_csv, answer and (lambda: image)
            )
