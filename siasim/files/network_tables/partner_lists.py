"""Tables with one person in each row, followed by that person's partners.

An adjacency list has no header, and rows of any length. A nomination table has a header, such as
id, partner1, partner2, and gaps for those who name fewer.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.files import header_words as words
from siasim.files.cells import EMPTY, Cells, Codes, Row, cell_at
from siasim.files.choices import Layout
from siasim.files.column import Column, Kind
from siasim.files.network_tables.ids import graph_of
from siasim.files.network_tables.stated_sizes import stated_size
from siasim.files.numbers import is_gap, names_nobody
from siasim.files.reading import Reading
from siasim.files.table import Table, chosen_places
from siasim.results.prose import counted

_NUMBERED = re.compile(r"(\D+?)[\W_]*(\d{1,3})(\D*)")
_NOMINEE = re.compile(r"partner|friend|alter|contact|nom|choice|name|ego")
_NOBODY_CODE = re.compile(r"0|-\d+|9{2,}[789]?")
_WITHIN_A_CELL = re.compile(r"\s*[;,|]\s*|\s+")
_FEWEST_ROWS = 5
"""In fewer rows, a further column may hold only ids by chance."""


def list_layout(table: Table) -> Layout | None:
    """The layout, if the table clearly lists each person's partners. Raises if it only may."""
    if stated_size(table) is not None:
        return None
    if _lists_within_cells(table):
        return Layout.NOMINATIONS
    if table.rows.widths.max() <= 2:
        is_adjacency = not table.header and _is_adjacency_of_couples(table)
        return Layout.ADJACENCY if is_adjacency else None
    if table.header:
        return Layout.NOMINATIONS if _is_nomination_table(table) else None
    return Layout.ADJACENCY if _is_adjacency_list(table) else None


def _numbered_columns(table: Table) -> list[Column]:
    """The largest set of columns with one name and a number, such as friend_1 and friend_2."""
    by_stem: dict[str, list[Column]] = defaultdict(list)
    for index, name in enumerate(table.header):
        numbered = _NUMBERED.fullmatch(name)
        if numbered and not words.may_name_an_attribute(name):
            by_stem[words.squeezed(numbered[1] + numbered[3])].append(Column(table, index))
    sets = [(bool(_NOMINEE.search(stem)), len(each), each) for stem, each in by_stem.items()]
    found = max(sets, key=lambda each: each[:2], default=(False, 0, []))[2]
    return found if len(found) > 1 else []


def _person_column(table: Table, partners: list[Column]) -> Column | None:
    """Of the other columns, the one that is most like a list of those who do the naming."""
    taken = {column.index for column in partners}
    named = np.logical_or.reduce([column.counts > 0 for column in partners])
    others = [Column(table, i) for i in range(len(table.header)) if i not in taken]
    others = [
        column
        for column in others
        if not (words.may_name_an_attribute(column.name) or words.names_an_edge(column.name))
        and not column.has_blanks
    ]

    def likeness(column: Column) -> tuple[bool, bool, int]:
        shared = int(np.count_nonzero(named[column.distinct]))
        return bool(column.name), words.names_people(column.name), shared

    return max(others, key=likeness, default=None)


def _is_nomination_table(table: Table) -> bool:
    partners = _numbered_columns(table)
    person = _person_column(table, partners) if partners else None
    if person is None:
        return _has_only_partners_after_the_first(table)
    named = np.concatenate([column.codes for column in partners])
    has_gaps = any(is_gap(word) for word in table.rows.texts(np.unique(named)))
    real = named[~_is_nobody(table, person)[named]]
    are_listed = np.mean(person.counts[real] > 0) if len(real) else 1.0
    is_of_nominees = bool(_NOMINEE.search(partners[0].name.lower()))
    if len(partners) > 2 or has_gaps:
        return is_of_nominees or (are_listed >= 0.8 and not _names_itself(person, partners))
    # Two full columns could as well be the ends of a partnership, which the other column numbers.
    if not is_of_nominees or not person.name or _names_itself(person, partners):
        return False
    if words.squeezed(person.name) != "id" or not words.named_columns(
        table.header, words.NAMED_PAIRS
    ):
        return words.names_people(person.name) or are_listed >= 0.8
    if are_listed < 0.8:
        return False
    raise InputError(
        f"{table.name} could list each person's two partners, or number its partnerships. Choose "
        f"with {mention('layout', 'nominations')} or "
        f"{table.column_option(*(column.index for column in partners))}."
    )


