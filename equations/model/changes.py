"""Changes to what a parameter is: a series to follow, a formula set aside, or time held still."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from equations.model.common import UNSET, Model
from equations.model.expressions import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expression,
    Formula,
    Name,
    Number,
    named,
    walk,
)
from equations.model.series import Points, Series, series

AnyModel = TypeVar("AnyModel", bound=Model)


def following(model: AnyModel, tables: Mapping[str, Points]) -> AnyModel:
    """The model in which these parameters follow series, whatever they were before."""
    if not tables:
        return model
    new = {
        part: series(part, points)
        for name, points in tables.items()
        for part in model.parameters_named(name)
    }
    model = model.rewritten(
        lambda node: new.get(node.name) if isinstance(node, Name | Formula) else None
    )
    return replace(
        model,
        parameters={name: value for name, value in model.parameters.items() if name not in new},
        derived={**model.derived, **new},
        followed={**model.followed, **{name: each.points for name, each in new.items()}},
    ).with_starts_renewed()


def open_to_windows(model: AnyModel, names: Collection[str]) -> AnyModel:
    """The model in which a window can set these parameters for a time, though they are derived.

    Each becomes a plain parameter as well. While that is `UNSET`, its formula or series holds.
    """
    for name in model.derived:
        if name in names and name not in model.parameters:
            model = _opened(model, name)
    return model


def _opened(model: AnyModel, name: str) -> AnyModel:
    is_set = Call("min", (ONE, Call("max", (ZERO, Name(name) - Number(UNSET)))))
    either = named(name, is_set * Name(name) + (ONE - is_set) * model.derived[name])
    model = model.rewritten(
        lambda node: either if isinstance(node, Formula) and node.name == name else None
    )
    return replace(model, parameters={**model.parameters, name: UNSET})


def changes_in_time(model: Model) -> bool:
    """Whether a rate or an equation holds t, or a series."""
    return TIME in walk(model.dynamics)


def held(model: AnyModel, time: float) -> AnyModel:
    """The model as it is at one time, for ever.

    A series becomes a plain parameter. One that gives only a starting value is dropped, since the
    start stays as it is.
    """
    of_start = {name for each in model.initial_formulas.values() for name in each.names}
    if not (of_start or changes_in_time(model) or model.start):
        return model
    in_use = (node for node in walk(model.dynamics) if isinstance(node, Series))
    values = {each.name: each.at(time) for each in in_use if each.name not in model.parameters}

    def still(node: Expression) -> Expression | None:
        if isinstance(node, Series):
            return Name(node.name) if node.name in values else Number(node.at(time))
        return Number(time) if node == TIME else None

    model = replace(model, outputs={}, formulas={}, initial_formulas={}).rewritten(still)
    of_start -= {node.name for node in walk(model.dynamics) if isinstance(node, Name)}
    parameters = {name: v for name, v in model.parameters.items() if name not in of_start}
    return replace(
        model,
        parameters=values | parameters,
        derived={
            name: formula
            for name, formula in model.derived.items()
            if isinstance(formula, Formula) and of_start.isdisjoint(formula.names)
        },
        start=0.0,
        until=model.until - model.start,
    )
