"""Edge lists. Where a table could be read as two different graphs, it is read as neither."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from abm.networks.graph import Graph, simple_graph
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention
from siasim.files.matrix import resembles_matrix
from siasim.files.numbers import is_number
from siasim.files.table import SPREADSHEET_ERROR, Columns, Row, Table, column_list, commonest_width

_SEXES = (("man", "woman"), ("men", "women"), ("male", "female"), ("husband", "wife"))
_NAMED_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("fromnodeid", "tonodeid"),
    ("fromid", "toid"),
    ("sourceid", "targetid"),
    ("ego", "alter"),
    ("egoid", "alterid"),
    ("sender", "receiver"),
    ("infector", "infectee"),
    ("person", "partner"),
    ("person", "contact"),
    ("id", "partner"),
    ("id", "partnerid"),
    *_SEXES,
    *((f"{stem}1", f"{stem}2") for stem in ("id", "node", "vertex", "person", "partner", "name")),
    *((f"{stem}a", f"{stem}b") for stem in ("id", "node", "person", "partner", "name")),
)
_LETTER_PAIRS = (("i", "j"), ("u", "v"), ("a", "b"), ("v1", "v2"))  # could be people, too
_HEADER_WORD = re.compile(
    r"(?i)(?<![a-z])(id|name|node|vertex|person|partner|source|target|ego|alter|case|contact|actor|"
    r"index|respondent|participant|patient|individual|subject|client)s?(?![a-z])"
)
_MOMENT = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d+:\d\d.*")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+")
_LIKE_GAPS = ("NA", "N/A", "NaN", "nan", "NULL", "None")
_SAMPLE = 100_000


def read_edge_list(
    table: Table, columns: Columns | None, bipartite: bool
) -> tuple[Graph, list[str], list[str]]:
    """The graph with an edge for each row, how the table was read, and what was dropped."""
    import pandas as pd

    chosen = column_list(columns)
    names = [name.lower() for name in chosen if not name.isdecimal()]
    table = _without_attributes(table).with_header(lambda row: _is_header(row, names))
    konect = re.match(r"%\s*(a?sym|bip)\b", "".join(table.comments[:1]))
    if not chosen:
        _refuse_other_lists(table)
    if not (chosen or table.header or konect):
        table = _without_doubtful_start(table)
    if konect and not chosen:
        a, b = 0, 1
    elif chosen:
        a, b = map(table.column_index, chosen)
        refuse_same_column(a, b)
    else:
        a, b = _named_columns(table.header, _NAMED_PAIRS + _LETTER_PAIRS) or _guess_columns(table)
    bipartite = bipartite or (konect is not None and konect[1] == "bip")

    left, right = _ids(table, a, bool(chosen)), _ids(table, b, bool(chosen))
    if _are_floats(left) != _are_floats(right):  # pandas writes 2.0 in a column that once had a gap
        left, right = ([name.removesuffix(".0") for name in ids] for ids in (left, right))
    if bipartite:
        left, right = [f"1:{name}" for name in left], [f"2:{name}" for name in right]
    else:
        titles = table.column_title(a), table.column_title(b)
        refuse_shared_ids(table.name, table.header, titles, left, right)
    codes, labels = pd.factorize(np.array([left, right], dtype=object).T.ravel())
    ends = codes.reshape(-1, 2)
    side = np.zeros(len(labels), dtype=np.int8)
    side[ends[:, 1]] = 1
    graph, dropped = simple_graph(Path(table.name).name, len(labels), ends, labels.tolist(), side)
    how = [*table.how, f"ids in columns {a + 1} and {b + 1}"]
    if bipartite:
        how.append("each column numbered separately")
    if len({name.casefold() for name in labels}) < len(labels):
        how.append("ids that differ only in capitals kept apart")
    how += [f"{name} taken as a person's name" for name in _LIKE_GAPS if name in labels]
    if commonest_width(table.rows) > 2:
        dropped.append("the other columns")
    return graph, how, dropped


def named_id_columns(header: Row) -> tuple[int, int] | None:
    """The two columns whose names can only mean an edge's ends, such as source and target."""
    return _named_columns(header, _NAMED_PAIRS)


