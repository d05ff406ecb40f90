"""A model in words: what its names mean, its flows, and its equations."""

from __future__ import annotations

from collections.abc import Mapping

from equations.model.common import Meaning, Model
from equations.model.definition import EquationModel, FlowModel, Form, WrittenFlow
from equations.model.derive import derivatives, hazards, one_step
from equations.model.expressions import Expression, Formula, Name
from equations.model.maxplus import MaxPlusModel
from equations.model.series import Series
from siasim.results.prose import paragraph, readable

_SETTINGS = ("rule", "incidence", "time_unit", "start", "dt", "until", "agents")
_LONGEST_INLINE = 12
"""A longer rate goes by a short name in the equations."""
_MOST_LISTED = 12

Sections = dict[str, list[str]]


def model_words(model: FlowModel | EquationModel) -> str:
    """All that `siasim models MODEL` prints."""
    settings = {key: getattr(model, key, None) for key in _SETTINGS}
    sections = {
        "Settings": [", ".join(f"{k} {readable(value)}" for k, value in settings.items() if value)],
        "Strata": [_stratum_line(model, name) for name in model.strata.levels],
        "Parameters": _parameter_lines(model),
        "Start": [
            _line(model, name, readable(amount)) for name, amount in model.starting_totals.items()
        ],
        "Formulas": [_line(model, name, _written(each)) for name, each in model.formulas.items()],
        "Outputs": [_line(model, name, _written(each)) for name, each in model.outputs.items()],
    }
    if isinstance(model, FlowModel):
        sections |= _flow_sections(model)
    else:
        sections |= _equation_section(model.form, model.equations)
    return _with_heading(model, sections)


def maxplus_words(model: MaxPlusModel) -> str:
    """The same for a max-plus rule."""

    def values(table: Mapping[str, object]) -> list[str]:
        return [_line(model, name, str(value)) for name, value in table.items()]

    def steps(rule: Mapping[str, Expression]) -> list[str]:
        return [f"{name}' = {tree}" for name, tree in rule.items()]

    sections = {
        "Constants": values(model.parameters),
        "Start": values(model.initial),
        "Start in the chosen cells": [f"{n} = {value}" for n, value in model.cells.items()],
        "Beyond an open border": [f"{n} = {value}" for n, value in model.outside.items()],
        "Formulas": values(model.formulas),
        "Rule": steps(model.rule),
        "The step back": steps(model.backward),
    }
    return _with_heading(model, sections)


def _with_heading(model: Model | MaxPlusModel, sections: Sections) -> str:
    lines = [paragraph(f"{model.name}: {model.description}".removesuffix(": "))]
    if model.source:
        lines.append(paragraph(f"Source: {model.source}"))
    for title, body in sections.items():
        if body:
            lines += ["", title, *(paragraph(f"  {line}", "      ") for line in body)]
    return "\n".join(lines)


def _line(model: Model | MaxPlusModel, name: str, value: str) -> str:
    meaning = model.meanings.get(name, Meaning())
    words = ", ".join(filter(None, (meaning.label, meaning.unit)))
    return f"{name} = {value}: {words}" if words else f"{name} = {value}"


def _written(formula: Expression) -> str:
    if isinstance(formula, Series):
        return _listed([f"{readable(value)} at {time:g}" for time, value in formula.points])
    return str(formula.meaning if isinstance(formula, Formula) else formula)


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _stratum_line(model: Model, name: str) -> str:
    split = [each for each in model.compartments if name in model.strata.of.get(each, ())]
    return f"{name}: {_listed(list(model.strata.levels[name]))}, in {', '.join(split)}"


def _parameter_lines(model: Model) -> list[str]:
    values = {name: readable(value) for name, value in model.parameters.items()}
    values |= {name: _written(formula) for name, formula in model.derived.items()}
    lines = []
    for name in model.parameter_names:
        parts = model.strata.parts(name).items()
        each = [
            f"{values[p]} ({', '.join(own.values())})" if own else values[p] for p, own in parts
        ]
        lines.append(_line(model, name, _listed(each)))
    return lines


def _written_flow_line(flow: WrittenFlow) -> str:
    ends = f"{', '.join(flow.sources) or 'outside'} -> {flow.target or 'outside'}"
    if flow.next:
        ends = f"{', '.join(flow.sources)} -> the next {flow.next}, then {flow.target or 'outside'}"
    if flow.name:
        ends += f" ({flow.name})"
    if flow.rate is not None:
        return f"{ends}, {'per head' if flow.sources else 'in all'}: {flow.rate}"
    return f"{ends}, by contact: {'; '.join(f'{b} from {by}' for by, b in flow.contact.items())}"


def _flow_sections(model: FlowModel) -> Sections:
    """With strata there are no equations here, since the file's flows say the same more briefly."""
    if model.strata:
        sizes = f"{len(model.states):,} states and {len(model.flows):,} flows"
        flows = list(map(_written_flow_line, model.written_flows))
        return {"Flows": [*flows, f"With their levels, these make {sizes}."]}
    sections = {"Groups": [f"{name}: {', '.join(side)}" for name, side in model.groups.items()]}
    shown: list[Expression] = []
    flows = []
    for number, (flow, rate) in enumerate(zip(model.flows, hazards(model), strict=True), start=1):
        kind = "per head" if flow.source else "in all"
        if flow.contact:
            kind = "by contact"
        is_short = len(str(rate)) <= _LONGEST_INLINE
        shown.append(rate if is_short else Name(f"h[{number}]"))
        head = f"{flow} ({flow.name}), {kind}" if flow.name else f"{flow}, {kind}"
        flows.append(f"{head}: {rate}" if is_short else f"{head}: {shown[-1]} = {rate}")
    sections["Flows"] = flows
    sections |= _equation_section(Form.ODE, derivatives(model, shown))
    sections |= _equation_section(Form.MAP, one_step(model, shown).after)
    if any("exprel(" in line for line in sections["Difference equations"]):
        sections["Difference equations"].append("where exprel(x) = (exp(x) - 1)/x")
    return sections


def _equation_section(form: Form, equations: Mapping[str, Expression]) -> Sections:
    if form is Form.ODE:
        return {"Differential equations": [f"d{s}/dt = {e}" for s, e in equations.items()]}
    return {"Difference equations": [f"{s}' = {e}" for s, e in equations.items()]}
