"""What a user can say about how a table is to be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from equations.base.errors import InputError, choice, quoted
from equations.base.mentions import mention

Columns = str | Sequence[str | int]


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
    """

    columns: Columns | None = None
    bipartite: bool = False
    layout: Layout | None = None
    recode: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Any, bipartite: Any, layout: Any, recode: Any) -> TableChoices:
        """The choices as a caller gave them, checked."""
        if not isinstance(recode, Mapping | None):
            raise InputError(f"{mention('recode')} takes a dict, not {quoted(recode)}.")
        return cls(
            columns,
            bool(bipartite),
            None if layout is None else choice(mention("layout"), layout, Layout),
            {str(answer).strip(): str(value).strip() for answer, value in (recode or {}).items()},
        )

    def as_options(self) -> dict[str, Any]:
        """The options that would make these choices again, with defaults where none was made."""
        layout, recode = self.layout and self.layout.value, dict(self.recode) or None
        return {**vars(self), "layout": layout, "recode": recode}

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
