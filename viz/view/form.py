"""The controls that describe a scenario. What is typed stays text until the backend reads it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import solara

from compare.studies.live import slider_range
from equations.base.errors import InputError, read_number
from equations.model.common import Meaning
from equations.model.definition import FlowModel
from equations.model.strata import whole_of
from viz.view.backend import Backend
from viz.view.parts import Box, Heading
from viz.view.wording import Problem

Value = TypeVar("Value")

AUTOMATIC = "automatic"
_MOST_SLIDERS = 1000
_LAYOUTS = ("edges", "adjacency", "nominations", "matrix")
_NUMBERS = (
    "agents",
    "turnover",
    "wait",
    "seed",
    "dt",
    "until",
    "replicates",
    "tolerance",
    "mean",
    "variance",
    "time_scale",
)
_OF_A_FILE = ("columns", "layout", "times", "time_scale", "shuffle", "weights")
_SWITCHES = ("per_contact",)
_OF_A_FIXED_SIZE = ("lattice", "ring")

_SHOWN_PROBLEM = solara.create_context(None, "the problem that the page shows")


@dataclass(frozen=True)
class Form:
    """What a page's controls hold, as text. A blank field leaves its option at the default.

    Attributes:
        model: A built-in name, or the path of a dropped file.
        network: A kind of network, or the path of a dropped file.
        settings: What follows the kind, such as `m=4,var=12`.
        fields: The other options, by name.
        set: The parameters that were changed.
        init: The starting values that were changed.
        models: The model files that were dropped on the page.
        networks: The network files that were dropped on it.
        error: Why the last dropped file was refused.
    """

    model: str
    network: str = "mixed"
    settings: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, str] = field(default_factory=dict)
    init: Mapping[str, str] = field(default_factory=dict)
    models: tuple[str, ...] = ()
    networks: tuple[str, ...] = ()
    error: Problem | None = None

    def with_model(self, model: str) -> Form:
        """The form for another model, without the values that belonged to this one."""
        kept = {
            name: text for name, text in self.fields.items() if name not in ("dt", "until", "rule")
        }
        return replace(self, model=model, fields=kept, set={}, init={})

    @property
    def has_own_size(self) -> bool:
        """Whether the network decides the number of agents."""
        return self.network in (*self.networks, *_OF_A_FIXED_SIZE)

    def options(self) -> dict[str, Any]:
        """The command's options, but for the parameters, which can change during a run."""
        from_file = self.network in self.networks
        fields = {
            name: text.strip()
            for name, text in self.fields.items()
            if text.strip() not in ("", AUTOMATIC)
        }
        for unused in () if from_file else _OF_A_FILE:
            fields.pop(unused, None)
        if self.has_own_size:
            fields.pop("agents", None)
        spec = self.network if from_file else f"{self.network}:{self.settings.strip()}".rstrip(":")
        numbers = {
            name: _number(name, name, text) for name, text in fields.items() if name in _NUMBERS
        }
        return {
            "model": self.model,
            "network": spec,
            **fields,
            **numbers,
            **{name: True for name in _SWITCHES if name in fields},
            "init": _numbers("init", self.init),
        }

    def parameters(self) -> dict[str, float]:
        """The parameters that were changed, as numbers."""
        return _numbers("set", self.set)


def _number(option: str, name: str, text: str) -> float:
    if text.isdecimal() and len(text) < 40:  # a long seed keeps all its digits
        return int(text)
    with blaming(option):
        return read_number(name, text)


def _numbers(option: str, texts: Mapping[str, str]) -> dict[str, float]:
    return {name: _number(option, name, text) for name, text in texts.items() if text.strip()}


@contextmanager
def blaming(option: str) -> Iterator[None]:
    """Put an InputError that names no option down to this one, so that its control is marked."""
    try:
        yield
    except InputError as error:
        error.option = error.option or option
        raise


def mark_control(problem: Problem | None) -> None:
    """Mark the control that `problem` concerns, among those of the page that calls this."""
    _SHOWN_PROBLEM.provide(problem)


def _use_mark(option: str, name: str = "") -> bool:
    problem = solara.use_context(_SHOWN_PROBLEM)
    return problem is not None and bool(problem.concerns(option, name))


def unless_refused(read: Callable[[], Value]) -> Value | None:
    """What `read` gives, or None after an InputError, which the page shows elsewhere."""
    try:
        return read()
    except InputError:
        return None


