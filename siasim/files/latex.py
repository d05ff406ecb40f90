"""Values and tables as they stand in the source of a paper, turned into plain text."""

from __future__ import annotations

import re

_FRACTION = re.compile(r"\\[dt]?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}")
_LAYOUT = re.compile(
    r"\\begin\{\w+\*?\}(?:\{[^{}]*\})?|\\end\{\w+\*?\}"
    r"|\\(?:hline|toprule|midrule|bottomrule|left|right)\b|\\[,;!]|\$"
)


def without_markup(line: str) -> str:
    r"""A line with its fractions and infinities spelled out, and nothing that only sets type.

    >>> without_markup(r"$-\frac{1}{2}$ & $-\infty$")
    '-1/2 & -inf'
    """
    return _LAYOUT.sub("", _FRACTION.sub(r"\1/\2", line)).replace(r"\infty", "inf")


def tabular_rows(line: str) -> list[list[str]]:
    r"""The cells of each row that a line of a table holds.

    >>> tabular_rows(r"0 & 3 \\ 1 & \\")
    [['0', '3'], ['1', '']]
    """
    rows = (row for row in line.split("\\\\") if row.strip())
    return [[cell.strip() for cell in row.split("&")] for row in rows]