def _has_only_partners_after_the_first(table: Table) -> bool:
    """For a header such as "name,partners", above rows that run on past it."""
    return table.rows.widths.max() > len(table.header) and _is_adjacency_list(table)


def _names_itself(person: Column, partners: list[Column]) -> bool:
    return any((column.codes == person.codes).any() for column in partners)


def _is_adjacency_of_couples(table: Table) -> bool:
    """Rows of one and of two, where each person begins one row, as NetworkX writes them."""
    if table.rows.widths.min() > 1:
        return False
    people, partners = Column(table, 0), Column(table, 1)
    are_all_listed = len(partners.distinct) > 0 and bool(people.counts[partners.distinct].all())
    return people.is_unique and are_all_listed


def _is_adjacency_list(table: Table) -> bool:
    """Whether each row begins with a new person, and its further cells are people too."""
    rows, people = table.rows, Column(table, 0)
    if not people.is_unique or _has_colons(people):
        return people.is_unique
    row_of, place = _places(rows)
    partners, is_further = rows.flat[place > 0], place[place > 0] > 1
    row_of, is_filled = row_of[place > 0], partners != EMPTY
    are_listed = np.mean(people.counts[partners[is_further & is_filled]] > 0)
    keys = row_of[is_filled] * len(rows.words) + partners[is_filled]
    has_repeats = len(np.unique(keys)) < len(keys) or (people.codes[row_of] == partners).any()
    if are_listed < 0.8 or has_repeats:
        return False
    lengths = set(rows.widths.tolist())
    is_ragged = len(lengths) > 2 or (len(lengths) == 2 and lengths != {2, 3})
    is_ragged &= int(np.count_nonzero(rows.widths > 2)) > 1
    if people.kind is not Kind.WHOLE or is_ragged or _is_mutual(people.codes[row_of], partners):
        return True
    if len(lengths) == 1 and len(rows) >= _FEWEST_ROWS:
        further = Column(table, 2)
        if len(further.distinct) >= len(Column(table, 1).distinct) / 2:
            raise InputError(
                f"{table.name} could list each person's partners, or one edge in each row. Choose "
                f"with {mention('layout', 'adjacency')}, {mention('columns', [1, 2])} or "
                f"{mention('columns', [2, 3])}."
            )
    return False


def _is_mutual(people: Codes, partners: Codes) -> bool:
    pairs = set(zip(people.tolist(), partners.tolist(), strict=True))
    return all((b, a) in pairs for a, b in pairs)


def _has_colons(people: Column) -> bool:
    """As in "ann: bo, cy". A comma may leave the first partner in the person's cell."""
    return bool(people.sample) and all(re.fullmatch(r"[^:]+:( .+)?", w) for w in people.sample)


def _lists_within_cells(table: Table) -> bool:
    """Whether the second of two columns has cells such as "2;3", made of ids from the first."""
    if table.rows.widths.max() != 2:
        return False
    people, partners = Column(table, 0), Column(table, 1)
    several = [parts for w in partners.sample if len(parts := _WITHIN_A_CELL.split(w)) > 1]
    if not several or any(map(_WITHIN_A_CELL.search, people.sample)):
        return False
    ids = set(table.rows.texts(people.distinct))
    return 2 * sum(ids.issuperset(parts) for parts in several) > len(several)


