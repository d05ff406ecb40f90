"""The result of `models`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from equations.base.errors import InputError
from equations.model.builtin import builtin, builtin_names
from equations.model.common import Meaning
from equations.model.definition import EquationModel, FlowModel
from equations.model.derive import derivatives, hazards, one_step
from equations.model.expressions import Expression, Formula
from equations.model.maxplus import MaxPlusModel
from equations.model.series import Series
from equations.model.strata import whole_of
from siasim.results.model_words import maxplus_words, model_words
from siasim.results.prose import aligned
from siasim.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_ANY_MODEL = (
    "name",
    "description",
    "source",
    "time_unit",
    "start",
    "dt",
    "until",
    "parameters",
    "initial",
)
_MOST_PARTS_WRITTEN_OUT = 40
_OF_FLOW_MODEL = ("rule", "incidence", "agents", "groups")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelsResult(Result):
    """The list of built-in models, which has only its table; or one model, described.

    A model has its file's keys as facts. Its table has its parameters and starting values.

    Attributes:
        flows: For a flow model, each flow's ends `from` and `to`, its `rate` and its `contact`.
        ode: Each state's derivative, if the model has an ODE.
        map: Each state's next value, if it has a map. With many levels, these three are left out.
        maxplus: Each state's next value, if the model is a max-plus rule. It then has the `cells`
            and `outside` of its file.
        parameters: Their values at the start.
        strata: Each stratum's levels.
        formulas: The named formulas, and the parameters that are formulas.
        meanings: Each name's `label`, `unit`, `range`, `help` and `main`.
    """

    name: str = ""
    description: str = ""
    source: str = ""
    time_unit: str = ""
    start: float = 0.0
    dt: float | None = None
    until: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    initial: Mapping[str, float] = field(default_factory=dict)
    strata: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    formulas: Mapping[str, str] = field(default_factory=dict)
    outputs: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    rule: str | None = None
    incidence: str | None = None
    agents: int | None = None
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    flows: list[dict[str, Any]] = field(default_factory=list)
    ode: dict[str, str] | None = None
    map: dict[str, str] | None = None
    maxplus: dict[str, str] | None = None
    cells: Mapping[str, Any] = field(default_factory=dict)
    outside: Mapping[str, Any] = field(default_factory=dict)
    _applicable: tuple[str, ...] = ()
    _definition: FlowModel | None = None

    @classmethod
    def of_builtins(cls) -> ModelsResult:
        rows = [(name, builtin(name).description) for name in builtin_names()]
        table = pd.DataFrame(rows, columns=["name", "description"])
        return cls(table, aligned(table))

    @classmethod
    def of(cls, model: FlowModel | EquationModel, notes: Iterable[str]) -> ModelsResult:
        facts = {key: getattr(model, key) for key in _OF_ANY_MODEL}
        facts["parameters"] = {**model.parameters, **model.at_start(model.derived)}
        formulas = {n: f for n, f in model.derived.items() if not isinstance(f, Series)}
        facts["strata"] = dict(model.strata.levels)
        facts["formulas"] = _meanings_as_text({**formulas, **model.formulas})
        facts["outputs"] = _meanings_as_text(model.outputs)
        facts["meanings"] = {name: asdict(meaning) for name, meaning in model.meanings.items()}
        if not isinstance(model, FlowModel):
            facts[model.form.value] = _as_text(model.equations)
        else:
            facts |= {key: getattr(model, key) for key in _OF_FLOW_MODEL}
            if not model.strata or len(model.states) <= _MOST_PARTS_WRITTEN_OUT:
                facts |= _derived(model)
        table = _values_table(facts["parameters"], model.initial, model.meanings, float)
        return cls(
            table,
            model_words(model),
            notes=tuple(notes),
            _applicable=tuple(facts),
            _definition=model if isinstance(model, FlowModel) else None,
            **facts,
        )

    @classmethod
    def of_rule(cls, model: MaxPlusModel, notes: Iterable[str]) -> ModelsResult:
        names = ("name", "description", "source", "parameters", "initial", "cells", "outside")
        facts = {name: getattr(model, name) for name in names}
        facts |= {"formulas": _as_text(model.formulas), "maxplus": _as_text(model.rule)}
        facts["meanings"] = {name: asdict(meaning) for name, meaning in model.meanings.items()}
        table = _values_table(model.parameters, model.initial, model.meanings, object)
        words = maxplus_words(model)
        return cls(table, words, notes=tuple(notes), _applicable=tuple(facts), **facts)

    def _draw(self) -> Figure:
        from viz.flow_diagram import flow_diagram

        if self._definition is None:
            raise InputError("only a model with [[flows]] has a flow diagram.")
        return flow_diagram(self._definition)

    def _fact_names(self) -> tuple[str, ...]:
        return self._applicable


def _values_table(
    parameters: Mapping[str, Any],
    initial: Mapping[str, Any],
    meanings: Mapping[str, Meaning],
    kind: type,
) -> pd.DataFrame:
    """A row for each parameter and each start. Exact values are of the `kind` object."""
    rows = []
    for title, values in (("parameter", parameters), ("initial", initial)):
        for name, value in values.items():
            meaning = meanings.get(whole_of(name), Meaning())
            rows.append((title, name, value, meaning.label, meaning.unit))
    table = pd.DataFrame(rows, columns=["kind", "name", "value", "label", "unit"])
    return table.assign(value=pd.Series([row[2] for row in rows], dtype=kind))


def _as_text(equations: Mapping[str, Expression]) -> dict[str, str]:
    return {state: str(equation) for state, equation in equations.items()}


def _meanings_as_text(formulas: Mapping[str, Expression]) -> dict[str, str]:
    return _as_text({n: f.meaning if isinstance(f, Formula) else f for n, f in formulas.items()})


def _derived(model: FlowModel) -> dict[str, Any]:
    rates = hazards(model)
    flows = [
        {"from": flow.source, "to": flow.target, "rate": str(rate), "contact": list(flow.contact)}
        for flow, rate in zip(model.flows, rates, strict=True)
    ]
    ode, step = derivatives(model, rates), one_step(model, rates).after
    return {"flows": flows, "ode": _as_text(ode), "map": _as_text(step)}
