"""A paper's result beside ours, and whether the two agree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import siasim
from siasim.papers.drawings import Drawing

MATCHES, DIFFERS, UNCONFIRMED, UNPRINTED = "matches", "differs", "unconfirmed", "not printed"

DIGITS = 5
"""The significant digits that a reader is shown, which is enough to tell each misprint."""


@dataclass(frozen=True)
class Finding:
    """One result of a paper, beside ours.

    Attributes:
        name: What the result is, and where the paper has it.
        printed: The paper's numbers or claim. Blank if it prints none.
        values: Our numbers.
        status: `MATCHES` or `DIFFERS`; `UNCONFIRMED` for a claim that we have no means to judge;
            `UNPRINTED` if the paper has nothing to set beside our numbers.
        reason: Why the two differ, or why the claim cannot be judged.
        method: How our numbers were found or the claim was tested, where the name does not say.
        digits: The significant digits that a reader is shown.
    """

    name: str
    printed: str
    values: tuple[float, ...]
    status: str
    reason: str = ""
    method: str = ""
    digits: int = DIGITS

    def __post_init__(self) -> None:
        if bool(self.printed) == (self.status == UNPRINTED):
            raise ValueError(f"{self.name}: a result is judged exactly if the paper prints it.")

    @property
    def ours(self) -> str:
        """Our numbers in full precision, apart by semicolons."""
        return "; ".join(map(repr, self.values))

    @property
    def shown(self) -> str:
        """Our numbers rounded for a reader."""
        return "; ".join(rounded(value, self.digits) for value in self.values)

    def by(self, method: str) -> Finding:
        """The same finding, with an account of how it was reached."""
        return replace(self, method=method)


Paper = Callable[[], Iterator[Finding | Drawing]]
"""A function that computes one paper's results and figures, in the paper's order."""


def rounded(value: float, digits: int = DIGITS) -> str:
    """A number for a reader. An integer is exact, and is shown whole.

    >>> [rounded(value) for value in (550.63405, 2352941.18, 1.1102e-16, 10**6 + 1)]
    ['550.63', '2,352,900', '1.1e-16', '1,000,001']
    """
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= 10**digits:
        return f"{float(f'{value:.{digits}g}'):,.0f}"
    if abs(value) < 1e-4:  # so near 0 that its size is all that matters
        return f"{value:.2g}"
    return f"{value:,.{digits}g}"


def printed(name: str, text: str, values: Iterable[float], if_not: str = "") -> Finding:
    """The finding for printed numbers. Ours match if they round to the printed digits.

    `text` holds the numbers, apart by semicolons. `if_not` is the reason to give if they differ.
    """
    ours = tuple(values)
    matches = all(
        _rounds_to(word.strip(), value) for word, value in zip(text.split(";"), ours, strict=True)
    )
    return claimed(name, text, ours, matches, if_not)


def _rounds_to(word: str, value: float) -> bool:
    """Whether `value` rounds to a printed number. Zeros that end a whole number are not digits."""
    word = word.replace(",", "")
    whole, point, decimals = word.partition(".")
    if point:
        places = len(decimals)
    elif float(whole) == 0:
        places = 0
    else:
        trailing_zeros = len(whole) - len(whole.rstrip("0"))
        places = -trailing_zeros
    return abs(value - float(word)) <= 0.5 * 10.0**-places


def claimed(
    name: str, text: str, values: Iterable[float], holds: object, if_not: str = ""
) -> Finding:
    """The finding for a claim in words, which matches if it `holds` of our values.

    `if_not` is the reason to give if it does not.
    """
    if holds:
        return Finding(name, text, _plain(values), MATCHES)
    return Finding(name, text, _plain(values), DIFFERS, if_not or "We know of no reason.")


def unconfirmed(name: str, text: str, values: Iterable[float], reason: str) -> Finding:
    """The finding for a claim that our values can neither confirm nor refute, and why not."""
    return Finding(name, text, _plain(values), UNCONFIRMED, reason)


def unprinted(name: str, values: Iterable[float]) -> Finding:
    """The finding for values that follow from a paper's equations, but that it does not print."""
    return Finding(name, "", _plain(values), UNPRINTED)


def _plain(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(value if isinstance(value, int) else float(value) for value in values)


def end(result: siasim.Result, *states: str) -> list[float]:
    """The last row's values: of these states, or of all."""
    last = result.table.iloc[-1]
    return list(last[list(states)] if states else last.iloc[1:])


def interior(result: siasim.AnalyzeResult) -> Mapping[str, Any]:
    """The equilibrium of an analysis with the fewest empty states."""
    found: Mapping[str, Any] = result.equilibria[-1]
    return found
