"""Errors and notes as the browser shows them: an option is named as its control is labelled."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from equations.base.errors import InputError

_HEADINGS = {"set": "the parameters", "init": "the starting values"}
"""Options that have a control for each of the model's names."""
_CONTROLS = {
    *("model", "network", "columns", "agents", "turnover", "seed", "engine", "dt", "until"),
    *("rule", "replicates", "tolerance", "against", "mean", "variance", "steps", "layout"),
    *("wait", "times", "time_scale", "shuffle", "weights", "per_contact"),
}


def as_control(option: str, value: object) -> str:
    """An option, and any value for it, in words for someone who has only the page.

    >>> as_control("until", None), as_control("columns", [2, 3]), as_control("set", {"mu": 0.5})
    ('“until”', '“columns” set to 2,3', '“mu” set to 0.5')
    """
    if isinstance(value, Mapping) and option in _HEADINGS:
        return " and ".join(f"“{name}” set to {item}" for name, item in value.items())
    if option in _HEADINGS:
        return _HEADINGS[option]
    words = f"“{option.replace('_', ' ')}”"
    if isinstance(value, Mapping):
        value = [f"{name} {item}" for name, item in value.items()]
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    if value is not None and value is not True:
        words += f" set to {value}"
    if option not in _CONTROLS:
        words += " (in Python or on the command line)"
    return words


@dataclass(frozen=True)
class Problem:
    """What a page shows of an error: its message, and the option whose control is marked."""

    message: str
    option: str | None = None

    @classmethod
    def of(cls, error: InputError) -> Problem:
        return cls(error.worded(as_control), error.option)

    def concerns(self, option: str, name: str = "") -> bool:
        """Whether to mark an option's control. Of the parameters, only one that is named is."""
        if option != self.option:
            return False
        if option not in _HEADINGS:
            return True
        return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", self.message) is not None
