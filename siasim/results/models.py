"""The result of `models`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from equations.model.builtin import builtin, builtin_names
from equations.model.definition import EquationModel, FlowModel, Form
from equations.model.derive import derivatives, hazards, one_step
from equations.model.expressions import Expression, Name
from siasim.results.prose import aligned, paragraph, readable
from siasim.results.result import Result

_OF_ANY_MODEL = (
    "name",
    "description",
    "source",
    "time_unit",
    "dt",
    "until",
    "parameters",
    "initial",
)
_OF_FLOW_MODEL = ("rule", "incidence", "agents", "groups")
_SETTINGS = ("rule", "incidence", "time_unit", "dt", "until", "agents")
_LONGEST_INLINE = 12
"""A longer rate goes by a short name in the equations."""

Sections = dict[str, list[str]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelsResult(Result):
    """The list of built-in models, which has only its table; or one model, described.

    A model has its file's keys as facts. Its table has its parameters and starting values.

    Attributes:
        flows: For a flow model, each flow's ends `from` and `to`, its `rate` and its `contact`.
        ode: Each state's derivative, if the model has an ODE.
        map: Each state's next value, if it has a map.
    """

    name: str = ""
    description: str = ""
    source: str = ""
    time_unit: str = ""
    dt: float | None = None
    until: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    initial: Mapping[str, float] = field(default_factory=dict)
    rule: str | None = None
    incidence: str | None = None
    agents: int | None = None
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    flows: list[dict[str, Any]] = field(default_factory=list)
    ode: dict[str, str] | None = None
    map: dict[str, str] | None = None
    _applicable: tuple[str, ...] = ()

    @classmethod
    def of_builtins(cls) -> ModelsResult:
        rows = [(name, builtin(name).description) for name in builtin_names()]
        table = pd.DataFrame(rows, columns=["name", "description"])
        return cls(table, aligned(table))

    @classmethod
    def of(cls, model: FlowModel | EquationModel, notes: Iterable[str]) -> ModelsResult:
        facts = {key: getattr(model, key) for key in _OF_ANY_MODEL}
        if isinstance(model, FlowModel):
            facts |= {key: getattr(model, key) for key in _OF_FLOW_MODEL} | _derived(model)
        else:
            facts[model.form.value] = _as_text(model.equations)
        rows = [("parameter", *item) for item in model.parameters.items()]
        rows += [("initial", *item) for item in model.initial.items()]
        table = pd.DataFrame(rows, columns=["kind", "name", "value"])
        summary = _model_words(model, facts)
        return cls(table, summary, notes=tuple(notes), _applicable=tuple(facts), **facts)

    def _fact_names(self) -> tuple[str, ...]:
        return self._applicable


def _as_text(equations: Mapping[str, Expression]) -> dict[str, str]:
    return {state: str(equation) for state, equation in equations.items()}


def _derived(model: FlowModel) -> dict[str, Any]:
    rates = hazards(model)
    flows = [
        {"from": flow.source, "to": flow.target, "rate": str(rate), "contact": list(flow.contact)}
        for flow, rate in zip(model.flows, rates, strict=True)
    ]
    ode, step = derivatives(model, rates), one_step(model, rates).after
    return {"flows": flows, "ode": _as_text(ode), "map": _as_text(step)}


def _model_words(model: FlowModel | EquationModel, facts: Mapping[str, Any]) -> str:
    sections = {
        "Settings": [", ".join(f"{k} {readable(facts[k])}" for k in _SETTINGS if facts.get(k))],
        "Parameters": [f"{name} = {readable(value)}" for name, value in model.parameters.items()],
        "Start": [f"{name} = {readable(value)}" for name, value in model.initial.items()],
    }
    if isinstance(model, FlowModel):
        sections |= _flow_sections(model)
    else:
        sections |= _equation_section(model.form, model.equations)

    lines = [paragraph(f"{model.name}: {model.description}".removesuffix(": "))]
    if model.source:
        lines.append(paragraph(f"Source: {model.source}"))
    for title, body in sections.items():
        if body:
            lines += ["", title, *(paragraph(f"  {line}", "      ") for line in body)]
    return "\n".join(lines)


def _flow_sections(model: FlowModel) -> Sections:
    shown: list[Expression] = []
    flows = []
    for number, (flow, rate) in enumerate(zip(model.flows, hazards(model), strict=True), start=1):
        kind = "per head" if flow.source else "in all"
        if flow.contact:
            kind = "by contact"
        is_short = len(str(rate)) <= _LONGEST_INLINE
        shown.append(rate if is_short else Name(f"h[{number}]"))
        flows.append(
            f"{flow}, {kind}: {rate}" if is_short else f"{flow}, {kind}: {shown[-1]} = {rate}"
        )
    sections = {
        "Groups": [f"{name}: {', '.join(side)}" for name, side in model.groups.items()],
        "Flows": flows,
        **_equation_section(Form.ODE, derivatives(model, shown)),
        **_equation_section(Form.MAP, one_step(model, shown).after),
    }
    if any("exprel(" in line for line in sections["Difference equations"]):
        sections["Difference equations"].append("where exprel(x) = (exp(x) - 1)/x")
    return sections


def _equation_section(form: Form, equations: Mapping[str, Expression]) -> Sections:
    if form is Form.ODE:
        return {"Differential equations": [f"d{s}/dt = {e}" for s, e in equations.items()]}
    return {"Difference equations": [f"{s}' = {e}" for s, e in equations.items()]}
