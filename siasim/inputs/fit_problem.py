"""From a user's options and data to a fitting problem."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from equations.base.errors import InputError, located, number, quoted, unknown
from equations.base.mentions import mention
from equations.fitting.least_squares import Problem, Unknown
from equations.fitting.starts import fixed_starts, observed_starts, with_solvable_guesses
from equations.invasion.infection import counted_as_infected
from equations.model.changes import following, open_to_windows
from equations.model.definition import EquationModel, FlowModel
from equations.model.derive import equation_model
from equations.model.expressions import TIME, Expression, walk
from equations.model.naming import read_formula
from equations.model.parser import parse
from equations.solving.readouts import uses_standard_outputs
from siasim.files.series import read_series
from siasim.files.series.values import Series
from siasim.inputs.data_times import DataTimes, data_times
from siasim.inputs.follow import tables_to_follow
from siasim.inputs.model import Model, form_of, model_and_timeline
from siasim.inputs.values import assignments, listed, names_of, span_of
from siasim.requests.equations import FitRequest
from siasim.results.infection_notes import infected_note

Definition = FlowModel | EquationModel

MAX_UNKNOWNS = 30

_LONGEST_LEAD = 20
"""Data that begin this many times their own span after 0 may well count from elsewhere."""
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True, eq=False)
class Observations:
    """`frame` has the data's own times as its index, and the model starts at `origin`.

    On the model's own clock, that is the time `start`.
    """

    name: str
    frame: pd.DataFrame
    trains: NDArray[np.bool_]
    origin: float
    unit: str
    pace: float
    is_dated: bool
    """Whether the calendar or the user set `origin`, so that it is not simply the data's 0."""
    start: float

    def model_time(self, time: Any) -> Any:
        return time if self._is_one_clock else self.start + (time - self.origin) * self.pace

    def data_time(self, time: float) -> float:
        return time if self._is_one_clock else self.origin + (time - self.start) / self.pace

    @property
    def _is_one_clock(self) -> bool:
        return (self.start, self.pace) == (self.origin, 1)


def make_problem(request: FitRequest) -> tuple[Problem, Observations, list[str]]:
    """What is to be fitted, and the data as the user has them, with the notes on both."""
    # `until` is in the data's terms, and says only how far to forecast.
    source = Model(request.model)
    at_start = replace(request, model=source, until=source.definition.start, follow=None)
    model, timeline, notes = model_and_timeline(at_start)
    form = equation_model(model, form_of(request.form)).form
    name, series = _series(request)
    quantities = _observed_formulas(model, series.names, request.observe)
    unused = [column for column in series.names if column not in quantities]
    frame, cell_notes = series.frame(list(quantities))
    frame = frame.dropna(how="all").sort_index(kind="stable")
    clock, clock_notes = data_times(frame.index, model)
    seen = _split(name, frame, clock, request.train, request.origin, model.start)
    has_own_start = bool(model.start)
    model, more_notes = _as_fitted(model, request, seen, [w.name for w in timeline.windows])
    notes += more_notes
    notes += [*series.notes, *cell_notes]
    if unused:
        notes.append(
            f"columns that are not used: {', '.join(unused[:10])}. See {mention('observe')}."
        )
    notes += clock_notes
    if len(seen.frame) < len(frame):
        notes.append(
            f"times before the start, {seen.origin:g}, are left out. See {mention('origin')}."
        )

    times, observed = seen.model_time(seen.frame.index.to_numpy()), seen.frame.to_numpy()
    ties = _ties(model, request.tie)
    if not np.isfinite(observed[seen.trains & (times > model.start)]).any():
        raise InputError(
            f"{name} has no observation after the start to fit. See {mention('train')}."
        )
    windows = tuple(
        replace(w, start=seen.model_time(w.start), stop=seen.model_time(w.stop))
        for w in timeline.windows
    )
    timeline = replace(timeline, windows=windows, until=float(times.max()), start=model.start)
    with located(mention("observe")):
        formulas = [read_formula(model, text) for text in quantities.values()]
    infected: tuple[str, ...] = ()
    if isinstance(model, FlowModel) and uses_standard_outputs(model, formulas):
        infected = counted_as_infected([(model, timeline)])
        notes.append(infected_note(model, infected))
    problem = Problem(
        model,
        timeline,
        form,
        [],
        ties,
        formulas,
        times[seen.trains],
        observed[seen.trains],
        infected,
    )

    # The model's own start belongs to no particular date. If the data begin on the date at which
    # the model starts, they have the last word on the states that they observe.
    starts = {}
    if seen.is_dated and not has_own_start and (times == 0).any():
        given = assignments(mention("init"), request.init)
        named = [state for name in given for state in model.states_named(name)]
        starts = observed_starts(problem, given=[*named, *model.initial_formulas])
    free = _unknowns(model, request.free, starts)
    if both := [name for name in free if name in ties]:
        raise InputError(f"{both[0]} is both free and tied. Choose one.")
    unknowns = [*free.values(), *(start for name, start in starts.items() if name not in free)]
    problem = with_solvable_guesses(replace(problem, unknowns=unknowns), starts)
    if seen.is_dated:
        notes.append(_start_note(problem, seen.origin))
    return problem, seen, notes


