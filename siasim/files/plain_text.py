"""Splitting text into cells without making a Python string for each.

A parser that returns text spends its time and memory on those strings, though a large edge list
repeats each id many times. Here a cell's bytes are read eight at a time as integers, pandas numbers
the different ones, and only they are decoded.
"""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from siasim.files.cells import Cells, Codes

_LONGEST_CELL = 256
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)
_WHOLLY_QUOTED = re.compile(r'"([^"]*)"')
_NEWLINE = ord("\n")


def split_plain(text: str, separator: str) -> Cells | None:
    """The cells of a text with no comments, or None if it needs a full CSV parser.

    That is so if a quotation mark does anything but enclose one whole cell, or a cell is very long.
    Spaces, as the separator, come in runs and include tabs.
    """
    if not separator.isascii():
        return None
    # The first, empty line gives the empty cell its code. The padding is read with the last cell.
    data = b"".join([b"\n", text.encode(errors="replace"), b"\n", bytes(8)])
    stops, ends_a_line = _breaks(data, separator)
    lengths = np.diff(stops, prepend=np.int32(-1)) - 1
    if lengths.max() > _LONGEST_CELL:
        return None
    codes, first_seen = _numbered(data, stops - lengths, lengths)
    joined = _one_on_each_line(data, stops[first_seen], lengths[first_seen])
    del data, stops, lengths

    starts = np.append(0, np.flatnonzero(ends_a_line) + 1).astype(np.int32)
    lines = np.arange(len(starts) - 1, dtype=np.int32)
    cells = Cells(joined.split("\n"), codes, starts, lines)
    if separator == " ":
        cells = cells.tidied(inner_blanks_too=True)
    needs_trimming = '"' in joined or not joined.replace("\n", "").isprintable() or " " in joined
    return _trimmed(cells) if needs_trimming else cells.tidied()


def _breaks(data: bytes, separator: str) -> tuple[Codes, NDArray[np.bool_]]:
    """Where each cell stops, and whether its line does too."""
    characters = np.frombuffer(data, dtype=np.uint8)
    is_break = characters == _NEWLINE
    for mark in " \t" if separator == " " else separator:
        is_break |= characters == ord(mark)
    stops = np.flatnonzero(is_break).astype(np.int32)
    return stops, characters[stops] == _NEWLINE


def _numbered(data: bytes, starts: Codes, lengths: Codes) -> tuple[Codes, NDArray[np.intp]]:
    """A code for each cell, in the order of first appearance, and the first cell with each."""
    import pandas as pd

    eight_from = np.ndarray(len(data) - 7, dtype="<u8", buffer=data, strides=1)

    def piece(starts: Codes, lengths: Codes) -> NDArray[np.intp]:
        """Codes for up to eight bytes from each start."""
        keys = eight_from[starts]
        keys &= _LOW_BYTES[np.minimum(lengths, 8)]
        keys *= np.uint64(0x9E3779B97F4A7C15)  # one to one, and spreads digits over the hash table
        return pd.factorize(keys, size_hint=2**16)[0]

    codes, offset = piece(starts, lengths), 8
    longer = np.flatnonzero(lengths > offset)
    while len(longer):  # a longer cell's code is made from its code so far and its next piece
        further = piece(starts[longer] + offset, lengths[longer] - offset)
        codes[longer] = codes.max() + 1 + pd.factorize(codes[longer] * len(longer) + further)[0]
        offset += 8
        longer = longer[lengths[longer] > offset]
    if offset > 8:
        codes = pd.factorize(codes)[0]
    compact = codes.astype(np.int32)
    highest = np.maximum.accumulate(compact)
    return compact, np.append(0, np.flatnonzero(highest[1:] > highest[:-1]) + 1)


def _one_on_each_line(data: bytes, stops: Codes, lengths: Codes) -> str:
    """The text of the cells that have these stops and lengths."""
    new_stops = np.cumsum(lengths + 1, dtype=np.int32) - 1
    # Each cell is copied with the break after it, which then becomes a line's end.
    sources = np.repeat(stops - new_stops, lengths + 1)
    sources += np.arange(len(sources), dtype=np.int32)
    characters = np.frombuffer(data, dtype=np.uint8)[sources]
    characters[new_stops] = _NEWLINE
    return characters[:-1].tobytes().decode()


def _trimmed(cells: Cells) -> Cells | None:
    """Without the spaces and quotation marks around each cell, which may make two cells one."""
    words = [word.strip() for word in cells.words]
    for code, word in enumerate(words):
        if '"' in word:
            if not (inner := _WHOLLY_QUOTED.fullmatch(word)):
                return None
            words[code] = inner[1].strip()
    return cells.respelled(words).tidied()
