"""A file's bytes, out of any archive. `FILE:PART` names a member of a zip, or a sheet."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from equations.base.errors import InputError, located, quoted, unknown
from equations.base.memory import require_memory
from siasim.files.output import FilePath, as_path

MAX_BYTES = 500_000_000

_CHUNK = 2**22
_STREAMS: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    **{b"BZh%d" % level: ("bzip2", bz2.open) for level in range(1, 10)},
    b"\xfd7zXZ": ("xz", lzma.open),
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_CLUTTER = (".", "readme", "license", "licence", "meta.")


@dataclass(frozen=True)
class Contents:
    """A file's bytes, unpacked.

    Attributes:
        name: The path as the user gave it, for messages.
        data: The bytes.
        how: What they were unpacked from, for a note.
        is_workbook: Whether they are an Excel workbook, which stays packed.
        part: The sheet that was asked for, if any.
    """

    name: str
    data: bytes
    how: tuple[str, ...]
    is_workbook: bool = False
    part: str | None = None


def split_part(path: FilePath) -> tuple[Path, str | None]:
    """The file and the part in `FILE:PART`. A file that has the whole name comes first."""
    whole = as_path(path)
    name, colon, part = str(whole).rpartition(":")
    if colon and not os.path.exists(whole) and os.path.isfile(name):  # noqa: PTH110, PTH113 (never raise)
        return Path(name), part
    return whole, None


def read_contents(path: FilePath, limit: int = MAX_BYTES) -> Contents:
    """Read and unpack a file, which may hold at most `limit` bytes before and after."""
    source, part = split_part(path)
    name = os.fspath(path)
    with located(name):
        data = _read(source, limit)
        try:
            return _unpacked(name, data, part, limit)
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(
                "the archive is damaged, cut off or locked. Unpack it yourself."
            ) from None


def check_size(size: int, limit: int = MAX_BYTES) -> None:
    """Raise if this many bytes are past the limit, or too many for the memory that is free."""
    if size > limit:
        raise InputError(f"it holds more than {limit / 1e6:,.0f} MB, the limit for such a file.")
    require_memory(4.0 * size, "reading it", "Use a smaller file.")


def choose_part(kind: str, name: str, parts: Sequence[str], part: str | None) -> str:
    """The sheet or member to read: `part` if it was named, or else the only one."""
    if part is not None and part not in parts:
        raise unknown(kind, part, parts)
    if part is None and len(parts) != 1:
        hint = f" Choose one, as in {Path(name).name}:{parts[0]}" if parts else ""
        raise InputError(f"it holds {len(parts)} {kind}s with data: {quoted(list(parts))}.{hint}")
    return parts[0] if part is None else part


def _read(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, limit)
            data = io.BytesIO()
            while chunk := file.read(_CHUNK):  # a pipe does not tell its size
                check_size(data.tell() + len(chunk), limit)
                data.write(chunk)
            return data.getvalue()
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except IsADirectoryError:
        raise InputError("that is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None


def _unpacked(name: str, data: bytes, part: str | None, limit: int) -> Contents:
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _from_zip(name, data, archive, part, limit)
    if part is not None:
        raise InputError(f"only a zip or a workbook has parts, such as {quoted(part)}.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or locked office document. Save it as .xlsx or CSV.")
    for mark, (kind, opener) in _STREAMS.items():
        if data.startswith(mark):
            size = _unpacked_size(opener(io.BytesIO(data)), limit)
            return Contents(name, opener(io.BytesIO(data)).read(size), (kind,))
    return Contents(name, data, ())


def _unpacked_size(stream: Any, limit: int) -> int:
    """Counted without being kept, so that a file which is too large costs no memory."""
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size, limit)
    return size


def _from_zip(
    name: str, data: bytes, archive: zipfile.ZipFile, part: str | None, limit: int
) -> Contents:
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        check_size(sum(member.file_size for member in archive.infolist()), limit)
        return Contents(name, data, (), is_workbook=True, part=part)
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("this office document is not an Excel workbook. Save it as .xlsx or CSV.")
    members = [
        n for n in names if not n.endswith("/") and not Path(n).name.lower().startswith(_CLUTTER)
    ]
    member = archive.getinfo(choose_part("file", name, members, part))
    check_size(member.file_size, limit)
    with archive.open(member) as file:
        return Contents(name, file.read(member.file_size + 1), (f"{member.filename} in a zip",))