def attempt(read: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The options that `read` gives, or none if they cannot be read."""
    return unless_refused(read) or {}


def edit(form: Any, **changes: Any) -> None:
    """Change the `Form` that the reactive `form` holds, and clear its error."""
    form.set(replace(form.value, **{"error": None, **changes}))


def _entry(form: Any, table: str, name: str) -> Callable[[Any], None]:
    """The callback that stores a control's text under `name` in one of the form's tables."""

    def store(text: object) -> None:
        entries = {**getattr(form.value, table), name: str(text or "")}
        edit(form, **{table: entries})

    return store


@solara.component
def _Text(
    label: str, value: str, on_value: Callable[[str], None], option: str, name: str = ""
) -> None:
    """A text box. Unlike Solara's InputText, it keeps half-typed text when the page is redrawn."""
    is_marked = _use_mark(option, name)
    box = solara.v.TextField(label=label, dense=True, hide_details="auto", error=is_marked)

    def show() -> None:
        solara.get_widget(box).v_model = value

    def commit(widget: Any, *_: object) -> None:
        if widget.v_model != value:
            on_value(widget.v_model)

    solara.use_effect(show, [value])
    solara.v.use_event(box, "focusout", commit)
    solara.v.use_event(box, "keyup.enter", commit)


def Field(
    form: Any, name: str, label: str = "", table: str = "fields", default: object = ""
) -> None:
    """A text box for the entry `name` in one of the form's tables: "fields", "set" or "init"."""
    shown = f"{default:.12g}" if isinstance(default, float) else str(default)
    value = getattr(form.value, table).get(name, shown)
    option = name if table == "fields" else table
    _Text(label or name, value, _entry(form, table, name), option, name).key(f"{table} {name}")


def Choice(form: Any, name: str, choices: list[str], default: str) -> None:
    """A menu for the option `name`."""
    value = form.value.fields.get(name, default)
    _Menu(name, {choice: choice for choice in choices}, value, _entry(form, "fields", name))


def Switch(form: Any, name: str, label: str, meaning: str = "yes") -> None:
    """A box to tick. The option `name` then has the text `meaning`."""
    store = _entry(form, "fields", name)
    solara.v.Checkbox(
        label=label,
        v_model=bool(form.value.fields.get(name)),
        on_v_model=lambda is_ticked: store(meaning if is_ticked else ""),
        dense=True,
        hide_details=True,
    )


@solara.component
def _Menu(
    option: str, texts: Mapping[str, str], value: str, on_value: Callable[[str], None]
) -> None:
    """A menu that is labelled with its option. `texts` holds what to show for each choice."""
    is_marked = _use_mark(option)
    items = [{"text": text, "value": choice} for choice, text in texts.items()]
    solara.v.Select(
        label=option, items=items, v_model=value, on_v_model=on_value, dense=True, error=is_marked
    )


def ModelPicker(backend: Backend, form: Any, builtin: list[str]) -> None:
    """A menu of the built-in models and those that were dropped.

    A built-in model that cannot run on a network sets the network to mixed.
    """

    def pick(model: str) -> None:
        picked = replace(form.value.with_model(model), error=None)
        if model in backend.flow_models() and model not in backend.network_models():
            picked = replace(picked, network="mixed", settings="")
        form.set(picked)

    texts = {model: backend.plain(model) for model in (*builtin, *form.value.models)}
    _Menu("model", texts, form.value.model, pick)


def NetworkPicker(
    backend: Backend, form: Any, kinds: Mapping[str, str], has_contacts: bool = False
) -> None:
    """A menu of networks, beside the chosen kind's settings or a dropped file's columns.

    With `has_contacts`, a file's times and weights can be chosen too.
    """

    def pick(kind: str) -> None:
        edit(form, network=kind, settings=kinds.get(kind, ""))

    with Box("pairs"):
        texts = {network: backend.plain(network) for network in (*kinds, *form.value.networks)}
        _Menu("network", texts, form.value.network, pick)
        if form.value.network in form.value.networks:
            Field(form, "columns")
            Choice(form, "layout", [AUTOMATIC, *_LAYOUTS], AUTOMATIC)
            if has_contacts:
                Field(form, "weights")
                Field(form, "times")
                Field(form, "time_scale", "time scale")
                Switch(form, "shuffle", "shuffle times", "times")
        elif kinds[form.value.network]:
            _Text(
                "settings", form.value.settings, lambda text: edit(form, settings=text), "network"
            )


@solara.component
def Drop(backend: Backend, form: Any, takes_networks: bool = True) -> None:
    """A box to drop files on. A .toml file becomes the model, and any other the network."""

    def receive(file: Mapping[str, Any]) -> None:
        try:
            is_model = file["name"].lower().endswith(".toml")
            if not (is_model or takes_networks):
                raise InputError(f"{file['name']} is not a model file. Drop a .toml file here.")
            path = backend.keep(file["name"], file["size"], file["file_obj"])
        except InputError as error:
            edit(form, error=Problem.of(error))
            return
        now = form.value
        if is_model:
            form.set(replace(now.with_model(path), models=(*now.models, path), error=None))
        else:
            edit(
                form,
                network=path,
                networks=(*now.networks, path),
                fields={name: text for name, text in now.fields.items() if name not in _OF_A_FILE},
            )

    kinds = "a network file or a model file" if takes_networks else "a model file"
    solara.FileDrop(f"Drop {kinds} here", on_file=receive)


@solara.component
def ModelControls(backend: Backend, form: Any, source: str) -> None:
    """A control for each of the model's own parameters and starting values."""
    model = solara.use_memo(lambda: unless_refused(lambda: backend.flow_model(source)), [source])
    with Box("controls"):
        if model is not None:
            Heading("Parameters")
            for name in list(model.parameters)[:_MOST_SLIDERS]:
                _Parameter(form, model, name).key(f"{source} {name}")
            Heading("Start and steps")
            with Box("pairs"):
                for name, amount in model.starting_totals.items():
                    Field(form, name, f"{name} at the start", "init", amount)
                Field(form, "dt", default=model.dt)
                Field(form, "until", default=model.until)
                Choice(form, "rule", ["exponential", "rational"], model.rule.value)


@solara.component
def _Parameter(form: Any, model: FlowModel, name: str) -> None:
    low, high = solara.use_memo(lambda: slider_range(model, name), [])
    value = attempt(form.value.parameters).get(name, model.parameters[name])
    meaning = model.meanings.get(whole_of(name), Meaning())
    with Box("slider"):
        solara.Text(", ".join(filter(None, (meaning.label, meaning.unit))), classes=["sia-meaning"])
        Field(form, name, table="set", default=model.parameters[name])
        slider = solara.v.Slider(
            value=min(max(value, low), high),
            min=low,
            max=high,
            step=(high - low) / 1000,
            dense=True,
        )
        solara.v.use_event(
            slider, "change", lambda _, __, moved: _entry(form, "set", name)(f"{moved:.4g}")
        )
