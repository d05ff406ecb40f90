"""The foot of a page: the command that repeats what is on screen, and what can be saved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import solara

from equations.solving.solve import Progress
from viz.view.backend import Backend, Options
from viz.view.widgets import Piece, send_file, use_widget
from viz.view.wording import listed
from viz.view.work import use_task


class Download(NamedTuple):
    """A file that is made when it is asked for."""

    name: str
    make: Callable[[Progress], bytes | str]


@solara.component
def Foot(
    backend: Backend,
    command: str = "",
    options: Options | None = None,
    downloads: Mapping[str, Download] | None = None,
    reason: str = "",
) -> None:
    """A command with its options, or else the `reason` for none, and a button for each download."""
    line, downloads = "", dict(downloads or {})
    if options is not None:
        line, model = backend.command_line(command, options), options["model"]
        files = [backend.name_of(options.get(option, "")) for option in ("model", "network")]
        if any(files):
            reason = f"Run it in a folder that holds {listed(list(filter(None, files)))}."
        if files[0]:
            downloads["Model"] = Download(files[0], lambda _: backend.text_of(model))
    work, start = use_task()

    def save(event: Mapping[str, Any]) -> None:
        if download := downloads.get(event["label"]):
            start(lambda progress: send(download, progress), f"Making {download.name}")

    def send(download: Download, progress: Progress) -> None:
        send_file(widget.current, download.name, download.make(progress))

    piece = Piece(
        "foot",
        save,
        command=line,
        reason=reason,
        downloads=list(downloads),
        waiting=work.waiting,
        done=work.done,
        error=backend.plain(work.error.message) if work.error else "",
    )
    widget = use_widget(piece)