def _as_fitted(
    model: Definition, request: FitRequest, seen: Observations, windowed: list[str]
) -> tuple[Definition, list[str]]:
    """The model on the data's clock, with its tables to follow, and with no free value derived."""
    model = replace(model, start=seen.start).with_starts_renewed()
    tables, notes = tables_to_follow(model, request.follow, seen.model_time)
    model = open_to_windows(following(model, tables), windowed)
    asked = [text.partition("=")[0].strip() for text in names_of(mention("free"), request.free)]
    asked += assignments(mention("tie"), request.tie)
    values = model.at_start(model.derived)
    for name in asked:
        if name in model.followed or (name in model.derived and name in model.parameters):
            raise InputError(f"{name} changes in time here, so it has no one value to fit.")
        if name in values and TIME in walk([model.derived[name]]):
            raise InputError(
                f"{name} changes in time. To fit one value for all times in its place, give a "
                f"first guess, as in {mention('set', {name: values[name]})}."
            )
    return model.with_parameters({name: values[name] for name in asked if name in values}), notes


def _series(request: FitRequest) -> tuple[str, Series]:
    """The data's name, and the series that the request selects from them."""
    data, decimal = request.data, request.decimal
    if decimal not in (None, *_MARKS):
        raise unknown(mention("decimal"), decimal, _MARKS)
    select = [str(text) for text in listed(request.select)]
    series = read_series(data, select, _MARKS.get(decimal or ""))
    name = "the data" if isinstance(data, pd.DataFrame) else Path(data).name
    return ", ".join([name, *select]), series


def _observed_formulas(model: Definition, columns: list[str], observe: object) -> dict[str, str]:
    """What each column that is used observes. One named for a state or an output observes that."""
    stated: dict[str, str] = {}
    for text in listed(observe):
        with located(mention("observe")):
            if not isinstance(text, str):
                raise InputError(f"give text such as value=100*Y/(X+Y), not {quoted(text)}.")
            column, equals, formula = (part.strip() for part in text.rpartition("="))
            if not equals and len(columns) != 1:
                raise InputError(f"say which column, as in {quoted(f'{columns[-1]}={formula}')}.")
            if equals and column not in columns:
                raise unknown("column", column, columns)
            stated[column or columns[0]] = formula
    own = [*model.compartments, *model.states, *model.outputs]
    names = {name.lower(): name for name in own if name not in columns} | {n: n for n in own}
    named = {c: name for c in columns if (name := names.get(c) or names.get(c.lower()))}
    found = {c: (named | stated)[c] for c in columns if c in stated or c in named}
    if not found:
        example = f"{columns[-1]}={model.compartments[-1]}" if columns else "COLUMN=FORMULA"
        raise InputError(
            f"no column is named for a state of {model.name} ({_names(model.compartments)}). "
            f"Say what one measures, as in {mention('observe', example)}."
        )
    return found


