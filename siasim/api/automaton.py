"""The `automaton` command."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd

from equations.errors import InputError, located, unknown, whole
from siasim.api.common import plotted
from siasim.files.output import FilePath
from siasim.options import assignments
from siasim.prose import excerpt
from siasim.result import Result
from ultradiscrete import sia
from ultradiscrete.semiring import EMPTY, Value, exact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_STEPS = 1_000_000


@plotted
def automaton(
    *,
    steps: int = 10,
    set: Mapping[str, int | str] | None = None,
    init: Mapping[str, Value | str] | None = None,
    plot: FilePath | None = None,
) -> Result:
    """The exact orbit of the SIA automaton. Values are integers of any size, or `-math.inf`."""
    constants, start = _changed("--set", sia.CONSTANTS, set), _changed("--init", sia.START, init)
    if EMPTY in constants.values():
        raise InputError("--set: a constant must be an integer, since it is subtracted.")
    steps = whole("--steps", steps, least=0, most=MAX_STEPS)
    orbit = list(islice(sia.orbit(start, constants), steps + 1))
    table = pd.DataFrame(orbit, columns=list(start), dtype=object)
    table.insert(0, "step", range(len(orbit)))
    title = f"SIA automaton: {', '.join(f'{name} = {value}' for name, value in constants.items())}"

    def draw() -> Figure:
        from viz.paths import orbit_figure

        return orbit_figure(title, list(start), orbit)

    return Result(table, f"{title}\n\n{excerpt(table, 41)}", {"constants": constants}, (), draw)


def _changed(option: str, usual: Mapping[str, Value], values: object) -> dict[str, Value]:
    changes = assignments(option, values)
    with located(option):
        for name in changes:
            if name not in usual:
                raise unknown("name", name, usual)
        return {name: exact(name, changes.get(name, value)) for name, value in usual.items()}
