"""How a request's field describes its option."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from enum import Enum, StrEnum, auto
from typing import Any, ClassVar


class Typed(Enum):
    """How an option is typed on the command line."""

    ARGUMENT = auto()
    """By its position, with no flag."""
    TEXT = auto()
    NUMBER = auto()
    INTEGER = auto()
    SWITCH = auto()
    """A flag with no value."""
    TEXTS = auto()
    """A flag that repeats. In Python it is a list."""
    NUMBERS_BY_NAME = auto()
    """NAME=VALUE, repeated. In Python it is a dict."""
    TEXTS_BY_NAME = auto()
    NEVER = auto()
    """It is for Python alone."""


class Group(StrEnum):
    """The headings of a command's help, in order."""

    OWN = "Options"
    MODEL = "The model"
    PEOPLE = "People and partners"
    RUNNING = "Running"
    OUTPUT = "Output"


@dataclass(frozen=True)
class Option:
    """All that is known of an option, apart from its name and its Python type."""

    default: object
    """`MISSING` if it must be given. None if it depends on the rest, as `help` then says."""
    help: str
    typed: Typed
    placeholder: str
    """What stands for its value in the command line's help."""
    group: Group
    is_recorded: bool
    """Whether it affects the result, and so belongs in `run.json`."""

    @property
    def is_required(self) -> bool:
        return self.default is MISSING


def option(
    help: str,
    typed: Typed,
    placeholder: str = "",
    *,
    default: object = None,
    group: Group = Group.OWN,
    is_recorded: bool = True,
) -> Any:
    """A dataclass field that carries an `Option`.

    An option that is added to a recorded command must default to how siasim behaved without it,
    since that is what a record which lacks it is taken to mean.
    """
    described = Option(default, help, typed, placeholder, group, is_recorded)
    return field(default=default, metadata={"option": described})


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """The options of one call, as the caller gave them. `siasim.inputs` checks their values."""

    HELP: ClassVar[str]
    """What the command does, in a line."""
    EXAMPLE: ClassVar[str]
    """The arguments of a command line that works."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls)}

    @classmethod
    def implied(cls, given: Mapping[str, object]) -> dict[str, object]:
        """Values that follow from the options that were given, for options that were not."""
        return {}

    def changed(self) -> list[str]:
        """The options that do not have their defaults."""
        values = (
            (name, getattr(self, name), each.default) for name, each in self.options().items()
        )
        return [name for name, value, default in values if not _is_default(value, default)]


def _is_default(value: object, default: object) -> bool:
    """A value may be an array or a table, for which == gives no plain answer."""
    return value is default or (isinstance(value, str | int | float) and value == default)
