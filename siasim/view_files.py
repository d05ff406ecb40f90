"""The files and model texts that users give to the view, and the handles that stand for them.

A page's address holds a handle where a command would hold a path. Anyone can write an address, so a
handle is never made into a path: it is looked up among the files that were given.

A file's handle comes from its content. So a bookmark works again in a later visit, once the same
file has been chosen again. A model or a lesson is short, and its handle holds its text.
"""

from __future__ import annotations

import base64
import hashlib
import os
import re
import shutil
import tempfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO, cast

from equations.base.errors import InputError
from siasim.files.output import writing
from siasim.inputs.model import MAX_MODEL_BYTES

_HANDLE = re.compile(r"(file|text):([\w-]+)/([^/-][^/]*)")
_LONGEST_PACKED_TEXT = 8000
"""Longer addresses are more than some browsers and servers take."""


class KeptFiles:
    """The files of one server, which all its tabs share. They lie in `folder`."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._paths: dict[str, Path] = {}

    def keep(self, name: str, content: BinaryIO) -> str:
        """Store a file, and return its handle."""
        name = _safe(name)
        digest = hashlib.file_digest(cast(Any, content), "sha256").hexdigest()
        handle = f"file:{digest[:16]}/{name}"
        if handle not in self._paths:
            content.seek(0)
            with writing(Path(name)):
                path = Path(tempfile.mkdtemp(dir=self._folder), name)
                with path.open("wb") as file:
                    shutil.copyfileobj(content, file)
            self._paths[handle] = path
        return handle

    def path(self, handle: str) -> Path:
        """Where the file of a handle lies."""
        if handle not in self._paths:
            raise InputError(
                f"this page needs the file {name_of(handle)}, which has not been given to it since "
                "the view was started. Choose or drop that file."
            )
        return self._paths[handle]

    def plain(self, text: str) -> str:
        """A message, with stored files under their own names."""
        separator = re.escape(os.sep)
        return re.sub(f"{re.escape(self._folder)}{separator}\\w+{separator}", "", text)


def name_of(source: str) -> str | None:
    """The file name that a handle stands for. None for anything but a handle."""
    found = _HANDLE.fullmatch(source)
    return found[3] if found else None


def packed(name: str, text: bytes) -> str | None:
    """The handle that holds a text in UTF-8, or None if it is too long for an address."""
    code = base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip("=")
    return f"text:{code}/{_safe(name)}" if len(code) <= _LONGEST_PACKED_TEXT else None


def unpacked(handle: str) -> str | None:
    """The text that a handle holds, or None if it is the handle of a stored file."""
    found = _HANDLE.fullmatch(handle)
    if found is None or found[1] != "text":
        return None
    try:
        stream = zlib.decompressobj()
        data = stream.decompress(base64.urlsafe_b64decode(f"{found[2]}=="), MAX_MODEL_BYTES)
        if stream.eof:
            return data.decode()
    except (ValueError, zlib.error):
        pass
    raise InputError(f"the text of {found[3]} in this address is damaged or cut off.")


def _safe(name: str) -> str:
    """A name that stays within its folder, and that a shell does not take for a flag."""
    return re.sub(r"[/\\:\x00-\x1f]", "_", name)[-150:].lstrip(".- ").strip() or "file"
