"""The times of contacts: numbers in the file's own unit, or dates, or times of day."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError, quoted
from equations.model.units import MONTHS, unit_in
from siasim.files.contacts.values import cell_of, read_cells, read_numbers
from siasim.files.numbers import is_number
from siasim.files.table import Table, refuse_error

_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))? ?(?P<half>[AaPp][Mm])?"
_TIME_OF_DAY = re.compile(_CLOCK)
_THEN_A_CLOCK = rf"((T|,? +){_CLOCK} ?(?P<zone>Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?)?"
_YEAR_FIRST = re.compile(
    rf"(?P<year>\d{{4}})([-/.])(?P<month>\d{{1,2}})\2(?P<day>\d{{1,2}}){_THEN_A_CLOCK}"
)
_YEAR_LAST = re.compile(
    rf"(?P<one>\d{{1,2}})(?P<mark>[-/.])(?P<two>\d{{1,2}})\2(?P<year>\d{{4}}){_THEN_A_CLOCK}"
)
_DAY_AND_NAME = re.compile(
    rf"(?P<day>\d{{1,2}})[- ](?P<name>[A-Za-z]{{3,9}})[- ](?P<year>\d{{4}}){_THEN_A_CLOCK}"
)
_NAME_AND_DAY = re.compile(
    rf"(?P<name>[A-Za-z]{{3,9}}) (?P<day>\d{{1,2}}),? (?P<year>\d{{4}}){_THEN_A_CLOCK}"
)
_MONTH = re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)")
_PACKED = re.compile(r"(?P<year>(19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])")
_PACKED_MONTH = re.compile(r"(?P<year>(19|20)\d\d)(?P<month>0[1-9]|1[0-2])")
_A_LENGTH = re.compile(r"(?i)duration|length|\bdur\b")

_NEVER = 9000
"""A year such as 9999 is a database's way to say that something has not ended."""
_UNIX_SECONDS = 3e8, 4e9
"""Numbers in this range are seconds since 1970, as a computer writes a date."""
_SPREADSHEET_DAYS = 20_000, 80_000
"""A date that has lost its format in a spreadsheet is a number of days in this range."""

_FORMS = "Use only numbers, or only dates like 2019-06-30 or 2019-06-30 14:05:00."
_OPEN_END = "For a partnership that had not ended, give the time at which the record does."


@dataclass(frozen=True, eq=False)
class Times:
    """When each contact happens or begins, and when it ends if it lasts.

    Attributes:
        is_dated: Whether they were dates or times of day. They are then in seconds.
        unit: For numbers, the unit that their header names, if any.
        how: How they were read, for a note.
    """

    start: Floats
    end: Floats | None
    is_dated: bool
    unit: str
    how: str


def read_times(table: Table, places: list[int], rows: Ints) -> Times:
    """The times in one column, or the starts and ends in two."""
    used = np.unique(np.concatenate([table.rows.column(place)[rows] for place in places]))
    cells, first = table.rows.texts(used), cell_of(table, int(rows[0]), places[0])
    titles = " and ".join(table.column_title(place) for place in places)
    advice = [_FORMS, f"{_FORMS} {_OPEN_END}"]
    if len(places) > 1 and _A_LENGTH.search(title := table.column_title(places[1])):
        raise InputError(
            f"{table.name}: {title} sounds like a length, and the second column of times must hold "
            "the end. Add it to the start, or if it is the end, rename it."
        )
    packed = _PACKED_MONTH if re.search("(?i)date|month", titles) and len(first) == 6 else _PACKED
    is_dated = not is_number(first) or all(map(packed.fullmatch, filter(None, cells)))
    if is_dated:
        dates = _Dates(table, cells)
        columns = [
            dates.read(place, rows, hint) for place, hint in zip(places, advice, strict=False)
        ]
        how = f"dates in {titles}{dates.order_words}"
    else:
        pairs = zip(places, advice, strict=False)
        columns = [read_numbers(table, place, rows, "a time", hint) for place, hint in pairs]
        how = f"times in {titles}"
    start, end = columns[0], columns[1] if len(columns) > 1 else None
    if end is not None and (end < start).any():
        row = int(rows[(end < start).argmax()])
        began, ended = (quoted(cell_of(table, row, place)) for place in places)
        raise table.error(
            row,
            f"the end, {ended}, is before the start, {began}. The second column must hold the time "
            "of the end, and not a length.",
        )
    return Times(start, end, is_dated, "" if is_dated else _likely_unit(titles, start), how)


