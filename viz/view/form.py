"""The controls that describe a scenario. What is typed stays text until the backend reads it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import solara

from compare.studies.live import slider_range
from equations.base.errors import InputError, read_number
from equations.model.definition import FlowModel
from viz.view.backend import Backend
from viz.view.parts import Box, Heading

AUTOMATIC = "automatic"
_NUMBERS = (
    "agents",
    "turnover",
    "seed",
    "dt",
    "until",
    "replicates",
    "tolerance",
    "mean",
    "variance",
)


@dataclass(frozen=True)
class Form:
    """A blank field leaves its option at the default."""

    model: str
    network: str = "mixed"
    settings: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, str] = field(default_factory=dict)
    init: Mapping[str, str] = field(default_factory=dict)
    models: tuple[str, ...] = ()
    networks: tuple[str, ...] = ()
    """Like `models`, those that were dropped on the page."""
    error: str = ""

    def with_model(self, model: str) -> Form:
        kept = {
            name: text for name, text in self.fields.items() if name not in ("dt", "until", "rule")
        }
        return replace(self, model=model, fields=kept, set={}, init={})

    def options(self) -> dict[str, Any]:
        from_file = self.network in self.networks
        fields = {
            name: text.strip()
            for name, text in self.fields.items()
            if text.strip() not in ("", AUTOMATIC)
        }
        fields.pop("agents" if from_file else "columns", None)
        spec = self.network if from_file else f"{self.network}:{self.settings.strip()}".rstrip(":")
        numbers = {name: _number(name, text) for name, text in fields.items() if name in _NUMBERS}
        return {
            "model": self.model,
            "network": spec,
            **fields,
            **numbers,
            "init": _numbers(self.init),
        }

    def parameters(self) -> dict[str, float]:
        return _numbers(self.set)


def _number(name: str, text: str) -> float:
    return int(text) if text.isdecimal() and len(text) < 40 else read_number(name, text)


def _numbers(texts: Mapping[str, str]) -> dict[str, float]:
    return {name: _number(name, text) for name, text in texts.items() if text.strip()}


def attempt(read: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """What `read` gives, or nothing: the page shows its error elsewhere."""
    try:
        return read()
    except InputError:
        return {}


def edit(form: Any, **changes: Any) -> None:
    form.set(replace(form.value, **{"error": "", **changes}))


def _entry(form: Any, table: str, name: str) -> Callable[[Any], None]:
    return lambda text: edit(form, **{table: {**getattr(form.value, table), name: str(text or "")}})


@solara.component
def _Text(label: str, value: str, on_value: Callable[[str], None]) -> None:
    """Unlike Solara's InputText, it keeps half-typed text when the page is redrawn."""
    box = solara.v.TextField(label=label, dense=True, hide_details="auto")

    def show() -> None:
        solara.get_widget(box).v_model = value

    def commit(widget: Any, *_: object) -> None:
        if widget.v_model != value:
            on_value(widget.v_model)

    solara.use_effect(show, [value])
    solara.v.use_event(box, "focusout", commit)
    solara.v.use_event(box, "keyup.enter", commit)


def Field(form: Any, name: str, label: str = "", table: str = "fields", usual: object = "") -> None:
    shown = f"{usual:.12g}" if isinstance(usual, float) else str(usual)
    value = getattr(form.value, table).get(name, shown)
    _Text(label or name, value, _entry(form, table, name)).key(f"{table} {name}")


def Choice(form: Any, name: str, choices: list[str], usual: str) -> None:
    value = form.value.fields.get(name, usual)
    solara.Select(name, choices, value, on_value=_entry(form, "fields", name), dense=True)


def _Pick(
    backend: Backend, label: str, choices: list[str], value: str, on_value: Callable[[str], None]
) -> None:
    items = [{"text": backend.plain(choice), "value": choice} for choice in choices]
    solara.v.Select(label=label, items=items, v_model=value, on_v_model=on_value, dense=True)


def ModelPicker(backend: Backend, form: Any, builtin: list[str]) -> None:
    choices = [*builtin, *form.value.models]
    _Pick(
        backend,
        "model",
        choices,
        form.value.model,
        lambda m: form.set(replace(form.value.with_model(m), error="")),
    )


def NetworkPicker(backend: Backend, form: Any, kinds: Mapping[str, str]) -> None:
    def pick(kind: str) -> None:
        edit(form, network=kind, settings=kinds.get(kind, ""))

    with Box("pairs"):
        _Pick(backend, "network", [*kinds, *form.value.networks], form.value.network, pick)
        if form.value.network in form.value.networks:
            Field(form, "columns")
        elif kinds[form.value.network]:
            _Text("settings", form.value.settings, lambda text: edit(form, settings=text))


@solara.component
def Drop(backend: Backend, form: Any, takes_networks: bool = True) -> None:
    def receive(file: Mapping[str, Any]) -> None:
        try:
            is_model = file["name"].lower().endswith(".toml")
            if not (is_model or takes_networks):
                raise InputError(f"{file['name']} is not a model file. Drop a .toml file here.")
            path = backend.keep(file["name"], file["size"], file["file_obj"])
        except InputError as error:
            edit(form, error=str(error))
            return
        now = form.value
        if is_model:
            form.set(replace(now.with_model(path), models=(*now.models, path), error=""))
        else:
            edit(
                form,
                network=path,
                networks=(*now.networks, path),
                fields={**now.fields, "columns": ""},
            )

    solara.FileDrop(
        f"Drop a {'network file or a ' * takes_networks}model file here", on_file=receive
    )


@solara.component
def ModelControls(backend: Backend, form: Any, source: str) -> None:
    """A control for each of the model's own parameters and starting values."""
    model = solara.use_memo(
        lambda: attempt(lambda: {"": backend.flow_model(source)}).get(""), [source]
    )
    with Box("controls"):
        if model is not None:
            Heading("Parameters")
            for name in model.parameters:
                _Parameter(form, model, name).key(f"{source} {name}")
            Heading("Start and steps")
            with Box("pairs"):
                for name, amount in model.initial.items():
                    Field(form, name, f"{name} at the start", "init", amount)
                Field(form, "dt", usual=model.dt)
                Field(form, "until", usual=model.until)
                Choice(form, "rule", ["exponential", "rational"], model.rule.value)


@solara.component
def _Parameter(form: Any, model: FlowModel, name: str) -> None:
    low, high = solara.use_memo(lambda: slider_range(model, name), [])
    value = attempt(form.value.parameters).get(name, model.parameters[name])
    with Box("slider"):
        Field(form, name, table="set", usual=model.parameters[name])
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
