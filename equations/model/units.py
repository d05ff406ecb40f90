"""Units of time, as a model file or a table's header names them."""

from __future__ import annotations

import calendar
import re

DAYS_IN = {
    "second": 1 / 86_400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "year": 365.25,
}
MONTHS = {
    name.lower(): str(number)
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}
"""The number of each month, by its name or its first three letters."""

_UNIT = re.compile(rf"(?i)(?<![a-z])({'|'.join(DAYS_IN)})s?(?![a-z])")


def unit_in(text: str) -> str:
    """The unit of time that a text names, or "" if it names none.

    >>> unit_in("Time (days)"), unit_in("step")
    ('day', '')
    """
    found = _UNIT.search(text)
    return found[1].lower() if found else ""
