"""Notes: what a command assumed or dropped. A caveat is a note that puts the result in doubt."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

LOGGER = logging.getLogger("siasim")


class Caveat(str):
    """A note that puts a result in doubt. To a caller it is text, like any other note."""


def log_caveats(notes: Iterable[str]) -> None:
    """Send the caveats to the `siasim` logger, since a script may never look at `notes`.

    They are not Python warnings, which a program may have turned into exceptions.
    """
    for note in notes:
        if isinstance(note, Caveat):
            LOGGER.warning("%s", note)


@contextmanager
def shown_by_caller() -> Iterator[None]:
    """For a caller that shows the notes itself. With no handler, Python would print caveats too."""
    handler = logging.NullHandler()
    LOGGER.addHandler(handler)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
