"""A printed result beside ours, and a printed figure redrawn."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from siasim.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MATCHES, DIFFERS, UNPRINTED = "matches", "differs", "not printed"


@dataclass(frozen=True)
class Finding:
    name: str
    printed: str
    values: tuple[float, ...]
    status: str
    reason: str = ""

    @property
    def ours(self) -> str:
        return "; ".join(str(v) if isinstance(v, int) else f"{v:,.9g}" for v in self.values)


@dataclass(frozen=True)
class Drawing:
    caption: str
    draw: Callable[[], Figure]


Paper = Callable[[], Iterator[Finding | Drawing]]


def printed(name: str, text: str, values: Iterable[float], if_not: str = "") -> Finding:
    """`text` holds numbers, apart by semicolons. Ours match if they round to those digits."""
    ours = tuple(values)
    matches = all(
        _rounds_to(word.strip(), value) for word, value in zip(text.split(";"), ours, strict=True)
    )
    return claimed(name, text, ours, matches, if_not)


def _rounds_to(word: str, value: float) -> bool:
    word = word.replace(",", "")
    whole, point, decimals = word.partition(".")
    places = (
        len(decimals) if point else -(len(whole) - len(whole.rstrip("0"))) * (float(whole) != 0)
    )
    return abs(value - float(word)) <= 0.5 * 10.0**-places


def claimed(
    name: str, text: str, values: Iterable[float], holds: object, if_not: str = ""
) -> Finding:
    if holds:
        return Finding(name, text, _plain(values), MATCHES)
    return Finding(name, text, _plain(values), DIFFERS, if_not or "We know of no reason.")


def unprinted(name: str, values: Iterable[float]) -> Finding:
    return Finding(name, "", _plain(values), UNPRINTED)


def _plain(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(value if isinstance(value, int) else float(value) for value in values)


def end(result: Result, *states: str) -> list[float]:
    """The last row's values: of these states, or of all."""
    last = result.table.iloc[-1]
    return list(last[list(states)] if states else last.iloc[1:])


def interior(result: Result) -> Mapping[str, Any]:
    """The equilibrium of an analysis with the fewest empty states."""
    found: Mapping[str, Any] = result.equilibria[-1]
    return found


def lines(
    caption: str, x_label: str, y_label: str, curves: Mapping[str, Any], marks: str = ""
) -> Drawing:
    """`curves` holds each one's x and y. Those named in `marks` are drawn as points."""

    def draw() -> Figure:
        from viz.paths import lines_figure

        return lines_figure(x_label, y_label, curves, marks)

    return Drawing(caption, draw)
