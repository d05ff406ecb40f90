"""Work in the background, so that a page stays alive and can say what it is waiting for."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import solara

from equations.base.errors import InputError
from equations.solving.solve import Progress
from viz.view.wording import Problem

Value = TypeVar("Value")

_SECONDS_BETWEEN_REPORTS = 0.2


class Cancelled(Exception):
    """Raised inside work that nobody waits for any more."""


@dataclass(frozen=True)
class Work(Generic[Value]):
    """The state of a task.

    Attributes:
        value: The last result. It belongs to earlier inputs unless the work `is_done`.
        waiting: While it is under way, what it is for.
        done: The share of it that is done, if that is known.
    """

    value: Value | None = None
    error: Problem | None = None
    waiting: str = ""
    done: float = 0.0

    @property
    def is_done(self) -> bool:
        return not (self.waiting or self.error)


def use_work(
    work: Callable[[Progress], Value] | None, inputs: Sequence[Any], purpose: str
) -> Work[Value]:
    """Do `work` whenever the `inputs` change, and abandon what was under way."""
    ticket = solara.use_memo(object, list(inputs))
    (owner, state), set_state = solara.use_state((None, Work()), eq=lambda a, b: a is b)
    last: Value | None = state.value

    def begin() -> Callable[[], None]:
        abandoned, shown = threading.Event(), time.monotonic()

        def progress(done: float) -> None:
            nonlocal shown
            if abandoned.is_set():
                raise Cancelled
            if time.monotonic() > shown + _SECONDS_BETWEEN_REPORTS:
                shown = time.monotonic()
                set_state((ticket, Work(last, waiting=purpose, done=done)))

        def run(work: Callable[[Progress], Value]) -> None:
            outcome = Work(last, Problem("siasim itself failed. Its terminal has the details."))
            try:
                outcome = Work(work(progress))
            except Cancelled:
                pass
            except InputError as error:
                outcome = Work(last, Problem.of(error))
            except MemoryError as error:
                outcome = Work(last, Problem(str(error) or "there is not enough memory for this."))
            finally:
                if not abandoned.is_set():
                    set_state((ticket, outcome))

        if work is not None:
            threading.Thread(target=run, args=[work], daemon=True).start()
        return abandoned.set

    solara.use_effect(begin, [ticket])
    # From the very first drawing with new inputs, the last result is not passed off as theirs.
    if owner is not ticket:
        return Work(last, waiting=purpose if work is not None else "")
    current: Work[Value] = state
    return current


Start = Callable[[Callable[[Progress], Any] | None, str], None]


def use_task() -> tuple[Work[Any], Start]:
    """Work that waits for a button. `start(work, purpose)` begins it, and None as work stops it."""
    # Presses are counted, since Solara takes two functions of the same code for the same input.
    (presses, work, purpose), set_task = solara.use_state((0, None, ""), eq=lambda a, b: a is b)

    def start(work: Callable[[Progress], Any] | None, purpose: str) -> None:
        set_task(lambda last: (last[0] + 1, work, purpose))

    return use_work(work, [presses], purpose), start
