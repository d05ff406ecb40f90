"""From a request to a max-plus rule with its values, and the steps to take."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from equations.base.errors import InputError, located, whole
from equations.base.mentions import mention
from equations.model.definition import EquationModel, FlowModel, Form, Rule
from equations.model.derive import equation_model
from equations.model.expressions import Call, Number, walk
from equations.model.maxplus import MaxPlusModel
from equations.model.semiring import EMPTY, exact
from siasim.inputs.model import Model, model_and_timeline
from siasim.inputs.values import assignments
from siasim.notes import Caveat
from siasim.requests.equations import AutomatonRequest
from siasim.requests.kinds import ModelLike
from siasim.requests.shared import ModelOptions, TableOptions
from ultradiscrete.automaton import Automaton
from ultradiscrete.derive import Derived, felt_in_space, ultradiscretize
from ultradiscrete.trace import MAX_WORK

SIA_MAP = "sia-map"

_SPACE_OPTIONS = (*TableOptions.options(), "cells", "agents", "seed", "init_file")
_DEFAULT_STEPS = 10
_DEFAULT_STEPS_IN_SPACE = 50
_LONGEST_STEP_TRIED = 40


def make_rule(
    model: ModelLike = SIA_MAP,
    constants: object = None,
    rule: str | None = None,
    *,
    backward: bool = False,
    in_space: bool = False,
) -> tuple[MaxPlusModel, list[str]]:
    """A model's own max-plus rule, or else the limit of its map, with its constants changed.

    With `in_space`, the cells of a flow model feel their neighbours.
    """
    source, changes = Model(model), assignments(mention("set"), constants)
    found, notes = source.maxplus, list(source.notes)
    if found is None:
        found, notes = _limit_of(source, rule, changes, backward, in_space)
    elif rule is not None:
        raise InputError(f"{found.name} has no flows, so {mention('rule')} does not apply.")
    with located(mention("set")):
        found = found.with_parameters(changes)
    return found.reversed() if backward else found, [*notes, *_replacement_notes(found, changes)]


def make_rule_in_time(
    model: ModelLike = SIA_MAP,
    constants: object = None,
    start: object = None,
    rule: str | None = None,
    backward: bool = False,
    *,
    is_run: bool = True,
) -> tuple[MaxPlusModel, list[str]]:
    """The same for one cell alone, with its start changed too, from which it `is_run` or not."""
    found, notes = make_rule(model, constants, rule, backward=backward)
    if found.is_spatial:
        raise InputError(
            f"{found.name} reads neighbouring cells, so it needs some, such as "
            f"{mention('network', 'lattice:20')}."
        )
    values = assignments(mention("init"), start)
    for name, value in values.items():
        if is_a_list(value) and found.longest_delay:
            raise InputError(
                f"{mention('init')} gives {name} several values, and before step 0 a delay reads "
                "just the start. To start from several, give each earlier value a state of its "
                f'own, as in Before = "{name}".'
            )
        if is_a_list(value):
            raise InputError(
                f"{mention('init')} gives {name} several values, one for each cell, and that needs "
                f"{mention('network')}."
            )
    with located(mention("init")):
        found = found.with_initial(values)
    if is_run and isinstance(found, Derived) and not (constants or start):
        notes += _standstill_notes(found)
    return found, notes


def is_a_list(value: object) -> bool:
    """Whether a starting value is one for each of several cells."""
    return "," in value if isinstance(value, str) else hasattr(value, "__len__")


def _limit_of(
    source: Model, rule: str | None, to_be_set: Mapping[str, Any], backward: bool, in_space: bool
) -> tuple[Derived, list[str]]:
    definition, _, notes = model_and_timeline(ModelOptions(model=source, rule=rule))
    if definition.strata:
        raise InputError(
            f"{definition.name} has strata, and the automaton takes a model with none."
        )
    equations, hint = equation_model(definition), ""
    if isinstance(definition, FlowModel):
        if definition.rule is Rule.EXPONENTIAL:
            hint = f"Try {mention('rule', 'rational')}."
    elif _looks_max_plus(equations):
        hint = (
            "Its [map] looks like a max-plus rule already. To run that rule as it is written, call "
            "the table [maxplus], under format = 2."
        )
        notes.append(
            Caveat(f"this is the limit of {definition.name}, in which + became max. {hint}")
        )
    try:
        # One cell alone comes first, so that an error is in the model's own terms.
        found = ultradiscretize(equations, list(to_be_set), backward)
        if in_space and isinstance(definition, FlowModel):
            found = ultradiscretize(felt_in_space(definition), list(to_be_set), backward)
        return found, notes
    except InputError as error:
        raise InputError(f"{error.template} {hint}".rstrip()) from None


def _looks_max_plus(model: EquationModel) -> bool:
    """Whether a map has a max or a min, and otherwise only sums and whole multiples."""
    calls = [node for node in walk(model.equations.values()) if isinstance(node, Call)]

    def is_linear(call: Call) -> bool:
        counts = (each for each in call.arguments if isinstance(each, Number))
        is_a_multiple = call.operation == "*" and any(each.value % 1 == 0 for each in counts)
        return is_a_multiple or call.operation in ("+", "-", "neg", "max", "min")

    has_a_choice = any(call.operation in ("max", "min") for call in calls)
    return model.form is Form.MAP and has_a_choice and all(map(is_linear, calls))


def _replacement_notes(model: MaxPlusModel, changes: Mapping[str, Any]) -> Iterator[str]:
    """For a constant that was set in place of a factor which has a limit of its own."""
    if isinstance(model, Derived):
        for name in (name for name in changes if name in model.factor_limits):
            limit = model.factor_limits[name]
            own = replace(model, follows={name: limit}).with_formulas_renewed().parameters[name]
            if own != model.parameters[name]:
                yield (
                    f"{name} = {model.parameters[name]} replaces {model.meaning[name]}, whose own "
                    f"limit is {limit} = {own}. So this rule is not the limit of the model's map."
                )


def _standstill_notes(model: Derived) -> Iterator[str]:
    """Rates far below 1/dt vanish in the limit, since max(0, Dt + Mu) is then 0."""
    if _moves(model):
        return
    advice = f"Choose the constants with {mention('set')}, and the start with {mention('init')}."
    if (step := model.parameters.get("Dt", EMPTY)) != EMPTY:
        longer = (step + more for more in range(1, _LONGEST_STEP_TRIED))
        if found := [dt for dt in longer if _moves(model.with_parameters({"Dt": dt}))]:
            advice = f"With a longer step it moves, as with {mention('set', {'Dt': found[0] + 1})}."
    yield (
        "at these defaults the orbit stands still after one step. Each is the integer nearest to "
        f"log2 of the model's value, and in the limit only the largest term of a sum "
        f"counts. {advice}"
    )


def _moves(model: MaxPlusModel) -> bool:
    try:
        _, first, second = islice(Automaton.of(model).orbit(), 3)
    except InputError:  # which the run itself will report
        return True
    return first != second


def undoing_notes(back: MaxPlusModel, forward: MaxPlusModel, steps: int) -> Iterator[str]:
    """A warning if one of the first steps back is not undone by a step forward."""
    automaton = Automaton.of(back)
    states = map(automaton.values, islice(automaton.orbit(), steps + 1))
    for taken, (later, earlier) in enumerate(pairwise(states), start=1):
        start = forward.with_initial(dict(zip(back.initial, earlier, strict=True)))
        ahead = Automaton.of(start, first_step=-taken)
        try:
            is_undone = ahead.values(ahead.advance(ahead.start, 1)) == later
        except InputError:  # the step forward is undefined
            is_undone = False
        if not is_undone:
            yield Caveat(
                f"a step forward from step {-taken} does not give step {1 - taken}. So here the "
                "backward rule is not the inverse of the rule, and this is not the orbit's past."
            )
            return


def check_choices(request: AutomatonRequest) -> None:
    """Raise if options are given that do not go together."""
    if sum(value is not None for value in (request.steps, request.at, request.check)) > 1:
        raise InputError(
            f"give only one of {mention('steps')}, {mention('at')} and {mention('check')}."
        )
    whole(mention("every"), request.every, least=1)
    unusable = [name for name in request.changed() if name in _SPACE_OPTIONS]
    if request.network is None and unusable:
        raise InputError(f"{mention(unusable[0])} needs {mention('network')}.")


def count_of(option: str, value: object, most: int | None = None) -> int:
    """A number of steps, which may be too large for a float to hold."""
    count = exact(option, value)
    if count != EMPTY and not isinstance(count, int):
        raise InputError(f"{option} must be a whole number of steps, not {count}.")
    if count < 0:
        raise InputError(
            f"{option} must be at least 0, not {count}. To step back, give {mention('backward')}."
        )
    return whole(option, count, least=0, most=most)


def steps_of(request: AutomatonRequest) -> int:
    """The number of steps to take, checked."""
    default = _DEFAULT_STEPS if request.network is None else _DEFAULT_STEPS_IN_SPACE
    return count_of(mention("steps"), default if request.steps is None else request.steps, MAX_WORK)
