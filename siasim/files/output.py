"""Writing files whole or not at all."""

from __future__ import annotations

import os
import secrets
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from equations.base.errors import InputError, quoted

FilePath = str | os.PathLike[str]

DRAFTS = ".siasim-*.part"


def as_path(path: FilePath) -> Path:
    """A user's path, checked, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path) or path == "":
        raise InputError(f"{quoted(path)} is not the path of a file.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown user)


def check_output_path(path: FilePath, suffixes: Collection[str]) -> Path:
    """The path of a file to write. Raises now, before any long work, if that would fail."""
    target = as_path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}.")
    with writing(target):
        if target.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}.")
        tempfile.TemporaryFile(dir=target.parent).close()
    return target


def check_figure_path(path: FilePath, animated: bool = False) -> Path:
    """The path of a figure to write, checked as by `check_output_path`."""
    suffixes = [".png", ".svg", ".pdf"]
    if animated:
        suffixes.append(".gif")
    elif is_gif(path):
        raise InputError(
            f"{path}: the name must end in one of {', '.join(suffixes)}. Only run, and automaton "
            "on a network, make a GIF."
        )
    return check_output_path(path, suffixes)


def is_gif(path: FilePath) -> bool:
    """Whether a file's name asks for a GIF."""
    return as_path(path).suffix.lower() == ".gif"


def make_folder(path: Path) -> None:
    """Make a folder and those above it, unless it is there already."""
    with writing(path):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Name a folder.")
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusals into our own error."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def write_whole(path: Path) -> Iterator[BinaryIO]:
    """A file that takes its name only once it is complete."""
    draft = path.with_name(DRAFTS.replace("*", secrets.token_hex(6)))
    with writing(path):
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
