"""Files that are chosen or dropped: a model, a lesson, or else a network or a survey."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping
from typing import IO, Any, BinaryIO, cast

import solara

from equations.base.errors import InputError
from viz.view.backend import Backend
from viz.view.edits import with_model, with_network_file
from viz.view.form import AUTOMATON, EQUATIONS, Form, Update
from viz.view.lesson import find_lesson, is_a_lesson
from viz.view.widgets import Piece


class Upload:
    """One file at a time, as the browser sends it: in pieces, in order."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._file: IO[bytes] | None = None

    def take(self, piece: Mapping[str, Any]) -> str | None:
        """Take in a piece. After the last one, return the file's handle."""
        if piece["offset"] == 0:
            self._close()
            self._backend.check_size(piece["name"], piece["size"])
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it stays open for the next piece)
        if self._file is None:  # the file was refused at its first piece
            return None
        try:
            self._file.write(piece.get("bytes", b""))
            if self._file.tell() < piece["size"]:
                return None
            self._file.seek(0)
            handle = self._backend.keep_file(piece["name"], cast(BinaryIO, self._file))
        except OSError as error:
            self._close()
            raise InputError(f"{piece['name']} could not be kept: {error.strerror}.") from None
        self._close()
        return handle

    def _close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = None


def with_file(backend: Backend, form: Form, handle: str) -> Form:
    """The form once a file has been given, on a page that shows it."""
    name = backend.name_of(handle) or ""
    page = form.get("page")
    if page == "lessons":
        form = form.without("page")
    if not name.lower().endswith(".toml"):
        if page == AUTOMATON:
            form = form.changed({f"{AUTOMATON}.network": "shared"})
        elif page == EQUATIONS:  # a model of that page's own has no network
            form = form.without(EQUATIONS)
        return with_network_file(form, handle)
    text = backend.text_of(handle)
    handle = backend.keep_text(name, text)
    if is_a_lesson(text):
        return find_lesson(backend, handle).opened(backend, handle)
    return with_model(backend, form, handle)


@solara.component
def FilePicker(backend: Backend, update: Update, try_again: Callable[[], None]) -> None:
    """A button to choose a file. It also takes one that is dropped anywhere on the page.

    A file that the form names already changes nothing in it. The pages may have failed for want of
    that file, so they are told to `try_again`.
    """
    upload = solara.use_memo(lambda: Upload(backend), [])
    received, set_received = solara.use_state(0)

    def listen(piece: Mapping[str, Any]) -> None:
        def change(form: Form) -> Form | None:
            handle = upload.take(piece)
            if handle in form.texts.values():
                try_again()
            return None if handle is None else with_file(backend, form, handle)

        update(change)
        if piece["isLast"]:
            set_received(lambda count: count + 1)

    Piece("files", listen, received=received)
