"""From a user's options and data to a fitting problem."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from compare.studies.solvers import NetworkSolver
from equations.base.errors import InputError, located, unknown
from equations.base.mentions import mention
from equations.fitting.problem import Problem, Unknown
from equations.fitting.starts import fixed_starts, observed_starts, with_solvable_guesses
from equations.invasion.infection import counted_as_infected
from equations.model.changes import following, open_to_windows
from equations.model.definition import FlowModel
from equations.model.derive import equation_model
from equations.model.expressions import TIME, Expression, walk
from equations.model.naming import read_formula
from equations.model.parser import parse
from equations.model.variants import Variants
from equations.solving.many import MixedSolver, Solver
from equations.solving.readouts import Report, uses_standard_outputs
from equations.solving.timeline import Timeline
from siasim.inputs.contacts import chance_notes, repeat_notes
from siasim.inputs.data_times import Clock
from siasim.inputs.follow import tables_to_follow
from siasim.inputs.model import form_of, model_and_timeline, with_agents
from siasim.inputs.observations import Definition, Observations, make_observations
from siasim.inputs.solvers import equation_solver
from siasim.inputs.theory import network_scenario
from siasim.inputs.values import assignments, names_of, span_of
from siasim.requests.equations import FitRequest
from siasim.results.infection_notes import infected_note
from siasim.results.prose import some_names

MAX_UNKNOWNS = 30

_TOLERANCE = 1e-10
"""Of an ODE's step. A search takes differences of solutions, so it needs many digits."""


def make_problem(request: FitRequest, start: float) -> tuple[Problem, Observations, list[str]]:
    """What is to be fitted, and the data as the user has them, with the notes on both.

    `start` is that of the model's file.
    """
    # `until` is in the data's terms, and says only how far to forecast.
    at_start = replace(request, until=start, follow=None)
    model, timeline, notes = model_and_timeline(at_start)
    seen, data_notes = make_observations(request, model)
    clock, trains = seen.clock, seen.trains
    model, more_notes = _as_fitted(model, request, clock, [w.name for w in timeline.windows])
    notes += more_notes + data_notes

    when, observed = seen.when(seen.times, seen.lengths), seen.frame.to_numpy()
    if not np.isfinite(observed[trains & (when.ends > model.start)]).any():
        raise InputError(
            f"{seen.name} has no observation after the start to fit. See {mention('train')}."
        )
    windows = tuple(
        replace(w, start=clock.model_time(w.start), stop=clock.model_time(w.stop))
        for w in timeline.windows
    )
    timeline = replace(timeline, windows=windows, until=float(when.ends.max()), start=model.start)
    report, report_notes = _report(model, timeline, seen.formulas)
    solver, solver_notes = _solver(at_start, model, timeline, report)
    fitted = seen.when(seen.times[trains], seen.lengths[trains])
    data = observed[trains], seen.sizes[trains], seen.noise
    problem = Problem(solver, [], _ties(model, request.tie), report, fitted, *data)

    # The model's own start belongs to no particular date. If the data begin on the date at which
    # the model starts, they have the last word on the states that they observe.
    starts = {}
    if clock.is_dated and not start and (when.times == 0).any():
        given = assignments(mention("init"), request.init)
        named = [state for name in given for state in model.states_named(name)]
        starts = observed_starts(problem, given=[*named, *model.initial_formulas])
    free = _unknowns(model, request.free, starts)
    if both := [name for name in free if name in problem.ties]:
        raise InputError(f"{both[0]} is both free and tied. Choose one.")
    unknowns = [*free.values(), *(start for name, start in starts.items() if name not in free)]
    problem = with_solvable_guesses(_with_smooth_start(replace(problem, unknowns=unknowns)), starts)
    notes += report_notes + solver_notes
    if clock.is_dated:
        notes.append(_start_note(problem, clock.origin))
    return problem, seen, notes


def _report(
    model: Definition, timeline: Timeline, texts: Mapping[str, str]
) -> tuple[Report, list[str]]:
    """What the columns observe, and a note on who counts as infected if that matters."""
    with located(mention("observe")):
        formulas = {column: read_formula(model, text) for column, text in texts.items()}
        report, notes = Report(model, formulas), []
        if isinstance(model, FlowModel) and uses_standard_outputs(model, formulas.values()):
            infected = counted_as_infected([(model, timeline)])
            report, notes = Report(model, formulas, infected), [infected_note(model, infected)]
        _ = report.tallies  # an unknown flow is refused here
    return report, notes


def _solver(
    request: FitRequest, model: Definition, timeline: Timeline, report: Report
) -> tuple[Solver, list[str]]:
    """The model's own equations, or those of the request's network."""
    form, variants = equation_model(model, form_of(request.form)).form, Variants(model, ())
    times = np.array([timeline.until])
    on_network = network_scenario(replace(request, during=None))
    if on_network is None:
        return MixedSolver(variants, timeline, times, form=form, tolerance=_TOLERANCE), []
    scenario, notes = on_network
    of_the_guess = set(chance_notes(scenario))  # which the fitted values would make untrue
    notes = [note for note in notes if note not in of_the_guess]
    scenario = replace(scenario, model=with_agents(model), timeline=timeline.to_whole_step())
    notes += repeat_notes(scenario)
    return equation_solver(scenario, form, variants, report, times, request.against), notes


def _with_smooth_start(problem: Problem) -> Problem:
    """A start that is rounded to whole agents moves in jumps, which no search can follow."""
    solver, fixed = problem.solver, fixed_starts(problem)
    moving = [state for state in problem.model.states if state not in fixed]
    if not (isinstance(solver, NetworkSolver) and moving):
        return problem
    if solver.scenario.placements:
        raise InputError(
            f"{mention('place')} starts whole agents, so the start of {moving[0]} cannot be "
            f"fitted. Fix it with {mention('init')}, or drop {mention('place')}."
        )
    return replace(problem, solver=replace(solver, whole_agents=False))


def _as_fitted(
    model: Definition, request: FitRequest, clock: Clock, windowed: list[str]
) -> tuple[Definition, list[str]]:
    """The model on the data's clock, with its tables to follow, and with no free value derived."""
    model = replace(model, start=clock.start).with_starts_renewed()
    tables, notes = tables_to_follow(model, request.follow, clock)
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
            f"The start of {some_names(fitted)} is fitted too, as the first data may be noisy. "
            f"{mention('init')} fixes a start."
        )
    if fixed := problem.model.strata.wholes(fixed_starts(problem)):
        sentences.append(
            f"The start of {some_names(fixed)} is taken as exact. {mention('free')} fits a start."
        )
    return " ".join(sentences)