def _split(
    name: str,
    frame: pd.DataFrame,
    clock: DataTimes,
    train: object,
    origin: object,
    models_start: float,
) -> Observations:
    """A model with a start of its own shares the data's clock, and `origin` moves that start."""
    low, high = (
        (-math.inf, math.inf) if train is None else span_of(mention("train"), train, infinite=True)
    )
    times = clock.values
    trains = (low <= times) & (times <= high)
    if not trains.any():
        span = "" if train is None else f" from {low:g} to {high:g}"
        raise InputError(f"{name} has no observation to fit{span}.")
    if origin is None and models_start:
        origin = models_start / clock.pace
    if origin is None:
        origin = times[trains].min() if clock.is_calendar else 0
        first = float(times.min())
        if 0 < _LONGEST_LEAD * np.ptp(times) < times.min() - origin:
            raise InputError(
                f"the times in {name} begin at {times.min():g}, long after 0. Say when the model "
                f"starts, as in {mention('origin', first)}."
            )
    start = number(mention("origin"), origin)
    kept = times >= start
    is_dated = clock.is_calendar or start != 0
    on_models_clock = start * clock.pace if models_start else 0.0
    frame = frame.set_axis(times)[kept]
    return Observations(
        name, frame, trains[kept], start, clock.unit, clock.pace, is_dated, on_models_clock
    )


def _unknowns(model: Definition, free: object, starts: Mapping[str, Unknown]) -> dict[str, Unknown]:
    """The values that the user frees. An observed start keeps its guess from the data."""
    guesses = {name: start.start for name, start in starts.items()}
    values, found = {**model.parameters, **model.starting_totals, **model.initial, **guesses}, {}
    for text in names_of(mention("free"), free):
        name = text.partition("=")[0].strip()
        with located(mention("free")):
            if name not in values and name in model.strata.of:
                example = model.parameters_named(name)[0]
                raise InputError(f"{name} has a value for each level. Name one, as in {example}.")
            if name not in values:
                raise unknown("name", name, values)
            default = (0 if values[name] >= 0 else -math.inf, math.inf)
            low, high = (
                span_of(name, text.partition("=")[2], infinite=True) if "=" in text else default
            )
        start = values[name]
        if not low <= start <= high:
            start = (low + high) / 2 if math.isfinite(high - low) else min(max(start, low), high)
        typical = starts[name].typical if name in starts else None
        found[name] = Unknown(name, start, low, high, typical)
    if not 0 < len(found) <= MAX_UNKNOWNS:
        raise InputError(
            f"name 1 to {MAX_UNKNOWNS} values to fit, as in {mention('free', next(iter(values)))}."
        )
    return found


def _ties(model: Definition, tie: object) -> dict[str, Expression]:
    formulas, known = assignments(mention("tie"), tie), [*model.parameters, *model.initial]
    with located(mention("tie")):
        for name in formulas:
            if name not in known:
                raise unknown("name", name, known)
        return {
            name: parse(str(text), [n for n in known if n not in formulas])
            for name, text in formulas.items()
        }


def _start_note(problem: Problem, origin: float) -> str:
    """When the model starts, which starts are fitted unasked, and which are taken as exact."""
    sentences = [f"the model starts at time {origin:g}."]
    if fitted := [unknown.name for unknown in problem.unknowns if not unknown.is_asked]:
        sentences.append(
            f"The start of {_names(fitted)} is fitted too, as the first data may be noisy. "
            f"{mention('init')} fixes a start."
        )
    if fixed := problem.model.strata.wholes(fixed_starts(problem)):
        sentences.append(
            f"The start of {_names(fixed)} is taken as exact. {mention('free')} fits a start."
        )
    return " ".join(sentences)


def _names(states: Sequence[str]) -> str:
    if len(states) > 10:
        return f"{', '.join(states[:10])} and {len(states) - 10} more"
    return ", ".join(states)
