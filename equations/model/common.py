"""What every model has: named states and parameters, their formulas, and a clock."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError, number, unknown
from equations.base.mentions import mention
from equations.model.expressions import (
    DT,
    TIME,
    Change,
    Expression,
    Formula,
    Name,
    rewriter,
)
from equations.model.program import flatten
from equations.model.semiring import Value
from equations.model.series import Points
from equations.model.strata import Strata, whole_of

UNSET = -1e300
"""The value of a derived parameter that windows can set, at a time when none does."""

Rewrite = Callable[[Expression], Expression]


@dataclass(frozen=True)
class Meaning:
    """What a name stands for, in the words of its file, and how the view offers it.

    Attributes:
        label: A few words, such as "Progress to AIDS".
        unit: Such as "per year".
        range: The ends of its slider.
        help: A plain sentence or two, for a reader to whom the label is not enough.
        main: Whether it is one of the few parameters to try first. The view folds the rest away.
    """

    label: str = ""
    unit: str = ""
    range: tuple[float, float] | None = None
    help: str = ""
    main: bool = False


@dataclass(frozen=True, kw_only=True)
class Model:
    """What both kinds of model have: named states and parameters, and a clock.

    Attributes:
        name: What messages and results call the model.
        parameters: Each plain parameter's value. One with levels has a part for each.
        initial: Each state's starting value. Every array of states is in this order.
        dt: The default length of a step.
        until: The default time at which a run ends.
        start: The first time.
        strata: The levels into which compartments and parameters are split.
        derived: The parameters that are formulas or series. Expressions hold them written out.
        followed: The points of those among them that were made to follow a table.
        initial_formulas: The starting values that follow the parameters.
        formulas: The named formulas, apart from those whose meaning differs by level.
        outputs: The formulas to report. They may name flows, and the standard outputs.
        meanings: The label, unit and help of each name that has any.
        description: What the model is of, in the words of its file.
        source: Where it was published.
        time_unit: The unit of `dt`, `until` and the rates, such as "year".
        text: The file that defined it, before any value was changed.
        infected: The states that hold the infection. They are stated only where they cannot be
            found from the flows or equations.
        automaton_constants: Names for factors of the map, if it is ultradiscretized.
        automaton_values: The exact values that the file gives to the automaton's names.
    """

    name: str
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    dt: float
    until: float
    start: float = 0.0
    strata: Strata = field(default_factory=Strata)
    derived: Mapping[str, Expression] = field(default_factory=dict)
    followed: Mapping[str, Points] = field(default_factory=dict)
    initial_formulas: Mapping[str, Expression] = field(default_factory=dict)
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    outputs: Mapping[str, Expression] = field(default_factory=dict)
    meanings: Mapping[str, Meaning] = field(default_factory=dict, compare=False)
    description: str = ""
    source: str = ""
    time_unit: str = ""
    text: str = field(default="", repr=False)
    infected: tuple[str, ...] = ()
    automaton_constants: Mapping[str, Expression] = field(default_factory=dict)
    automaton_values: Mapping[str, Value] = field(default_factory=dict)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The names of the states, which in a flow model are its compartments or their parts."""
        return tuple(self.initial)

    @cached_property
    def compartments(self) -> tuple[str, ...]:
        """The names in the file's [initial]: the states without their levels."""
        return tuple(dict.fromkeys(map(whole_of, self.initial)))

    @property
    def starting_totals(self) -> dict[str, float]:
        """Each compartment's starting value, with its parts added up."""
        return {
            name: sum(self.initial[state] for state in self.states_named(name))
            for name in self.compartments
        }

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The names of the parameters, plain or derived, without their levels."""
        return tuple(dict.fromkeys(map(whole_of, (*self.parameters, *self.derived))))

    @property
    def dynamics(self) -> list[Expression]:
        """The expressions that decide the path."""
        return []

    @property
    def symbols(self) -> tuple[str, ...]:
        """Every name that an expression may use, in the order in which programs take them."""
        return (*self.initial, *self.parameters, TIME.name, DT.name)

    def values_at(self, state: Iterable[Any]) -> list[Any]:
        """The values of `symbols` at a state, at the model's start."""
        return list(np.array([*state, *self.parameters.values(), self.start, self.dt]))

    def check_finite(self, state: NDArray[Any], time: float) -> None:
        """Raise an InputError that names the first state that is infinite or undefined."""
        if not np.isfinite(state).all():
            index = np.flatnonzero(~np.isfinite(state))[0]
            raise InputError(
                f"{self.name}: {self.states[index]} becomes {state[index]} at time {time:g}. "
                f"Check the parameters, or lower {mention('until')}."
            )

    def states_named(self, name: object, kind: str = "state") -> list[str]:
        """The states that a name such as I or I[high] covers. An error calls it a `kind`."""
        if not isinstance(name, str) or whole_of(name) not in self.compartments:
            raise unknown(kind, name, self.compartments)
        return list(self.strata.parts(name))

    def parameters_named(self, name: object) -> list[str]:
        """The parameters, plain or derived, that a name such as c or c[high] covers."""
        if isinstance(name, str) and name in self.parameters:
            return [name]
        wholes = self.parameter_names
        if not isinstance(name, str) or whole_of(name) not in wholes:
            raise unknown("parameter", name, wholes)
        return list(self.strata.parts(name))

    def at_start(self, formulas: Mapping[str, Expression]) -> dict[str, float]:
        """The values of some formulas of states and parameters, at the model's start."""
        program = flatten(list(formulas.values()), self.symbols)
        values = program(self.values_at(self.initial.values()))
        return dict(zip(formulas, map(float, values), strict=True))

    def with_parameters(self, values: Mapping[str, object]) -> Self:
        """A copy with other values for some parameters. An unknown name is refused.

        Formulas follow the new values. One that is set itself becomes a plain parameter.
        """
        changes = {
            part: number(name, value)
            for name, value in values.items()
            for part in self.parameters_named(name)
        }
        if not changes:
            return self
        plain = {n: changes[n] for n in self.derived if n in changes and n not in self.parameters}
        model = self
        if plain:
            derived = {name: each for name, each in self.derived.items() if name not in plain}
            model = replace(self, derived=derived).rewritten(
                lambda n: Name(n.name) if isinstance(n, Formula) and n.name in plain else None
            )
        return replace(
            model, parameters={**self.parameters, **plain, **changes}
        ).with_starts_renewed()

    def with_starts_renewed(self) -> Self:
        """The model, with each start that is a formula worked out from its parameters."""
        if not self.initial_formulas:
            return self
        starts = self.at_start(self.initial_formulas).items()
        checked = {name: number(f"the starting value of {name}", value) for name, value in starts}
        return replace(self, initial={**self.initial, **checked})

    def with_initial(self, values: Mapping[str, object]) -> Self:
        """A copy with other starting values for some states. An unknown name is refused.

        A total is shared among its parts as it is now, or if they are empty as the strata say.
        """
        if not values:
            return self
        initial, formulas = dict(self.initial), dict(self.initial_formulas)
        for name, value in values.items():
            states = [name] if name in initial else self.states_named(name)
            weights = [initial[state] for state in states] if len(states) > 1 else [1.0]
            if not any(weights):
                parts, chosen = self.strata.parts(name).values(), self.strata.chosen(name)
                weights = [self.strata.starting_share(levels, chosen) for levels in parts]
            amount, added = number(name, value), sum(weights)
            for state, weight in zip(states, weights, strict=True):
                initial[state] = amount * (weight / added)
                formulas.pop(state, None)
        return replace(self, initial=initial, initial_formulas=formulas)

    def rewritten(self, change: Change) -> Self:
        """The model with a change made throughout its expressions."""
        return replace(self, **self._rewritten_fields(rewriter(change)))

    def _rewritten_fields(self, rewrite: Rewrite) -> dict[str, Any]:
        names = ("derived", "initial_formulas", "formulas", "outputs", "automaton_constants")
        return {name: each_rewritten(getattr(self, name), rewrite) for name in names}


def each_rewritten(table: Mapping[str, Expression], rewrite: Rewrite) -> dict[str, Expression]:
    """A table of named expressions, with each one rewritten."""
    return {name: rewrite(expression) for name, expression in table.items()}
