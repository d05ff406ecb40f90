"""All that the view's controls hold, as text. The same text is the page's address.

A key is the keyword of a command's option, such as `turnover`, or an entry of one, such as
`set.mu`. The keys without a prefix are the scenario, which all pages share. The keys of a *section*
begin with `equations.` or `automaton.`, and hold what that page has of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, quote

from equations.base.errors import InputError, quoted, read_number
from viz.view.glossary import OPTIONS

EQUATIONS, AUTOMATON = "equations", "automaton"
TABLES = ("set", "init", "place")
"""The options that have an entry for each of a model's names."""
OF_A_FILE = (
    *("survey", "part", "columns", "layout", "bipartite", "recode"),
    *("times", "time_scale", "shuffle", "weights"),
)
OF_A_MODEL = ("dt", "until", "rule", "form", "table", *TABLES)
"""The options whose values mean nothing for another model."""
SCENARIO = (
    *("model", "network", "agents", "turnover", "wait", "per_contact", *OF_A_FILE),
    *("dt", "until", "rule", "seed", *TABLES),
)

_NUMBERS = (
    *("agents", "turnover", "wait", "seed", "dt", "until"),
    *("replicates", "tolerance", "time_scale"),
)
_SWITCHES = ("per_contact", "bipartite", "survey")
_NAVIGATION = ("page", "lesson")
_MOST_DIGITS = 40


@dataclass(frozen=True)
class Form:
    """The text of each control, by its key. A control that is absent has its default."""

    texts: Mapping[str, str]

    def get(self, key: str, default: str = "") -> str:
        """The text of one control."""
        return self.texts.get(key, default)

    def changed(self, changes: Mapping[str, str]) -> Form:
        """The form with new text for some keys. Blank text puts a control back to its default."""
        texts = {**self.texts, **{key: text.strip() for key, text in changes.items()}}
        return Form({key: text for key, text in texts.items() if text})

    def only(self, *options: str) -> Form:
        """The keys of these options or sections."""
        return Form({k: text for k, text in self.texts.items() if _option_of(k) in options})

    def without(self, *options: str) -> Form:
        """The keys of all other options and sections."""
        return Form({k: text for k, text in self.texts.items() if _option_of(k) not in options})

    def section(self, name: str) -> Form:
        """The keys that begin with this name, without it. They may be an option's entries."""
        return Form({key.partition(".")[2]: text for key, text in self.only(name).texts.items()})

    def with_section(self, name: str, section: Form) -> Form:
        """The reverse of `section`."""
        entries = {f"{name}.{key}": text for key, text in section.texts.items()}
        return self.without(name).changed(entries)

    def options(self, is_exact: bool = False) -> dict[str, Any]:
        """The form as a command's options.

        Args:
            is_exact: Whether a model's values stay text, as the automaton's must: they are
                integers of any size.
        """
        options: dict[str, Any] = {}
        for key, text in self.texts.items():
            option, _, name = key.partition(".")
            with blaming(option):
                if option in TABLES:
                    stays_text = is_exact or option == "place"
                    options.setdefault(option, {})[name] = text if stays_text else _read(name, text)
                elif option in _NUMBERS:
                    options[option] = _read(f"“{OPTIONS[option].label}”", text)
                elif option == "recode":
                    options[option] = [entry.strip() for entry in text.split(",")]
                else:
                    options[option] = True if option in _SWITCHES else text
        return options

    @property
    def address(self) -> str:
        """The path and query that `from_address` reads."""
        pairs = (f"{quote(key)}={quote(text, safe=':=,/')}" for key, text in self.texts.items())
        return f"/?{'&'.join(pairs)}"

    @classmethod
    def from_address(cls, query: str) -> tuple[Form, list[str]]:
        """The form in an address's query, and the keys in it that no control has.

        Anyone can write an address, so only the keys of controls are taken. None of those is a
        file to write, and the backend reads only the files that were given to it.
        """
        given = dict(parse_qsl(query))
        form = cls({}).changed({key: text for key, text in given.items() if is_a_key(key)})
        return form, [quoted(key) for key in given if not is_a_key(key)]


Update = Callable[[Callable[[Form], Form | None]], None]
"""How a page changes the form: it passes a function from the latest form to the next, or to None.

If that raises an InputError, the form stays as it is and the message is shown.
"""

OPENING = Form(
    {
        "model": "sia",
        "network": "negbin:m=4,var=12",
        "agents": "1000",
        "seed": "1",
        "rule": "exponential",
        "dt": "0.25",
        "until": "50",
        "init.S": "0.485",
        "init.I": "0.015",
        "tolerance": "0.1",  # 1,000 people are too few to follow their equations to the usual 2%
    }
)
"""What a visitor sees first."""


def _option_of(key: str) -> str:
    return key.partition(".")[0]


def is_a_key(key: str) -> bool:
    """Whether any control has this key."""
    if _option_of(key) in (EQUATIONS, AUTOMATON):
        key = key.partition(".")[2]
    option, _, name = key.partition(".")
    if option in TABLES:
        return bool(name)
    return key in OPTIONS or key in _NAVIGATION


def _read(name: str, text: str) -> float:
    if text.isdecimal() and len(text) < _MOST_DIGITS:  # a long seed keeps all its digits
        return int(text)
    return read_number(name, text)


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """Put an InputError that names no option down to this one, so that its control is marked."""
    try:
        yield
    except InputError as error:
        error.option = error.option or option
        raise
