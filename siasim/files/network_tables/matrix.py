"""Adjacency matrices, with or without names, and two-sided incidence matrices."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import Codes, simple_graph
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.cells import Row
from siasim.files.numbers import is_number
from siasim.files.reading import Reading
from siasim.files.table import MOST_TITLE_ROWS, Table, read_cell_number

_NONE = {"", "-", "na", "nan", "false"}
_ZERO = re.compile(r"0*[.,]?0*([eE][-+]?0+)?")
_ONE = re.compile(r"1([.,]0*)?([eE][-+]?0+)?|(?i:true)")


@dataclass(frozen=True)
class _Layout:
    """Where the cells begin, and the names that are there."""

    top: int
    left: int
    width: int
    across: Sequence[str] | None


def matrix_graph(
    name: str,
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
    labels: Sequence[Hashable],
    far_labels: Sequence[Hashable] | None,
) -> Reading:
    """The graph of a matrix's entries, with what was dropped.

    Any entry but 0 is an edge. `labels` names the rows. With `far_labels`, the columns are other
    nodes than the rows, and have those names.
    """
    ends = np.column_stack([rows, columns]).astype(np.int64)[values != 0]
    side, dropped = None, []
    if ((values != 0) & (values != 1)).any():
        dropped.append("weights")
    if far_labels is not None:
        ends[:, 1] += len(labels)
        labels, side = names_of_two_sides(labels, far_labels)
    graph, _ = simple_graph(name, len(labels), ends, labels, side)
    loops = int(np.sum(ends[:, 0] == ends[:, 1]))
    if loops:
        dropped.append("the diagonal")
    # Half a matrix gives each edge once, and a symmetric one gives it twice.
    if graph.edge_count < len(ends) - loops < 2 * graph.edge_count:
        dropped.append("directions")
    return Reading(graph, "a matrix", [], dropped, ends=ends, values=values[values != 0])


def names_of_two_sides(
    first: Sequence[Hashable], second: Sequence[Hashable]
) -> tuple[list[Hashable], Codes]:
    """The names of both sides' nodes in one list, and the side of each.

    If the sides share a name, then every name gets its side in front, as in `1:ann` and `2:ann`.
    """
    side = np.repeat(np.arange(2, dtype=np.int8), [len(first), len(second)])
    names = [*first, *second]
    if set(first).isdisjoint(second):
        return names, side
    marked: list[Hashable] = [f"{s + 1}:{name}" for s, name in zip(side, names, strict=True)]
    if len(set(marked)) < len(marked):  # such as 7 beside "7"
        marked = [f"{s + 1}:{name!r}" for s, name in zip(side, names, strict=True)]
    return marked, side


def refuse_bad_names(source: str, names: Sequence[str]) -> None:
    """Raise if the names of a matrix's rows or columns end in a total, or hold one name twice."""
    if re.fullmatch(r"(?i)(grand |row |column )?(totals?|sum|all)", names[-1]):
        raise InputError(f"{source} is a matrix with totals. Remove {quoted(names[-1])}.")
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(
            f"{source} is a matrix in which {quoted(repeated)} names two rows or columns."
        )


def read_matrix(table: Table, bipartite: bool, is_stated: bool) -> Reading | None:
    """The graph of a matrix. None if the table is none, unless the user has said that it is."""
    layout = _stated_layout(table, bipartite) if is_stated else _layout(table, bipartite)
    if layout is None:
        return None
    body = list(table.rows[layout.top :])
    down = [row[0] for row in body] if layout.left else None
    numbers = [str(i + 1) for i in range(max(len(body), layout.width))]
    across = list(layout.across or (down if down and not bipartite else numbers[: layout.width]))
    down = down or (numbers[: len(body)] if bipartite else across)
    refuse_bad_names(table.name, down)
    refuse_bad_names(table.name, across)
    place = {_plain(name): i for i, name in enumerate(down)}
    target = (
        range(layout.width)
        if bipartite or across == down
        else [place[_plain(name)] for name in across]
    )
    entries = []
    for i, row in enumerate(body):
        for j, cell in enumerate(row[layout.left :]):
            if cell != "0" and not _is_zero(cell):  # most cells are "0", which is quick to see
                entries.append((i, target[j], _entry(table, layout.top + i, cell)))
    rows, columns, values = np.array(entries, dtype=np.float64).reshape(-1, 3).T
    read = matrix_graph(
        Path(table.name).name, rows, columns, values, down, across if bipartite else None
    )
    names = "with names" if layout.left or layout.across else "without names"
    return replace(read, how=[*table.how, names])


def _entry(table: Table, row: int, cell: str) -> float:
    return 1 if _ONE.fullmatch(cell) else read_cell_number(table, row, cell, whole=True)


def resembles_matrix(table: Table) -> bool:
    """Whether a table has about as many rows as columns, and many zeros."""
    cells = [cell for row in table.rows[:100] for cell in row[1:]]
    width = max(map(len, table.rows[:100]))
    return width > 3 and len(table.rows) <= 2 * width and 3 * sum(map(_is_zero, cells)) > len(cells)


def _plain(name: str) -> str:
    """R puts an X or a V before a number in a header, and a dot for a space."""
    return re.sub(r"\W", ".", re.sub(r"^[XV](?=\d)", "", name)).casefold()


def _is_zero(cell: str) -> bool:
    return cell.lower() in _NONE or bool(_ZERO.fullmatch(cell))


def _is_entry(cell: str) -> bool:
    return is_number(cell.removesuffix("%")) or cell.lower() in _NONE or cell.lower() == "true"


def _is_binary(rows: Sequence[Row], left: int) -> bool:
    return all(_is_zero(cell) or _ONE.fullmatch(cell) for row in rows[:300] for cell in row[left:])


