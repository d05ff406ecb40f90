"""Numbers as spreadsheets write them: with either decimal mark, and with thousands set apart."""

from __future__ import annotations

import re

_GAP = "[ '’\u00a0\u202f]"
_PLAIN = r"(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?"
_GROUPED = rf"[1-9]\d{{0,2}}((,\d{{3}})+(\.\d*)?|(\.\d{{3}})+(,\d*)?|({_GAP}\d{{3}})+([.,]\d*)?)"
_NUMBER = re.compile(rf"[-+−]?({_PLAIN}|{_GROUPED})|[-−](inf(inity)?|∞)", re.IGNORECASE)
_IN_DOUBT = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any of these spellings, or −∞."""
    return bool(_NUMBER.fullmatch(cell))


def decimal_mark(number: str) -> str | None:
    """The mark that this number shows to be decimal. 1,234 and 12 show none."""
    marks = re.findall("[.,]", number)
    if not marks or _IN_DOUBT.fullmatch(number):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return str(marks[-1])


def without_grouping(number: str, mark: str) -> str:
    """A number whose decimal mark is `mark`, with a point and with no thousands set apart."""
    return re.sub(f"{_GAP}|[{',' if mark == '.' else '.'}]", "", number).replace(",", ".")


_GAP_WORDS = re.compile(
    r"|n/?a|#n/a|<na>|nan|null|\.{1,3}|…|[-–—:*]|missing|unknown|refused|no (answer|response)"
    r"|(do not|don['’]?t) know|no data|(data )?(not (available|reported)|suppressed|unavailable)",
    re.IGNORECASE,
)


def is_gap(cell: str) -> bool:
    """Whether a cell says that there is no value: a blank, NA, "Data not available" and so on."""
    return bool(_GAP_WORDS.fullmatch(cell))


def names_nobody(cell: str) -> bool:
    """Whether a cell that should hold a partner has a gap, or a word such as "anonymous"."""
    return is_gap(cell) or cell.lower() in ("none", "nobody", "anonymous", "anon", "seed")
