"""The foot of a page: the command that repeats what is on screen, and what can be saved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import solara

from equations.solving.solve import Progress
from viz.view.backend import Backend
from viz.view.widgets import Piece, send_file, use_widget
from viz.view.work import use_task


class Download(NamedTuple):
    """A file that is made when it is asked for."""

    name: str
    make: Callable[[Progress], bytes | str]


@solara.component
def Foot(backend: Backend, command: str, reason: str, downloads: Mapping[str, Download]) -> None:
    """A command line, or else the `reason` why there is none, and a button for each download."""
    work, start = use_task()

    def save(event: Mapping[str, Any]) -> None:
        if download := downloads.get(event["label"]):
            start(lambda progress: send(download, progress), f"Making {download.name}")

    def send(download: Download, progress: Progress) -> None:
        send_file(widget.current, download.name, download.make(progress))

    piece = Piece(
        "foot",
        save,
        command=command,
        reason=reason,
        downloads=list(downloads),
        waiting=work.waiting,
        done=work.done,
        error=backend.plain(work.error.message) if work.error else "",
    )
    widget = use_widget(piece)
