"""Text as the browser shows it: options and a model's names go by their labels."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from equations.base.errors import InputError
from equations.model.common import Meaning, Model
from equations.model.maxplus import MaxPlusModel
from equations.model.strata import split_name, whole_of
from viz.view.glossary import NETWORKS, OPTIONS

_HEADINGS = {"set": "the parameters", "init": "the starting values", "place": "who starts where"}
"""Options that have a control for each of the model's names."""


def as_control(option: str, value: object) -> str:
    """An option, and any value for it, in words for someone who has only the page.

    >>> as_control("agents", None), as_control("columns", [2, 3]), as_control("set", {"mu": 0.5})
    ('“People”', '“Columns” set to 2,3', '“mu” set to 0.5')
    """
    if isinstance(value, Mapping) and option in _HEADINGS:
        return " and ".join(f"“{name}” set to {item}" for name, item in value.items())
    if option in _HEADINGS:
        return _HEADINGS[option] if value is None else f"{value} among {_HEADINGS[option]}"
    words = f"“{OPTIONS[option].label if option in OPTIONS else option.replace('_', ' ')}”"
    if isinstance(value, Mapping):
        value = [f"{name} {item}" for name, item in value.items()]
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    if option == "network" and value in NETWORKS:
        value = f"“{NETWORKS[str(value)].label}”"
    if value is True:
        words += " ticked"
    elif value is not None:
        words += f" set to {value}"
    if option not in OPTIONS:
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

    def concerns(self, key: str) -> bool:
        """Whether to mark a control. Of the parameters, only one that is named is."""
        option, _, name = key.partition(".")
        if option != self.option:
            return False
        if option not in _HEADINGS:
            return True
        return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", self.message) is not None


def meaning_of(model: Model | MaxPlusModel, name: str) -> Meaning:
    """What the model's file says of a name, or of the whole that it is a part of."""
    return model.meanings.get(split_name(name)[0], Meaning())


def label_of(model: Model | MaxPlusModel, name: str) -> str:
    """A name's label, with any levels after it. A name without a label stands for itself."""
    whole, levels = split_name(name)
    label = meaning_of(model, name).label or whole
    return f"{label} ({', '.join(levels)})" if levels else label


def within_a_sentence(label: str) -> str:
    """A label with a small first letter, unless it begins with a symbol or an acronym.

    >>> [within_a_sentence(label) for label in ("With AIDS", "HIV deaths", "S")]
    ['with AIDS', 'HIV deaths', 'S']
    """
    first_word = label.partition(" ")[0]
    return label[0].lower() + label[1:] if first_word[1:].islower() else label


def infected_words(model: Model, infected: Collection[str]) -> tuple[str, str]:
    """What to call those who are in an infected state now, and a sentence on who they are.

    They are those who pass the infection on, or will. So people with AIDS are often not among them,
    and "infected" would mislead where one compartment's own label will do.
    """
    labels = [within_a_sentence(label_of(model, n)) for n in dict.fromkeys(map(whole_of, infected))]
    is_labelled = len(labels) == 1 and labels[0] not in model.compartments
    return labels[0] if is_labelled else "infected", f"Counted as infected: {'; '.join(labels)}."


def time_words(time: float, unit: str) -> str:
    """A moment, such as "year 1995" or "time 12.5"."""
    return f"{unit or 'time'} {time:.6g}"


def listed(parts: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
