"""Which of a table's columns hold the times and the weights."""

from __future__ import annotations

from typing import NamedTuple

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files.choices import TableChoices
from siasim.files.table import Table, chosen_places


class ValueColumns(NamedTuple):
    """The places of a time or of a start and an end, and that of the weights."""

    times: list[int]
    weight: int | None

    @property
    def all(self) -> list[int]:
        return self.times if self.weight is None else [*self.times, self.weight]


def value_columns(table: Table, choices: TableChoices) -> ValueColumns:
    """The columns that were asked for. Raises if one is missing, or is asked for twice."""
    times = chosen_places(table, list(choices.times), "times")
    weight = None
    if choices.weights is not None:
        (weight,) = chosen_places(table, [choices.weights], "weights")
    if weight in times:
        raise InputError(f"{mention('times')} and {mention('weights')} name the same column.")
    return ValueColumns(times, weight)
