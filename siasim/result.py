"""What every function returns: a table, a summary in words, and often a figure."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pandas as pd

from equations.base.errors import InputError
from siasim.files.output import FilePath, check_figure_path, write_whole
from siasim.files.tabular import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a command.

    `table` is what `--format csv` prints, `print(result)` gives the readable summary, and `notes`
    say what was assumed or dropped. Each key of `facts` is an attribute too, such as `verdict`.
    """

    table: pd.DataFrame
    summary: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    _draw: Callable[[], Figure] | None = None
    _extras: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    """Attributes that are made on demand, and are not part of the JSON."""
    _animate: Callable[[BinaryIO], None] | None = None

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("facts", ()):
            return self.facts[name]
        if name in vars(self).get("_extras", ()):
            return self._extras[name]()
        raise AttributeError(f"this result has no {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.facts, *self._extras]

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"note: {note}" for note in self.notes)])

    def to_csv(self) -> str:
        """The table, in full precision."""
        text = io.StringIO()
        write_csv(self.table, text)
        return text.getvalue()

    def to_json(self) -> str:
        """The facts, and the table's rows under `table`. Infinity is text, and a gap is null."""
        rows = self.table.to_dict("records")
        return json.dumps(strict({**self.facts, "table": rows}), allow_nan=False)

    def figure(self) -> Figure:
        """A new Matplotlib figure."""
        if self._draw is None:
            raise InputError("this result has no figure.")
        return self._draw()

    def plot(self, path: FilePath) -> None:
        """Save the figure as PNG, SVG or PDF, by the extension. A wave can be a GIF too."""
        from viz.style import save

        target = check_figure_path(path, animated=self._animate is not None)
        with write_whole(target) as file:
            if self._animate is not None and target.suffix.lower() == ".gif":
                self._animate(file)
            else:
                save(self.figure, file, target.suffix[1:].lower())


def strict(value: Any) -> Any:
    """`value` with only what JSON can hold."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return value
