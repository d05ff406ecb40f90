"""A file's text, however it was encoded."""

from __future__ import annotations

import codecs
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

from equations.base.errors import InputError, located
from siasim.files.output import FilePath
from siasim.files.packed import MAX_BYTES, Contents, read_contents

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)


@dataclass(frozen=True)
class TextFile:
    """A file's decoded text, with its name for messages."""

    name: str
    text: str
    """Every line ends in a line feed alone."""
    how: tuple[str, ...]
    """Anything but plain UTF-8 that reading it involved."""


def read_text(path: FilePath, limit: int = MAX_BYTES) -> TextFile:
    """Read, unpack and decode a file of at most `limit` bytes."""
    return as_text(read_contents(path, limit))


def as_text(contents: Contents) -> TextFile:
    """Decode a file's bytes. Raises if they are not text, or are blank."""
    with located(contents.name):
        text, encoding = _decoded(contents.data)
        if not text.strip():
            raise InputError("the file is empty.")
    return TextFile(contents.name, text, (*contents.how, *encoding))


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
        text, encoding = _in_a_code_page(data)
    if "\0" in text:
        raise InputError("it is not a text file. Save it as plain text or CSV.")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    # A Mac may spell é as two characters, and text from the web has unbreakable spaces.
    text = unicodedata.normalize("NFC", text.replace("\xa0", " "))
    how = [] if encoding == "UTF-8" else [encoding]
    return text, how


def _in_a_code_page(data: bytes) -> tuple[str, str]:
    """Any one-byte page keeps different names different. Shift JIS can hide a \\ in a letter."""
    with suppress(UnicodeDecodeError):
        if re.search("[ぁ-ヶ]{2}", text := data.decode("cp932")):
            return text, "Shift JIS"
    return data.decode("cp1252", errors="backslashreplace"), "Windows-1252"
