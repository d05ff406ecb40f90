"""The pieces from which the pages are made."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import anywidget
import solara
import traitlets

from equations.base.errors import InputError
from equations.base.mentions import spelled
from equations.solving.solve import Progress
from viz.view.backend import Backend, Options
from viz.view.player import asset
from viz.view.wording import Problem, as_control

Value = TypeVar("Value")


class Cancelled(Exception):
    """Raised inside work that nobody waits for any more."""


@dataclass(frozen=True)
class Work(Generic[Value]):
    """The state of a task in the background. While it is `busy`, `value` is the last result."""

    value: Value | None = None
    error: Problem | None = None
    busy: bool = False
    done: float = 0.0


def use_work(work: Callable[[Progress], Value] | None, inputs: Sequence[Any]) -> Work[Value]:
    """Do `work` in the background whenever the `inputs` change, and abandon what was under way."""
    state: Work[Value]
    state, set_state = solara.use_state(Work(), eq=lambda a, b: a is b)

    def begin() -> Callable[[], None]:
        abandoned, shown = threading.Event(), time.monotonic()

        def progress(done: float) -> None:
            nonlocal shown
            if abandoned.is_set():
                raise Cancelled
            if time.monotonic() > shown + 0.2:
                shown = time.monotonic()
                set_state(Work(state.value, busy=True, done=done))

        def run(work: Callable[[Progress], Value]) -> None:
            try:
                outcome = Work(work(progress))
            except Cancelled:
                return
            except InputError as error:
                outcome = Work(state.value, Problem.of(error))
            except MemoryError as error:
                message = str(error) or "there is not enough memory for this."
                outcome = Work(state.value, Problem(message))
            except Exception as error:
                set_state(Work(state.value, Problem(f"siasim itself failed: {error!r}")))
                raise
            if not abandoned.is_set():
                set_state(outcome)

        set_state(Work(state.value, busy=work is not None))
        if work is not None:
            threading.Thread(target=run, args=[work], daemon=True).start()
        return abandoned.set

    solara.use_effect(begin, list(inputs))
    return state


def Box(name: str, tag: str = "div", text: str | None = None) -> Any:
    """An element of one of our style classes. Its text is never read as HTML."""
    style_class = f"sia-{name}" if name else ""
    return solara.v.Html(tag=tag, class_=style_class, children=[text] if text else [])


def Heading(text: str) -> None:
    """The title of a group of controls."""
    Box("", "h2", text)


@solara.component
def Status(backend: Backend, work: Work[Any], error: Problem | None = None) -> None:
    """A bar for the progress of `work`, above `error` or else the work's own."""
    with Box("status"):
        solara.v.ProgressLinear(
            value=100 * work.done,
            indeterminate=work.busy and not work.done,
            active=work.busy,
            height=4,
        )
        if problem := error or work.error:
            Box("error", text=backend.plain(problem.message))


@solara.component
def Notes(backend: Backend, notes: Sequence[str]) -> None:
    """A result's notes, as one paragraph."""
    text = " ".join(f"Note: {note}" for note in notes)
    Box("note", text=backend.plain(spelled(text, as_control)))


@solara.component
def Picture(image: bytes) -> None:
    """A figure, from the bytes of its PNG file."""
    with Box("figure"):
        solara.Image(image)


class _CommandLine(anywidget.AnyWidget):
    _esm = asset("canvas.js", "command.js")
    text = traitlets.Unicode().tag(sync=True)


@solara.component
def Footer(
    backend: Backend,
    command: str,
    options: Options,
    table: Callable[[], str] | None,
    figure: Callable[[], bytes] | None,
) -> None:
    """The command line for what is on screen, and downloads that are made on demand."""
    # A download button keeps the function that it was first given, so that one looks up the latest.
    latest = solara.use_ref({})
    latest.current.update(csv=table, png=figure)
    makers = solara.use_memo(
        lambda: {k: lambda k=k: latest.current[k]() for k in ("csv", "png")}, []
    )
    with Box("foot"):
        with Box("typed"):
            _CommandLine.element(text=backend.command_line(command, options))
        for label, suffix in (("Table", "csv"), ("Figure", "png")):
            style = {
                "icon_name": "mdi-download",
                "small": True,
                "outlined": True,
                "color": "primary",
            }
            if latest.current[suffix] is None:
                solara.Button(label, disabled=True, **style)
                continue
            with solara.FileDownload(makers[suffix], f"siasim-{command}.{suffix}"):
                solara.Button(label, **style)