def _layout(table: Table, bipartite: bool) -> _Layout | None:
    rows = table.rows
    for top in range(min(MOST_TITLE_ROWS, len(rows) - 1)):  # title rows may come first
        if layout := _named(table, top) or _bare(table, top):
            return layout
        if sum(map(bool, rows[top])) > 1 and len(rows[top]) >= len(rows[-1]) - 1:
            return _oblong(table, top, bipartite)
    return None


def _stated_layout(table: Table, bipartite: bool) -> _Layout:
    """For a table that is known to be a matrix. Its entries can then be any numbers."""
    with suppress(InputError):
        if layout := _layout(table, bipartite):
            return layout
    first, rows = table.rows[0], table.rows
    width = int(rows.widths.max())
    left = int(not first[0] or not all(_is_entry(row[0]) for row in rows[1:]))
    top = int(not first[0] or not all(map(_is_entry, first[left:])))
    across = first[-(width - left) :] if top else None
    fits = len(rows) > top and width > left and (across is None or len(across) == width - left)
    if fits and not bipartite:
        names = {_plain(row[0]) for row in rows[top:]} if top and left else None
        fits = len(rows) - top == width - left and names in (None, set(map(_plain, across or ())))
    if not fits:
        raise InputError(
            f"{table.name} is not a matrix whose rows and columns match. If they are different "
            f"people, give {mention('bipartite', True)}."
        )
    return _Layout(top, left, width - left, across)


def _named(table: Table, top: int) -> _Layout | None:
    """A row of names, above rows that begin with those names, or as many rows of numbers."""
    header, body = table.rows[top], table.rows[top + 1 :]
    if len(body) > len(header) or not all(_is_entry(cell) for row in body[:5] for cell in row[1:]):
        return None
    down, widest = {_plain(row[0]) for row in body}, max(map(len, body))
    for across in (header[1:], header):  # with a corner cell, and without
        names = set(map(_plain, across))
        if not (len(names) == len(across) > 1 and widest <= len(across) + 1):
            continue
        # A small list of edges, or of each node's partners, can begin with the same numbers.
        is_full = all(len(row) == len(across) + 1 for row in body) and len(across) > 2
        is_sure = not is_number(header[0]) or (is_full and _is_plausible(body, 1))
        if down == names and len(body) == len(across) and is_sure:
            return _Layout(top + 1, 1, len(across), across)
        if down < names and len(down) == len(body) > 1 and len(across) > 3 and not header[0]:
            raise InputError(
                f"{table.name} is a matrix with {len(across)} columns and only {len(body)} rows. "
                "Is it cut off?"
            )
    is_square = len(body) == len(header) == len(set(header)) >= max(widest, 3)
    if is_square and all(_is_entry(row[0]) for row in body) and _is_plausible(body, 0):
        is_sure = _is_binary(body, 0) or not is_number(header[0]) or len(body) > 4
        return _Layout(top + 1, 0, len(header), header) if is_sure else None
    return None


def _is_plausible(rows: Sequence[Row], left: int) -> bool:
    return _has_empty_diagonal(rows, left) or _is_binary(rows, left)


def _has_empty_diagonal(rows: Sequence[Row], left: int) -> bool:
    return all(_is_zero("".join(row[left + i : left + i + 1])) for i, row in enumerate(rows))


def _bare(table: Table, top: int) -> _Layout | None:
    """A square of numbers with no header, and perhaps a name before each row."""
    body = table.rows[top:]
    left = len(body[-1]) - len(body)
    if left not in (0, 1) or len(body) < 2 + left or len(set(body.widths.tolist())) > 1:
        return None
    if not all(_is_entry(cell) for row in body[:5] for cell in row[left:]):
        return None
    binary = _is_binary(body, left)
    if len(body) == 2:  # as likely two edges, unless they would be nothing but loops
        is_adjacency = binary and body[0][1] == body[1][0] and body[0][0] == body[1][1] == "0"
        return _Layout(top, 0, 2, None) if is_adjacency else None
    corner = [row[left:] for row in body[:30]]
    mirrored = all(corner[i][j] == corner[j][i] for i in range(len(corner)) for j in range(i))
    if binary or mirrored or (len(body) > 4 and _has_empty_diagonal(body, left)):
        return _Layout(top, left, len(body), None)
    if len(body) > 4 or _has_empty_diagonal(body, left):
        raise InputError(
            f"{table.name} could be a matrix or a list of edges. For a list, give "
            f"{mention('columns', [1, 2])}. For a matrix, give {mention('layout', 'matrix')}, "
            f"and for each person's partners {mention('layout', 'adjacency')}."
        )
    return None


def _oblong(table: Table, top: int, bipartite: bool) -> _Layout | None:
    """Rows and columns for two kinds of people. It is known by holding only 0 and 1."""
    first, rest = table.rows[top], table.rows[top + 1 :]
    width = max(map(len, table.rows[top : top + 300]))
    if width < 3 or not _is_binary(rest, 1):
        return None
    left = int(not _is_binary([row[:1] for row in rest[:300]], 0))
    across = None if _is_binary([first], left) else first[-(width - left) :]
    if not any(_is_zero(cell) for row in rest[:300] for cell in row[2:]) and width == 3:
        return None  # a short list of edges, each of weight 1
    if not bipartite:
        raise InputError(
            f"{table.name} looks like a matrix that is not square, or is cut off. If its rows and "
            f"columns are different people, give {mention('bipartite', True)}. If it lists edges, "
            f"give {mention('columns')}."
        )
    if across is not None and len(across) != width - left:
        raise table.error(
            top, f"this header names {len(across)} columns, and the rows have {width - left}."
        )
    first_row = top if across is None else top + 1
    return _Layout(first_row, left, width - left, across)
