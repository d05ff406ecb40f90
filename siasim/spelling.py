"""Options as the command line spells them. This is the one place that writes a flag."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping

from equations.base.mentions import Spelling

_FLAG = re.compile(r"(?<!\S)--([a-z]+(?:-[a-z]+)*)(?: (inf\b|\d(?:[\w.,+-]*\w)?|\S+=\S*[\w']))?")
"""A flag, with its value if that is a number or such as mu=0.5."""


def flag(option: str) -> str:
    """The flag of a Python keyword.

    >>> flag("reference_set")
    '--reference-set'
    """
    return f"--{option.replace('_', '-')}"


def as_flag(option: str, value: object) -> str:
    """An option with the value that a Python caller would give it, as it is typed in a shell.

    >>> as_flag("set", {"mu": 0.5}), as_flag("columns", [2, 3]), as_flag("bipartite", True)
    ('--set mu=0.5', '--columns 2,3', '--bipartite')
    """
    if value is None or value is True:
        return flag(option)
    if isinstance(value, Mapping):
        words = [f"{name}={item}" for name, item in value.items()]
    elif isinstance(value, list | tuple):
        words = [",".join(map(str, value))]
    elif isinstance(value, float):
        words = [repr(value).removesuffix(".0")]
    else:
        words = [str(value)]
    return " ".join(f"{flag(option)} {shlex.quote(word)}" for word in words)


def respelled(text: str, spelling: Spelling) -> str:
    """Text in which options are flags already, as in a result's notes, for another reader.

    >>> respelled("--dt 0.05 would do. Or see --per-contact.", lambda *both: f"{both}")
    "('dt', '0.05') would do. Or see ('per_contact', None)."
    """
    return _FLAG.sub(lambda found: spelling(found[1].replace("-", "_"), found[2]), text)
