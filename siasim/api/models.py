"""The `models` command."""

from __future__ import annotations

import pandas as pd

from equations.model.builtin import builtin, builtin_names
from equations.model.definition import EquationModel, FlowModel, Form
from equations.model.derive import derivatives, hazards, one_step
from equations.model.expressions import Expression, Name
from siasim.files.output import FilePath
from siasim.prose import aligned, paragraph, readable
from siasim.result import Result
from siasim.scenarios import read_model

_LONGEST_INLINE = 12


def models(model: FilePath | None = None) -> Result:
    """List the built-in models, or show one model's flows, equations, parameters and source."""
    if model is None:
        rows = [(name, builtin(name).description) for name in builtin_names()]
        table = pd.DataFrame(rows, columns=["name", "description"])
        return Result(table, aligned(table))
    notes: list[str] = []
    return _describe(read_model(model, notes), notes)


def _describe(model: FlowModel | EquationModel, notes: list[str]) -> Result:
    keys = ["name", "description", "source", "time_unit", "dt", "until", "parameters", "initial"]
    if isinstance(model, FlowModel):
        keys += ["rule", "incidence", "agents", "groups"]
    facts = {key: getattr(model, key) for key in keys}
    settings = ("rule", "incidence", "time_unit", "dt", "until", "agents")
    sections = {
        "Settings": [", ".join(f"{k} {readable(facts[k])}" for k in settings if facts.get(k))],
        "Parameters": [f"{name} = {readable(v)}" for name, v in model.parameters.items()],
        "Start": [f"{name} = {readable(v)}" for name, v in model.initial.items()],
    }
    if isinstance(model, FlowModel):
        sections["Groups"] = [f"{name}: {', '.join(side)}" for name, side in model.groups.items()]
        sections |= _derived(model, facts)
    else:
        facts[model.form.value] = {state: str(e) for state, e in model.equations.items()}
        sections |= _equation_section(model.form, facts[model.form.value])

    lines = [paragraph(f"{model.name}: {model.description}".removesuffix(": "))]
    lines += [paragraph(f"Source: {model.source}")] * bool(model.source)
    for title, body in sections.items():
        lines += ["", title, *(paragraph(f"  {line}", "      ") for line in body)] * bool(body)
    rows = [("parameter", *item) for item in model.parameters.items()]
    rows += [("initial", *item) for item in model.initial.items()]
    table = pd.DataFrame(rows, columns=["kind", "name", "value"])
    return Result(table, "\n".join(lines), facts, tuple(notes))


def _derived(model: FlowModel, facts: dict[str, object]) -> dict[str, list[str]]:
    """Add the flows and both forms to `facts`. In the text, a long rate goes by a short name."""
    rates = hazards(model)
    facts["flows"] = [
        {"from": flow.source, "to": flow.target, "rate": str(rate), "contact": list(flow.contact)}
        for flow, rate in zip(model.flows, rates, strict=True)
    ]
    facts["ode"] = {state: str(e) for state, e in derivatives(model, rates).items()}
    facts["map"] = {state: str(e) for state, e in one_step(model, rates).after.items()}

    short: list[Expression] = []
    flows = []
    for i, (flow, rate) in enumerate(zip(model.flows, rates, strict=True), start=1):
        short.append(rate if len(str(rate)) <= _LONGEST_INLINE else Name(f"h[{i}]"))
        kind = "by contact" if flow.contact else "per head" if flow.source else "in all"
        flows.append(f"{flow}, {kind}: " + f"{short[-1]} = " * (short[-1] is not rate) + str(rate))
    steps = {state: str(e) for state, e in one_step(model, short).after.items()}
    sections = {
        "Flows": flows,
        **_equation_section(Form.ODE, {s: str(e) for s, e in derivatives(model, short).items()}),
        **_equation_section(Form.MAP, steps),
    }
    if any("exprel(" in text for text in steps.values()):
        sections["Difference equations"].append("where exprel(x) = (exp(x) - 1)/x")
    return sections


def _equation_section(form: Form, equations: dict[str, str]) -> dict[str, list[str]]:
    if form is Form.ODE:
        return {"Differential equations": [f"d{s}/dt = {text}" for s, text in equations.items()]}
    return {"Difference equations": [f"{s}' = {text}" for s, text in equations.items()]}
