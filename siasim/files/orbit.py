"""Someone else's orbit, as a table."""

from __future__ import annotations

from collections.abc import Sequence

from equations.base.errors import InputError, located
from siasim.files.cells import cell_at
from siasim.files.output import FilePath
from siasim.files.table import Table, plain_number, read_table
from ultradiscrete.automaton import State
from ultradiscrete.semiring import EMPTY, Value, exact

_STEP_NAMES = ("step", "n", "t", "time")


def read_orbit(path: FilePath, names: Sequence[str]) -> tuple[dict[int, State], list[str]]:
    """An automaton's states by step, and a note on how the table was read.

    Each state holds the values of `names`, in order. With no column of steps, rows count from 0.
    """
    wanted = {name.lower() for name in names}
    table = read_table(path).with_header(lambda row: wanted <= set(map(str.lower, row)))
    step_column, columns = _columns(table, names)
    orbit: dict[int, State] = {}
    last = -1
    for i in range(len(table.rows)):
        step = i if step_column is None else _cell(table, i, step_column, "the step")
        if step == EMPTY or step <= last:
            raise table.error(i, f"the steps must rise from 0 or more, and {step} does not.")
        last = int(step)
        orbit[last] = tuple(
            _cell(table, i, c, name) for c, name in zip(columns, names, strict=True)
        )
    if len(orbit) < 2:
        raise InputError(f"{table.name}: an orbit needs two rows or more to be checked.")
    return orbit, [f"{table.name}: {len(orbit):,} rows ({', '.join(table.how)})."]


def _columns(table: Table, names: Sequence[str]) -> tuple[int | None, list[int]]:
    if table.header:
        columns = [table.column_index(name) for name in names]
        others = (
            i
            for i, title in enumerate(table.header)
            if i not in columns and title.lower() in _STEP_NAMES
        )
        return next(others, None), columns
    width = table.width
    if width not in (len(names), len(names) + 1):
        raise InputError(
            f"{table.name} has {width} columns. Give step,{','.join(names)} or {','.join(names)}."
        )
    return 0 if width > len(names) else None, list(range(width - len(names), width))


def _cell(table: Table, row: int, column: int, name: str) -> Value:
    text = plain_number(table, row, cell_at(table.rows[row], column), whole=True)
    with located(table.place(row)):
        return exact(name, text)
