"""Limits on how a model file nests its tables, checked before `tomllib` reads it.

`tomllib` keeps every prefix of a dotted key such as a.b.c, so its memory grows as the square of the
key's length: a file of 60 kB can take gigabytes. Each table also costs it about a kilobyte, though
it can be written in two characters. One pass over the text finds both, and skips comments and
strings as TOML does.
"""

from __future__ import annotations

import re

from equations.base.errors import InputError

MAX_KEY_PARTS = 10
"""A model's deepest key, such as automaton.values.A, has three."""

MAX_TABLES = 5000
"""A model of 500 flows, the most allowed, counts about 2,000."""

# A string's closing quote is optional, so an unclosed one is passed once, for tomllib to report.
# Each repeat is possessive, as in *+, or the search would keep a place to go back to at every turn.
_BASIC_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_LITERAL_STRING = r"'[^'\n]*+'?"
_LONG_BASIC_STRING = r'"""(?:"{0,2}(?:[^"\\]++|\\[\s\S]))*+"{0,5}'
_LONG_LITERAL_STRING = r"'''(?:'{0,2}[^']++)*+'{0,5}"
_COMMENT = r"#[^\n]*+"

_PART = re.compile(rf"[\w-]++|{_BASIC_STRING}|{_LITERAL_STRING}")
_NEXT_PART = rf"[ \t]*+\.[ \t]*+(?:{_PART.pattern})"
_TOKEN = re.compile(
    rf"{_COMMENT}|{_LONG_BASIC_STRING}|{_LONG_LITERAL_STRING}"
    r"|(?P<bracket>[\[{])"
    # A value such as 1.5 looks like a dotted key too, but no = follows it.
    rf"|(?P<dotted>(?:{_PART.pattern})(?:{_NEXT_PART}){{0,{MAX_KEY_PARTS}}})"
    r"(?P<key_end>[ \t]*+[=\]])?"
)


def check_nesting(text: str) -> None:
    """Refuse a text with a key of too many parts, or with too many tables and lists."""
    tables = 0
    # The tables that dotted keys have made since the last bracket: a.b.c = 1 makes a and a.b.
    implied: set[tuple[str, ...]] = set()
    for token in _TOKEN.finditer(text):
        if token["bracket"]:
            tables += 1 + len(implied)
            implied.clear()
        elif token["dotted"]:
            parts = _PART.findall(token["dotted"])
            if len(parts) > MAX_KEY_PARTS:
                raise InputError(
                    f"line {_line(token)}: a key has more than {MAX_KEY_PARTS} parts joined by "
                    "dots. A model needs at most three, as in automaton.values.A. Put any text "
                    "in quotes."
                )
            if token["key_end"]:
                implied.update(tuple(parts[:length]) for length in range(1, len(parts)))
        if tables + len(implied) > MAX_TABLES:
            raise InputError(
                f"line {_line(token)}: there are more than {MAX_TABLES:,} tables and lists. A "
                "model needs a few, and one or two for each flow. Is this a model file?"
            )


def _line(token: re.Match[str]) -> int:
    return token.string.count("\n", 0, token.start()) + 1
