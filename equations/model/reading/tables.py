"""The plain checks on the tables of a model file."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from equations.base.errors import InputError, located, number, quoted, unknown
from equations.model.expressions import Expression, Number
from equations.model.parser import NAME, parse_template

Toml = dict[str, Any]

CLOCK_NAMES = ("t", "dt")
RESULT_COLUMNS = ("time", "step", "replicate")


def check_keys(table: Toml, known: Collection[str], kind: str = "key") -> None:
    """Raise at the first key that is not known."""
    for key in table:
        if key not in known:
            raise unknown(kind, key, known)


def table_at(data: Toml, key: str) -> Toml:
    """The table under a key, which is empty if the key is missing."""
    table = data.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table of name = value, not {quoted(table)}.")
    return table


def text_at(table: Toml, key: str, default: str = "") -> str:
    """The text under a key."""
    text = table.get(key, default)
    if not isinstance(text, str):
        raise InputError(f"{key} must be text in quotes, not {quoted(text)}.")
    return text


def flag_at(table: Toml, key: str) -> bool:
    """The true or false under a key, which is false if the key is missing."""
    flag = table.get(key, False)
    if not isinstance(flag, bool):
        raise InputError(f"{key} is true or false, not {quoted(flag)}.")
    return flag


def texts_at(table: Toml, key: str) -> list[str]:
    """One name, or a list of different ones."""
    names = table[key] if isinstance(table[key], list) else [table[key]]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(
            f"{key} takes a name in quotes or a list of them, not {quoted(table[key])}."
        )
    if len(set(names)) < len(names):
        raise InputError(f"{key} has one name twice.")
    return names


def check_name(name: str, reserved: Collection[str] = CLOCK_NAMES) -> None:
    """Raise unless a name can stand in a formula."""
    if not NAME.fullmatch(name):
        raise InputError(f"{quoted(name)} is not a name. Use a letter, then letters, digits or _.")
    if name in reserved:
        raise InputError(f"siasim itself uses the name {name!r}. Choose another.")


def template_of(where: str, value: object) -> Expression:
    """A formula in quotes, or a bare number, with its names not yet looked up."""
    with located(where):
        if isinstance(value, str):
            return parse_template(value)
        return Number(number("an expression without quotes", value))


def refuse_shared_names(names_in: Mapping[str, list[str]]) -> None:
    """Raise if two of a file's tables have a name in common."""
    first_place: dict[str, str] = {}
    for place, names in names_in.items():
        for name in names:
            if first_place.setdefault(name, place) != place:
                raise InputError(
                    f"{name!r} is in both {first_place[name]} and {place}. Rename one."
                )
