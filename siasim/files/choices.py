"""What a user can say about how a table is to be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from numbers import Integral
from typing import Any

from equations.base.errors import InputError, choice, positive, quoted
from equations.base.mentions import mention

Columns = str | Sequence[str | int]

ENTRIES = "weight"
"""What `weights` calls the numbers of a format that has no columns, such as a matrix."""


class Shuffle(StrEnum):
    """What each replicate can deal out afresh."""

    TIMES = "times"


class Layout(StrEnum):
    """What the rows of a table are. The first four are for a network, and the rest for a survey."""

    EDGES = "edges"
    ADJACENCY = "adjacency"
    NOMINATIONS = "nominations"
    MATRIX = "matrix"
    RESPONDENTS = "respondents"
    COUNTS = "counts"

    @property
    def is_of_a_survey(self) -> bool:
        return self in (Layout.RESPONDENTS, Layout.COUNTS)


@dataclass(frozen=True)
class TableChoices:
    """The options that settle how a network or a survey is read. By default the evidence does.

    Attributes:
        columns: The columns to use, by name or counted from 1.
        bipartite: Whether the two sides number their people separately.
        layout: What the rows are.
        recode: For a survey, what an answer such as "5+" stands for.
        times: The column of each contact's time, or those of its start and end.
        weights: The column of each edge's weight.
        time_scale: How many of the times' units make one of the model's.
        shuffle: What each replicate deals out afresh.
    """

    columns: Columns | None = None
    bipartite: bool = False
    layout: Layout | None = None
    recode: Mapping[str, str] = field(default_factory=dict)
    times: tuple[str, ...] = ()
    weights: str | None = None
    time_scale: float | None = None
    shuffle: Shuffle | None = None

    @classmethod
    def of(
        cls,
        columns: Any,
        bipartite: Any,
        layout: Any,
        recode: Any,
        times: Any = None,
        weights: Any = None,
        time_scale: Any = None,
        shuffle: Any = None,
    ) -> TableChoices:
        """The choices as a caller gave them, checked."""
        if not isinstance(recode, Mapping | None):
            raise InputError(f"{mention('recode')} takes a dict, not {quoted(recode)}.")
        if not (weights is None or _is_a_column(weights)):
            raise InputError(
                f"{mention('weights')} takes one column, by name or counted from 1, not "
                f"{quoted(weights)}."
            )
        return cls(
            columns,
            bool(bipartite),
            None if layout is None else choice(mention("layout"), layout, Layout),
            {str(answer).strip(): str(value).strip() for answer, value in (recode or {}).items()},
            _time_columns(times),
            None if weights is None else str(weights).strip(),
            None if time_scale is None else positive(mention("time_scale"), time_scale),
            None if shuffle is None else choice(mention("shuffle"), shuffle, Shuffle),
        )

    def as_options(self) -> dict[str, Any]:
        """The options that would make these choices again, with defaults where none was made."""
        return {
            **vars(self),
            "layout": self.layout and self.layout.value,
            "recode": dict(self.recode) or None,
            "times": list(self.times) or None,
            "shuffle": self.shuffle and self.shuffle.value,
        }

    @property
    def has_values(self) -> bool:
        """Whether the edges' times or weights are wanted."""
        return bool(self.times) or self.weights is not None

    @property
    def may_be_a_matrix(self) -> bool:
        """Whether no column is named that a matrix would lack."""
        return self.columns is None and not self.times and self.weights in (None, ENTRIES)

    def refuse_all_but(self, what: str, *allowed: str) -> None:
        """Raise if a choice was made that has no meaning for `what`, such as "a GML file"."""
        default = TableChoices()
        for name in (each.name for each in fields(self) if each.name not in allowed):
            value = getattr(self, name)
            if value is not None if name == "columns" else value != getattr(default, name):
                raise InputError(f"{mention(name)} has no meaning for {what}. Leave it out.")

    def column_list(self, sizes: range) -> list[str]:
        """`columns` as a list of names or numbers, whose length must be one of `sizes`."""
        if self.columns is None:
            return []
        parts = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        if not isinstance(parts, Sequence) or len(parts) not in sizes:
            raise InputError(
                f"{mention('columns')} takes two columns, such as 2,3, not {quoted(self.columns)}."
            )
        return [str(part).strip() for part in parts]


OF_VALUES = ("times", "weights")
"""The choices that `siasim.files.contacts` looks after, whatever the format."""


def _is_a_column(value: object) -> bool:
    is_number = isinstance(value, Integral) and not isinstance(value, bool)
    return is_number or (isinstance(value, str) and bool(value.strip()))


def _time_columns(times: object) -> tuple[str, ...]:
    if times is None:
        return ()
    parts = times.split(",") if isinstance(times, str) else times
    parts = parts if isinstance(parts, list | tuple) else [parts]
    if len(parts) not in (1, 2) or not all(map(_is_a_column, parts)):
        raise InputError(
            f"{mention('times')} takes one column, or two for a start and an end, by name or "
            f"counted from 1, not {quoted(times)}."
        )
    return tuple(str(part).strip() for part in parts)
