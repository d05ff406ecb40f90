"""Options that a message mentions, spelled only when it is known who is reading.

The same option is `until=` to a Python caller, a flag on the command line, and a control in the
browser. So a message holds a mention, which carries the option's name and perhaps a value, and
whoever shows the message spells it.

>>> spelled(f"Raise {mention('dt')}, or try {mention('rule', 'rational')}.", as_keyword)
"Raise dt=, or try rule='rational'."
"""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Callable

Spelling = Callable[[str, object], str]
"""Words an option from its name and its value, which is None if none was mentioned."""

# These are characters for private use. `quoted` escapes them, so a user's text is never a mention.
_OPEN, _VALUE, _CLOSE = "\ue000", "\ue001", "\ue002"
_MENTION = re.compile(f"{_OPEN}(\\w+){_VALUE}([^{_CLOSE}]*){_CLOSE}")


def mention(option: str, value: object = None) -> str:
    """Text that stands for an option in a message.

    Args:
        option: Its name as a Python keyword, such as `reference_set`.
        value: What a Python caller would give it: text, a number, True, or a list or dict of those.
    """
    return f"{_OPEN}{option}{_VALUE}{value!r}{_CLOSE}"


def mentioned(message: str) -> list[str]:
    """The names of the options that a message mentions, in order."""
    return [found[1] for found in _MENTION.finditer(message)]


def spelled(message: str, spelling: Spelling) -> str:
    """The message with each of its mentions put into words."""
    return _MENTION.sub(lambda found: spelling(found[1], _value_of(found[2])), message)


def as_keyword(option: str, value: object) -> str:
    """An option as a Python caller writes it."""
    if value is None:
        return f"{option}="
    return f"{option}=math.inf" if value == math.inf else f"{option}={value!r}"


def _value_of(text: str) -> object:
    try:
        return math.inf if text == "inf" else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