def _likely_unit(title: str, times: Floats) -> str:
    """The unit that a header names, or that the numbers suggest. It is only for a caveat."""

    def are_within(low: float, high: float) -> bool:
        return bool(low < times.min() and times.max() < high)

    if are_within(*_UNIX_SECONDS):
        return "second"
    return "day" if "date" in title.lower() and are_within(*_SPREADSHEET_DAYS) else unit_in(title)


class _Dates:
    """Reads a table's dates as seconds since 1970. All of them must be of one kind."""

    def __init__(self, table: Table, cells: list[str]) -> None:
        self._table, self._kind = table, ""
        self._day_first = _is_day_first(table, cells)
        self.order_words = {None: "", True: " with the day first", False: " with the month first"}[
            self._day_first
        ]

    def read(self, place: int, rows: Ints, advice: str) -> Floats:
        table, title = self._table, self._table.column_title(place)

        def seconds(row: int, code: int) -> float:
            cell = table.rows.words[code]
            try:
                value, kind = self._parsed(cell, table.objects[code] if table.objects else None)
            except (ValueError, OverflowError):
                refuse_error(table, row, cell, "a time")
                fault = f"{quoted(cell)} in {title} is not a time" if cell else f"{title} is blank"
                raise table.error(row, f"{fault}. {advice}") from None
            self._kind = self._kind or kind
            if kind != self._kind:
                raise table.error(
                    row, f"{quoted(cell)} is {kind}, and an earlier one is {self._kind}."
                )
            return value

        return read_cells(table, place, rows, seconds)

    def _parsed(self, cell: str, original: object) -> tuple[float, str]:
        """A cell's seconds, and what kind of time it is. Raises ValueError if it is none."""
        if isinstance(original, timedelta):
            return original.total_seconds(), "a time with no date"
        if isinstance(original, datetime) and original.tzinfo is not None:
            return original.timestamp(), "a date with a time zone"
        if clock := _TIME_OF_DAY.fullmatch(cell):
            return _seconds_into_the_day(clock.groupdict()), "a time with no date"
        patterns = (
            _YEAR_FIRST,
            _YEAR_LAST,
            _DAY_AND_NAME,
            _NAME_AND_DAY,
            _MONTH,
            _PACKED,
            _PACKED_MONTH,
        )
        found = next(filter(None, (pattern.fullmatch(cell) for pattern in patterns)), None)
        if found is None:
            raise ValueError(cell)
        parts = found.groupdict()
        if "name" in parts:
            parts["month"] = MONTHS.get(parts["name"].lower(), "0")
        if "one" in parts:
            order = ("day", "month") if self._day_first else ("month", "day")
            parts |= dict(zip(order, (parts["one"], parts["two"]), strict=True))
        year, month, day = int(parts["year"]), int(parts["month"]), int(parts.get("day", 1))
        if year >= _NEVER:
            raise ValueError(cell)
        seconds = datetime(year, month, day, tzinfo=UTC).timestamp() + _seconds_into_the_day(parts)
        if zone := parts.get("zone"):
            return seconds - _offset(zone), "a date with a time zone"
        return seconds, "a date with no time zone"


def _is_day_first(table: Table, cells: list[str]) -> bool | None:
    """Whether 03/04/2019 is in April. None if no date has its year last. Raises if in doubt."""
    dates = list(filter(None, map(_YEAR_LAST.fullmatch, cells)))
    if not dates:
        return None
    if any(int(date["one"]) > 12 or date["mark"] == "." for date in dates):
        return True
    if any(int(date["two"]) > 12 for date in dates):
        return False
    raise InputError(
        f"{table.name}: in dates such as {quoted(dates[0][0])}, the day could be first or second. "
        "Write them with the year first, as in 2019-06-30."
    )


def _seconds_into_the_day(parts: dict[str, str]) -> float:
    if not parts.get("hour"):
        return 0.0
    hour, minute = int(parts["hour"]), int(parts["minute"])
    second = float((parts["second"] or "0").replace(",", "."))
    if hour > (12 if parts["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(parts)
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    return 3600 * hour + 60 * minute + second


def _offset(zone: str) -> int:
    """The seconds by which a zone such as +05:30 is ahead of UTC."""
    if zone[0] not in "+-":
        return 0
    digits = zone[1:].replace(":", "")
    seconds = 3600 * int(digits[:2]) + 60 * int(digits[2:] or 0)
    return seconds if zone[0] == "+" else -seconds
