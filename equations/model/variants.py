"""One model at many values of some of its parameters and starts, as draws and fits need it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from equations.base.arrays import Floats
from equations.model.definition import EquationModel, FlowModel
from equations.model.expressions import (
    DT,
    ONE,
    TIME,
    Call,
    Expression,
    Name,
    Number,
    rewriter,
    substitution,
    total,
)
from equations.model.program import Program, flatten
from equations.model.strata import whole_of


@dataclass(frozen=True, eq=False)
class Variants:
    """A model, and the names that take a new value in each variant. A *row* holds those values.

    Attributes:
        model: Gives everything else. A parameter that is to vary must be a plain one in it.
        names: For each column of a row, a parameter or a state, whole or in part. A parameter that
            follows a table keeps to its table.
        ties: Values that are set afterwards, each by a formula of the parameters and starts.
    """

    model: FlowModel | EquationModel
    names: tuple[str, ...]
    ties: Mapping[str, Expression] = field(default_factory=dict)

    def model_at(self, row: Floats) -> FlowModel | EquationModel:
        """One variant, as a model of its own. A start that it cannot have is refused."""
        model = _assigned(self.model, dict(zip(self.names, map(float, row), strict=True)))
        return _assigned(model, model.at_start(self.ties)) if self.ties else model

    def arrays(self, rows: Floats) -> tuple[Floats, Floats]:
        """The starts and the parameters that `model_at` would give, for many rows at once."""
        values = self._program.at_rows(rows)
        states = len(self.model.states)
        return np.ascontiguousarray(values[:, :states]), np.ascontiguousarray(values[:, states:])

    @cached_property
    def _program(self) -> Program:
        columns = [Name(f"column {place}") for place in range(len(self.names))]
        symbols = _Symbols(self.model)
        symbols.assign(dict(zip(self.names, columns, strict=True)))
        symbols.assign(symbols.written_out(self.ties))
        wanted = [symbols.values[name] for name in (*self.model.initial, *self.model.parameters)]
        return flatten(wanted, [column.name for column in columns])


def _parameters_in(model: FlowModel | EquationModel, name: str) -> list[str]:
    """The parameters that a name sets. There are none if it is a state's."""
    if whole_of(name) in model.compartments:
        return []
    return [part for part in model.parameters_named(name) if part not in model.followed]


def _assigned(
    model: FlowModel | EquationModel, values: Mapping[str, float]
) -> FlowModel | EquationModel:
    parameters = {part: v for name, v in values.items() for part in _parameters_in(model, name)}
    starts = {name: v for name, v in values.items() if whole_of(name) in model.compartments}
    return model.with_parameters(parameters).with_initial(starts)


class _Symbols:
    """Each parameter and start as a formula of a row. `assign` does to them as `_assigned` does."""

    def __init__(self, model: FlowModel | EquationModel) -> None:
        self._model = model
        self._start_formulas = dict(model.initial_formulas)
        numbers = {**model.initial, **model.parameters, TIME.name: model.start, DT.name: model.dt}
        self.values: dict[str, Expression] = {n: Number(float(v)) for n, v in numbers.items()}

    def written_out(self, formulas: Mapping[str, Expression]) -> dict[str, Expression]:
        """Formulas of the model's names, as formulas of a row."""
        rewrite = rewriter(substitution(self.values))
        return {name: rewrite(formula) for name, formula in formulas.items()}

    def assign(self, values: Mapping[str, Expression]) -> None:
        """Set parameters, let the starts follow them, and then set starts."""
        for name, value in values.items():
            self.values |= dict.fromkeys(_parameters_in(self._model, name), value)
        self.values |= self.written_out(self._start_formulas)
        for name, value in values.items():
            if whole_of(name) in self._model.compartments:
                for state, share in self._shares(name).items():
                    self.values[state] = value * share
                    self._start_formulas.pop(state, None)

    def _shares(self, name: str) -> dict[str, Expression]:
        """How a total is split: as its parts are now, or if they are empty as the strata say."""
        strata = self._model.strata
        parts, chosen = strata.parts(name), strata.chosen(name)
        if len(parts) == 1:
            return dict.fromkeys(parts, ONE)
        added = total(self.values[state] for state in parts)
        is_empty = ONE - Call("share", (added, added))
        return {
            state: Call("share", (self.values[state], added))
            + is_empty * Number(float(strata.starting_share(levels, chosen)))
            for state, levels in parts.items()
        }
