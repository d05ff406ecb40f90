"""A file's text, however it was packed and encoded."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from equations.errors import InputError, located, quoted
from siasim.files.output import FilePath, as_path

MAX_BYTES = 1_000_000_000

_CHUNK = 2**22
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str
    """Every line ends in a line feed alone."""
    how: tuple[str, ...]
    """Anything but plain UTF-8 that reading it involved."""


def read_text(path: FilePath, limit: int = MAX_BYTES) -> TextFile:
    source, name = as_path(path), os.fspath(path)
    with located(name):
        data, how = _unpacked(_read(source, limit), limit)
        text, encoding = _decoded(data)
        if not text.strip():
            raise InputError("the file is empty.")
    return TextFile(name, text, (*how, *encoding))


def _read(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, limit)
            return _at_most(file, limit)
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except IsADirectoryError:
        raise InputError("that is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None


def _at_most(file: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        check_size(data.tell() + len(chunk), limit)
        data.write(chunk)
    return data.getvalue()


def check_size(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"it holds more than {limit / 1e6:,.0f} MB, the limit for such a file.")


def _unpacked(data: bytes, limit: int) -> tuple[bytes, list[str]]:
    try:
        if data.startswith(b"\x1f\x8b"):
            return _at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), limit), ["gzip"]
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                member = _only_member(archive)
                with archive.open(member) as file:
                    return _at_most(file, limit), [f"{member} in a zip"]
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError):
        raise InputError("the archive is damaged, cut off or locked. Unpack it yourself.") from None
    return data, []


def _only_member(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("this is an office document. Save it as CSV.")
    clutter = (".", "readme", "license", "licence")
    members = [
        name
        for name in names
        if not name.endswith("/") and not Path(name).name.lower().startswith(clutter)
    ]
    if len(members) != 1:
        raise InputError(f"the zip holds {quoted(members)}. Unpack it and name one file.")
    return members[0]


def _decoded(data: bytes) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "UTF-8")
    head = data[:2000]
    if encoding == "UTF-8" and head.count(0) > len(head) // 4:
        encoding = "UTF-16-LE" if head[1::2].count(0) > head[::2].count(0) else "UTF-16-BE"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "UTF-8":
            raise InputError(f"it is not text, or is {encoding} that has been cut off.") from None
        # Any one-byte code page keeps different names different, which is what matters.
        encoding = "Windows-1252"
        text = data.decode("cp1252", errors="backslashreplace")
    if "\0" in text:
        raise InputError("it is not a text file. Save it as plain text or CSV.")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text, [encoding] * (encoding != "UTF-8")