def refuse_same_column(a: int, b: int) -> None:
    """Raise if one column was chosen for both ends of the edges."""
    if a == b:
        raise InputError(f"{mention('columns')} names one column twice. An edge has two ends.")


def refuse_shared_ids(
    source: str,
    header: Row,
    titles: tuple[str, str],
    left: Sequence[Hashable],
    right: Sequence[Hashable],
) -> None:
    """Raise if columns of men and of women share an id: man 1 and woman 1 are two people."""
    if _named_columns(header, _SEXES) and not set(left).isdisjoint(right):
        raise InputError(
            f"{source} has the same ids under {titles[0]} and {titles[1]}. If each column is "
            f"numbered separately, give {mention('bipartite', True)}."
        )


def refuse_table_of_people(source: str, header: Row) -> None:
    """Raise if the header is that of a list of nodes, such as Gephi saves beside its edges."""
    lists_people = _named_columns(header[:3], [("id", "label"), ("id", "name")])
    if lists_people and not named_id_columns(header):
        raise InputError(
            f"{source} looks like a table of people, not of edges. If it lists edges, give "
            f"{mention('columns')}."
        )


def _refuse_other_lists(table: Table) -> None:
    refuse_table_of_people(table.name, table.header or table.rows[0])
    heads = [comment.split() for comment in table.comments]
    are_names = len(heads) > 1 and all(len(head) == 2 for head in heads)
    if are_names and not {name for _, name in heads}.isdisjoint(row[0] for row in table.rows):
        raise InputError(
            f"{table.name} looks like LGL, which is not read. Save it as an edge list."
        )


def _without_attributes(table: Table) -> Table:
    """NetworkX ends each line with a dict, which may hold the separator."""
    if not all(len(row) > 2 and row[2][:1] == "{" and row[-1][-1] == "}" for row in table.rows):
        return table
    return replace(table, rows=[row[:2] for row in table.rows])


def _without_doubtful_start(table: Table) -> Table:
    """With no known header, a first row may still be one, or count the nodes and edges."""
    first, rest = table.rows[0], table.rows[1:]
    if len(first) != 2 or len(rest) < 2:
        return table
    if _could_count_the_rest(first, rest):
        raise table.error(
            0,
            "this could be an edge, or the numbers of nodes and edges. Put a # before it, or "
            f"for an edge give {mention('columns', [1, 2])}.",
        )
    if any(map(is_number, first)) or any(not {*first}.isdisjoint(row) for row in rest):
        return table
    sample = [cell for row in rest[:1000] for cell in row]
    has_digits = [bool(re.search(r"\d", cell)) for cell in (*first, *sample)]
    header_words = sum(bool(_HEADER_WORD.search(cell)) for cell in first)
    if any(map(_HEADER_WORD.search, sample)):  # among ids such as "person 7" they show nothing
        header_words = 0
    if header_words == 2 or (all(has_digits[2:]) and not any(has_digits[:2])):
        return replace(table, how=table.how[:-1]).with_header(lambda row: row == first)
    times = Counter(cell for row in rest for cell in row)
    lone_pairs = sum(all(times[cell] == 1 for cell in row) for row in rest)
    if header_words or (len(rest) >= 30 and not lone_pairs and not any(has_digits[:2])):
        raise table.error(
            0,
            "this could be a header, or two people with no other partner. Choose with "
            f"{mention('columns', list(first))} or {mention('columns', [1, 2])}.",
        )
    return table


def _could_count_the_rest(first: Row, rest: Sequence[Row]) -> bool:
    """Whether the first row equals the numbers of nodes and edges, with ids from 0 or from 1."""
    nodes, edges = first
    if len(rest) <= 2 or edges != str(len(rest)):
        return False
    ids = {cell for row in rest for cell in row[:2]}
    if not all(cell.isdecimal() and len(cell) < 12 for cell in (nodes, *ids)):
        return False
    return int(nodes) - max(map(int, ids)) in (0, 1)


