"""What the name of a column says of its contents."""

from __future__ import annotations

import re
from collections.abc import Sequence

from siasim.files.cells import Row

_PEOPLE = (
    "id name node vertex person partner source target ego alter case contact actor index "
    "respondent participant patient individual subject client friend nomination nominee man woman "
    "uid pid"
)
_TIMES = "time timestamp date datetime day week month year onset terminus duration wave"
_ATTRIBUTES = "age sex gender weight count frequency censored status score race"
_LESSER_ATTRIBUTES = "start end begin stop t type kind value label note group class role length"
_OF_AN_EDGE = re.compile(r"(edge|row|tie|link|pair|couple|dyad|event|partnership)(id)?")

SEXES = (
    *(("man", "woman"), ("men", "women"), ("male", "female"), ("husband", "wife")),
    *(("manid", "womanid"), ("maleid", "femaleid"), ("husbandid", "wifeid")),
)
NAMED_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("tail", "head"),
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
    *((f"{stem}1", f"{stem}2") for stem in ("id", "node", "vertex", "person", "partner", "name")),
    *((f"{stem}a", f"{stem}b") for stem in ("id", "node", "person", "partner", "name")),
    *SEXES,
    ("id", "partner"),
    ("id", "partnerid"),
    ("id", "infector"),
    ("id", "infectedby"),
    ("id", "recruiterid"),
    ("sus", "inf"),  # EpiModel's table of transmissions
)
"""Names that can only be those of an edge's two ends."""
LETTER_PAIRS = (("i", "j"), ("u", "v"), ("a", "b"), ("v1", "v2"))
"""The same in a header, though in a first row they could be people."""


def squeezed(name: str) -> str:
    """A name in small letters, with nothing between its words."""
    return re.sub(r"[\W_]", "", name.lower())


def words_of(name: str) -> list[str]:
    """The words of a name such as "partnerIDs_2", in the singular and without its numbers."""
    words = re.findall(r"[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+", name)
    return [re.sub(r"(?<=..[^su])s$|(?<=id)s$", "", word.lower()) for word in words]


def named_columns(header: Row, pairs: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    """The places of the first of these pairs of names that the header has."""
    names = list(map(squeezed, header))
    return next(((names.index(a), names.index(b)) for a, b in pairs if {a, b} <= {*names}), None)


def names_a_time(name: str) -> bool:
    return _is_about(name, _TIMES)


def names_an_attribute(name: str) -> bool:
    """Whether a column is surely not of people: a time, an age, a weight, the number of a row."""
    is_of_an_edge = _OF_AN_EDGE.fullmatch(squeezed(name)) and "id" in words_of(name)
    return bool(is_of_an_edge) or names_a_time(name) or _is_about(name, _ATTRIBUTES)


def may_name_an_attribute(name: str) -> bool:
    """The same, with names such as "start" that are now and then given to an edge's ends."""
    return names_an_attribute(name) or _is_about(name, _LESSER_ATTRIBUTES)


def names_an_edge(name: str) -> bool:
    """Whether a column numbers the rows as partnerships, as "couple" does."""
    return bool(_OF_AN_EDGE.fullmatch(squeezed(name)))


def names_people(name: str) -> bool:
    return not may_name_an_attribute(name) and not {*words_of(name)}.isdisjoint(_PEOPLE.split())


def is_only_headings(row: Row) -> bool:
    """Whether a row of more than two cells has nothing but words for people and attributes."""
    return len(row) > 2 and all(names_people(name) or may_name_an_attribute(name) for name in row)


def _is_about(name: str, subjects: str) -> bool:
    """A name's subject is its last word, as in "partner age", or its first: "age of partner"."""
    words = words_of(name)
    first = [] if words[:2] == ["sex", "worker"] or words[-1:] == ["id"] else words[:1]
    return not {*first, *words[-1:]}.isdisjoint(subjects.split())
