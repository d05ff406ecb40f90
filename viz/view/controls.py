"""A control as plain data, and how one is made for an option or for one of a model's names."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from equations.model.common import Model
from equations.model.definition import FlowModel
from equations.model.strata import whole_of
from viz.view.form import Form
from viz.view.glossary import NETWORKS, OPTIONS
from viz.view.networks import fields_of, kind_of
from viz.view.wording import label_of, meaning_of

AUTOMATIC = {"": "Automatic"}

_MOST_SLIDERS = 1000
_MAIN_IF_NONE_IS_MARKED = 4


@dataclass(frozen=True)
class Control:
    """What the browser needs to show one control. It sends back the key, with the new text.

    Attributes:
        symbol: The model's own name for it, as formulas and commands have it.
        choices: For a menu, each choice's text and what to show for it.
        ends: For a slider, its lowest and highest values.
        hint: What a blank box stands for.
    """

    key: str
    label: str
    value: str
    kind: Literal["text", "menu", "switch", "slider"] = "text"
    unit: str = ""
    help: str = ""
    symbol: str = ""
    choices: Sequence[tuple[str, str]] = ()
    ends: tuple[float, float] | None = None
    hint: str = ""


@dataclass(frozen=True)
class Group:
    """Controls under a title. A folded group shows only its title until it is opened."""

    title: str
    controls: Sequence[Control] = field(default_factory=list)
    is_folded: bool = False
    note: str = ""


def box(form: Form, option: str, default: object = "", time_unit: str = "") -> Control:
    """A box in which to type an option. A default in words, such as "automatic", is its hint."""
    words = OPTIONS[option]
    units = f"{time_unit}s" if time_unit else "units of time"
    unit = words.unit.format(unit=time_unit or "unit of time", units=units)
    control = Control(option, words.label, form.get(option), unit=unit, help=words.help)
    if isinstance(default, str):
        return replace(control, hint=default)
    return replace(control, value=control.value or f"{default:.12g}")


def switch(form: Form, option: str) -> Control:
    """A box to tick."""
    return replace(box(form, option), kind="switch")


def menu(form: Form, option: str, choices: Mapping[str, str], default: str = "") -> Control:
    """A menu. A value that is not among its choices, as an address may hold, is added to it."""
    return with_choices(box(form, option), choices, form.get(option, default))


def with_choices(control: Control, choices: Mapping[str, str], value: str) -> Control:
    """A control made into a menu that shows this value."""
    shown = choices if value in choices else {value: value, **choices}
    return replace(control, kind="menu", value=value, choices=list(shown.items()))


def network_fields(network: str) -> list[Control]:
    """A box for each setting of a named network."""
    words = NETWORKS[kind_of(network)].settings if kind_of(network) in NETWORKS else {}
    return [
        Control(f"network.{name}", words[name].label, text, help=words[name].help)
        for name, text in fields_of(network).items()
    ]


def of_a_name(model: Model, option: str, name: str, value: str) -> Control:
    """A box for one of a model's names, in the words of its file."""
    meaning, label = meaning_of(model, name), label_of(model, name)
    symbol = "" if label == name else name
    return Control(f"{option}.{name}", label, value, "text", meaning.unit, meaning.help, symbol)


def sliders(form: Form, model: Model) -> tuple[list[Control], list[Control]]:
    """A slider for each of a model's main parameters, and one for each of the others."""
    names = list(model.parameters)[:_MOST_SLIDERS]
    main = [name for name in names if meaning_of(model, name).main]
    main = main or names[:_MAIN_IF_NONE_IS_MARKED]

    def slider(name: str) -> Control:
        for_all_levels = form.get(f"set.{whole_of(name)}", f"{model.parameters[name]:.12g}")
        value = form.get(f"set.{name}", for_all_levels)
        control = of_a_name(model, "set", name, value)
        return replace(control, kind="slider", ends=slider_range(model, name))

    return [slider(name) for name in main], [slider(name) for name in names if name not in main]


def slider_range(model: Model, name: str) -> tuple[float, float]:
    """A round range about a parameter's value. It ends at 1 if more would make a rate negative."""
    value = model.parameters[name]
    meaning = meaning_of(model, name)
    if meaning.range:
        return min(meaning.range[0], value), max(meaning.range[1], value)
    unit = 10 ** math.floor(math.log10(3 * abs(value))) if value else 1
    top = max(math.ceil(round(3 * abs(value) / unit, 9)), 1) * unit
    if isinstance(model, FlowModel) and 0 <= value <= 1 and _is_a_share(model, name):
        return 0, 1
    return -top if value < 0 else 0, top


def _is_a_share(model: FlowModel, name: str) -> bool:
    def is_sound(trial: float) -> bool:
        changed = replace(model, parameters={**model.parameters, name: trial})
        values = changed.values_at(model.initial.values())
        return bool(model.coefficients.at(np.array(values)).min() >= 0)

    return is_sound(1) and not is_sound(1.5)
