"""Long work that runs only when its button is pressed, and can be cancelled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from equations.solving.solve import Progress
from viz.style import png
from viz.view.backend import Answer, Backend, Options
from viz.view.foot import Download, Foot
from viz.view.form import Form
from viz.view.widgets import Piece
from viz.view.work import Start, Work


class Outcome(NamedTuple):
    """A command's answer, with the form and options that asked for it, and its figure."""

    form: Form
    options: Options
    answer: Answer
    image: bytes


def RunButton(
    backend: Backend,
    command: str,
    form: Form,
    options: Callable[[Form], dict[str, Any]],
    task: tuple[Work[Outcome], Start],
    label: str,
) -> None:
    """A button that runs a command with the `options` of the form, and one that cancels it."""
    work, start = task

    def run(progress: Progress) -> Outcome:
        given = options(form)
        answer = backend.answer(command, given, progress)
        return Outcome(form, given | {"seed": answer.facts["seed"]}, answer, png(answer.figure))

    def listen(event: Mapping[str, Any]) -> None:
        purpose = "Running many epidemics. The first time, code is compiled too"
        start(run if event["press"] == "run" else None, purpose)

    is_outdated = work.value is not None and work.value.form != form
    Piece("run", listen, label=label, isRunning=bool(work.waiting), isOutdated=is_outdated)


def FootOf(backend: Backend, command: str, work: Work[Outcome]) -> None:
    """The foot for the result that is on screen, whatever the controls now hold."""
    if work.value is None or not work.is_done:
        Foot(backend, reason="The command that repeats a result will be here.")
        return
    _, options, answer, image = work.value
    downloads = {
        "Table": Download(f"siasim-{command}.csv", lambda _: answer.to_csv()),
        "Chart": Download(f"siasim-{command}.png", lambda _: image),
    }
    Foot(backend, command, options, downloads)