def _places(rows: Cells) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each of the cells, its row and its column."""
    row_of = np.repeat(np.arange(len(rows)), rows.widths)
    return row_of, np.arange(int(rows.starts[0]), int(rows.starts[-1])) - rows.starts[row_of]


def _is_nobody(table: Table, person: Column) -> NDArray[np.bool_]:
    """For each word, whether it stands for no partner: a gap, or a code such as 0 or 999.

    A person who has a row is somebody, whatever their id. An adjacency list has no gaps but blanks.
    """
    is_nobody = np.zeros(len(table.rows.words), dtype=bool)
    is_nobody[EMPTY] = True
    if table.header:
        has_codes = person.kind is Kind.WHOLE
        largest = float(np.nanmax(person.values)) if has_codes else 0.0
        for code in np.flatnonzero(person.counts == 0).tolist():
            word = table.rows.words[code].removesuffix(".0")
            is_code = has_codes and _NOBODY_CODE.fullmatch(word) and not 0 < float(word) < largest
            is_nobody[code] = names_nobody(word) or bool(is_code)
    return is_nobody


def read_partner_lists(table: Table, chosen: list[str], bipartite: bool) -> Reading:
    """The graph with an edge from each row's person to each of their partners.

    `chosen` names the person's column and then the partners'. By default a header shows them.
    """
    places = chosen_places(table, chosen)
    if not chosen and (partners := _numbered_columns(table)):
        naming = _person_column(table, partners)
        places = [column.index for column in (naming, *partners)] if naming else []
    # pandas and R write an index under an empty name.
    first = int(not places and table.header[:1] == ("",) and len(table.header) > 2)
    was_width, how = int(table.rows.widths.max()), list(table.how)
    if table.header:
        named = ", ".join(map(table.column_title, places[1:])) or "the rest"
        how.append(f"people in {table.column_title(places[0] if places else first)}")
        how.append(f"their partners in {named}")
    table = _person_first(table, places or [first, *range(first + 1, was_width)])

    person = Column(table, 0)
    if person.has_blanks:
        raise table.error(
            int(np.argmax(person.codes == EMPTY)),
            "this row names no person. Fill in each row's id.",
        )
    row_of, place = _places(table.rows)
    is_nobody, cells = _is_nobody(table, person), table.rows.flat
    # A row's own first cell makes its person a node, whether or not they have a partner.
    partners_of = np.where((place == 0) | is_nobody[cells], -1, cells)
    ends = np.column_stack([person.codes[row_of], partners_of]).astype(np.int32)
    kind = "a nomination table" if table.header else "an adjacency list"
    read = graph_of(table, kind, ends, None, bipartite)

    used = table.rows.counts(cells[place > 0]) > 0
    if codes := table.rows.texts(np.flatnonzero(used & is_nobody)):
        how.append(f"{' and '.join(codes[:4])} as no partner")
    outsiders = int(np.count_nonzero(used & ~is_nobody & (person.counts == 0)))
    if outsiders and not bipartite:
        how.append(f"{counted(outsiders, 'partner')} with no row of their own")
    dropped = list(read.dropped)
    if 0 < len(places) < was_width:
        dropped.append("the other columns")
    return replace(read, how=[*how, *read.how], dropped=dropped)


def _person_first(table: Table, places: list[int]) -> Table:
    """The table with just these columns, and with one id in each cell, spelled in one way."""
    person, is_split = Column(table, places[0]), _lists_within_cells(table)
    has_colons, is_numbered = _has_colons(person), person.kind is Kind.WHOLE
    is_mixed = is_numbered and any(word.endswith(".0") for word in table.rows.words)
    is_as_it_stands = places == list(range(len(places)))
    keeps_all = is_as_it_stands and len(places) >= table.rows.widths.max()
    if keeps_all and not (is_split or has_colons or is_mixed):
        return table
    if table.objects is not None and not is_split:
        return replace(table, rows=table.rows.only_columns(places).tidied())

    def respelled(row: Row) -> list[str]:
        if is_as_it_stands:  # one long row of an adjacency list must not lengthen all the others
            cells = list(row[: len(places)])
        else:
            cells = [cell_at(row, place) for place in places]
        if is_split:
            cells[1:] = _WITHIN_A_CELL.split(" ".join(cells[1:]))
        if has_colons:
            cells[:1] = filter(None, map(str.strip, cells[0].split(":", 1)))
        return [cell.removesuffix(".0") for cell in cells] if is_numbered else cells

    lines = table.rows.lines.tolist()
    rows = Cells.of_rows(zip(lines, map(respelled, table.rows), strict=True))
    return replace(table, rows=rows, objects=None if table.objects is None else rows.words)
