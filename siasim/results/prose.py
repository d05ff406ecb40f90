"""Numbers and tables as a person reads them."""

from __future__ import annotations

import math
import numbers
import textwrap
from collections.abc import Sequence

import numpy as np

from siasim.files.plain_table import AnyTable
from siasim.spelling import as_flag

WIDTH = 96


def readable(value: object) -> str:
    """A number to about six digits, a dash for a gap, and anything else as it is."""
    if value is None or value != value:
        return "-"
    if isinstance(value, float):
        if abs(value) < 1e4:  # which may be a year
            return f"{value:.6g}"
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    return str(value)


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 agent" or "1,000 agents"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def some_names(names: Sequence[str], most: int = 10) -> str:
    """A list for a message, of which at `most` so many are written out."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return ", ".join(names)


def paragraph(text: str, indent: str = "") -> str:
    """Text wrapped to the width of a terminal, with `indent` before each line after the first."""
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def aligned(table: AnyTable) -> str:
    """Numbers to the right and words to the left."""
    columns = []
    for name, column in table.items():
        cells = [str(name), *map(readable, column.tolist())]
        is_numeric = any(isinstance(cell, numbers.Number) for cell in column.tolist())
        justify = str.rjust if is_numeric else str.ljust
        columns.append([justify(cell, max(map(len, cells))) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def excerpt(table: AnyTable, most: int = 21) -> str:
    """A short table whole, or evenly spaced rows of a long one with its last."""
    if len(table) <= most:
        return aligned(table)
    least = (len(table) - 1) / 10
    unit = 10 ** math.floor(math.log10(least))
    stride = next(k * unit for k in (1, 2, 5, 10) if k * unit >= least)
    rows = np.append(np.arange(0, len(table) - 1, stride), len(table) - 1)
    footer = f"({len(rows)} of {len(table):,} rows; {as_flag('format', 'csv')} gives them all)"
    return f"{aligned(table.take(rows))}\n{footer}"