def _is_header(row: Row, names: list[str]) -> bool:
    if names:
        return all(name in map(str.lower, row) for name in names)
    is_pandas_default = row[:3] == ("", "0", "1")
    return is_pandas_default or _named_columns(row, _NAMED_PAIRS) is not None


def _named_columns(header: Row, pairs: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    names = [re.sub(r"[\W_]", "", name.lower()) for name in header]
    for a, b in pairs:
        if a in names and b in names:
            return names.index(a), names.index(b)
    return None


def _guess_columns(table: Table) -> tuple[int, int]:
    """The first two columns that are not an index. Raises if the ids could be elsewhere."""
    rows, width = table.rows, commonest_width(table.rows)
    if width < 2:
        raise table.error(0, f"an edge needs two ids, and this has only {quoted(rows[0][0])}.")
    if resembles_matrix(table):
        raise InputError(
            f"{table.name} looks like a matrix whose rows and columns do not match. Remove any "
            f"totals or notes. If it lists edges, give {mention('columns')}."
        )
    uneven = next((i for i, row in enumerate(rows) if 1 < len(row) != width), None)
    if uneven is not None and max(len(rows[uneven]), width) > len(table.header):
        raise table.error(
            uneven,
            f"this row has {len(rows[uneven])} cells and most have {width}. If each row is one "
            f"edge, name its two id columns, as in {mention('columns', [1, 2])}.",
        )
    sample = [row for row in rows[:_SAMPLE] if len(row) >= width]
    cells = [[row[i] for row in sample] for i in range(width)]
    first = next(i for i in range(width) if any(cells[i]))
    if width - first > 2 and table.header and not table.header[first]:
        first += 1  # the index that pandas and R write under an empty name
    if width - first > 2 and _could_lead(*cells[first : first + 3]):
        raise InputError(
            f'{table.name} could be "time, id, id" or "id, id, weight". Choose with '
            f"{mention('columns', [first + 2, first + 3])} or "
            f"{mention('columns', [first + 1, first + 2])}."
        )
    return first, first + 1


def _could_lead(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether the first column might be a time, an index or a label, with the ids after it."""
    if len(set(third)) == 1 and third[0] in ("1", "1.0"):
        return False
    if any(map(_FRACTION.fullmatch, third)) or is_number(second[0]) != is_number(third[0]):
        return False
    early, late = _overlap(first, second), _overlap(second, third)
    if late > max(early, 0.3) or (early == 0 and not is_number(second[0]) and late > 0):
        return True
    if not all(map(_MOMENT.fullmatch, first)):
        return False
    if not all(map(str.isdecimal, first)):
        return True
    values = [(len(cell), cell) for cell in first]
    in_order = all(a <= b for a, b in pairwise(values)) or all(a >= b for a, b in pairwise(values))
    counts_rows = len(set(first)) == len(first) and late > 0
    return not is_number(second[0]) or (in_order and (late >= early or counts_rows))


def _overlap(a: list[str], b: list[str]) -> float:
    """The share of two columns' different values that both hold."""
    return len({*a} & {*b}) / len({*a, *b})


def _are_floats(ids: list[str]) -> bool:
    return all(name.endswith(".0") for name in ids)


def _ids(table: Table, column: int, chosen: bool) -> list[str]:
    ids = [row[column] if column < len(row) else "" for row in table.rows]
    if "" in ids:
        raise table.error(
            ids.index(""),
            f"column {column + 1} has no id. Each row needs two; a person with no partner can be "
            "listed twice in one row.",
        )
    if errors := [name for name in set(ids) if name[0] == "#" and SPREADSHEET_ERROR.match(name)]:
        raise table.error(
            ids.index(min(errors)), f"{min(errors)} is a spreadsheet's error, not an id."
        )
    if not (chosen or _are_floats(ids)) and all(map(_FRACTION.fullmatch, ids[:100])):
        raise table.error(
            0,
            f"{quoted(ids[0])} in column {column + 1} looks like a measurement, not an id. Write "
            f"ids without decimals, or name the id columns with {mention('columns')}.",
        )
    return ids
