"""What the kernels share: the model as tables, and each step's rates and arrivals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from abm.fast.draws import poisson
from abm.scenario import MAX_AGENTS, Scenario
from abm.start import Start
from equations.base.arrays import Floats, Ints
from equations.base.compiled import helper
from equations.base.libm import expm1
from equations.model.definition import Incidence, Rule
from equations.model.machine import run_program

NONE = -1
"""No compartment, agent or partner."""

DONE, BAD_RATE, EXPLODED, FULL = range(4)
"""Why a kernel returned."""

SOURCE, TARGET, INFECTOR, OUTPUT = range(4)
"""The columns of `FlowTables.terms`: three compartments, and the register of the coefficient."""

_NEVER, _CERTAIN = 1e-200, 1e200  # hazards that leave no doubt, and that do not overflow in use


class FlowTables(NamedTuple):
    """A scenario as the arrays that a kernel reads.

    Attributes:
        terms: A row for each term, with the columns SOURCE, TARGET, INFECTOR and OUTPUT.
        by_source: The terms, sorted by the compartment that they lead from.
        first_out: Where each compartment's begin in `by_source`, and where the last one's end.
        side_of: Each compartment's side.
        instructions: The program that gives the coefficients: an operation and two registers a row.
        parameters: Their values, by period and parameter.
        times: The time at which each step starts.
        periods: The row of `parameters` that is in force in each step.
        weight: The amount that one agent stands for.
        rational: Whether the chance of leaving is H/(1 + H), and not 1 − exp(−H).
        density: Whether incidence is by density, and not by frequency.
        has_entries: Whether anyone arrives.
    """

    terms: Ints
    by_source: Ints
    first_out: Ints
    side_of: Ints
    instructions: Ints
    parameters: Floats
    times: Floats
    periods: Ints
    weight: float
    rational: bool
    density: bool
    has_entries: bool


class Rates(NamedTuple):
    """One replicate's working space.

    `hazard[j]` is term j's coefficient times `scale[j]`. That makes it the step's mean number of
    arrivals, or hazard for each agent, or hazard for each infective partner.
    """

    registers: Floats
    scale: Floats
    hazard: Floats
    degrees: Ints
    shares: Floats
    arrivals: Ints


def make_tables(scenario: Scenario) -> FlowTables:
    """The tables of a scenario. All its replicates can share them."""
    model, program = scenario.model, scenario.model.coefficients
    code = {None: NONE} | {state: i for i, state in enumerate(model.states)}
    terms = [
        (code[term.source], code[term.target], code[term.infector], program.outputs[term.index])
        for term in model.terms
    ]
    sources = np.array([source for source, *_ in terms])
    by_source = np.argsort(sources, kind="stable")
    return FlowTables(
        terms=np.array(terms, dtype=np.int64),
        by_source=by_source,
        first_out=sources[by_source].searchsorted(np.arange(len(model.states) + 1)),
        side_of=scenario.side_of,
        instructions=program.encoded,
        parameters=scenario.timeline.parameter_table(model.parameters),
        times=scenario.timeline.times,
        periods=scenario.timeline.periods,
        weight=scenario.weight,
        rational=model.rule is Rule.RATIONAL,
        density=model.incidence is Incidence.DENSITY,
        has_entries=model.has_entries,
    )


def make_rates(start: Start) -> Rates:
    """The working space for a replicate."""
    scenario, classes = start.scenario, start.classes
    model, program, dt = scenario.model, scenario.model.coefficients, scenario.timeline.dt
    sides = range(len(model.sides))
    per_partner = [[_per_partner(dt, near, far, start) for far in sides] for near in sides]
    scale = np.full(len(model.terms), dt)
    for term in model.terms:
        if term.source is None:
            scale[term.index] /= scenario.weight
        elif term.infector is not None:
            scale[term.index] = per_partner[model.side_of[term.source]][
                model.side_of[term.infector]
            ]
    registers = program.registers()
    registers[len(program.inputs) - 1] = dt  # the last input, which never changes
    return Rates(
        registers=registers,
        scale=scale,
        hazard=np.zeros_like(scale),
        degrees=classes.degrees,
        shares=classes.shares,
        arrivals=np.zeros((len(scale), len(classes.degrees)), dtype=np.int64),
    )


def _per_partner(amount: float, near: int, far: int, start: Start) -> float:
    """The contact law: divide by the mean degree on the `near` side, where those at risk are.

    Under density incidence, also multiply by the starting total on the `far` side.
    """
    scenario, model = start.scenario, start.scenario.model
    mean_degree = float(start.mean_partners[near])
    amount *= 1 / mean_degree if mean_degree else 0
    if model.incidence is Incidence.DENSITY:
        amount *= scenario.sizes[far] * scenario.weight
    return amount


def work_of_rates(tables: FlowTables, rates: Rates) -> float:
    """The work of a step's hazards and arrivals, in the units of `equations.base.allowance`."""
    return 3 * len(tables.instructions) + 15 * len(tables.terms) + rates.arrivals.size


@helper
def set_hazards(tables: FlowTables, rates: Rates, counts: Ints, step: int) -> int:
    """Evaluate the terms from the state at the step's start. Return DONE, or why that failed."""
    registers, states, parameters = rates.registers, len(counts), tables.parameters.shape[1]
    population = 0.0
    for c in range(states):
        registers[c] = counts[c] * tables.weight
        population += counts[c]
    for p in range(parameters):
        registers[states + p] = tables.parameters[tables.periods[step], p]
    registers[states + parameters] = tables.times[step]
    run_program(tables.instructions, registers)

    for j in range(len(tables.terms)):
        coefficient = registers[tables.terms[j, OUTPUT]]
        if not 0 <= coefficient < np.inf:
            return BAD_RATE
        hazard = coefficient * rates.scale[j]
        rates.hazard[j] = 0 if hazard < _NEVER else hazard if hazard < _CERTAIN else _CERTAIN
        population += hazard if tables.terms[j, SOURCE] == NONE else 0
    return EXPLODED if population > MAX_AGENTS else DONE


@helper
def draw_arrivals(tables: FlowTables, rates: Rates, rng: Generator) -> None:
    """Draw the step's number of newcomers, for each term of entry and each degree class."""
    for j in range(len(tables.terms)):
        if tables.terms[j, SOURCE] == NONE:
            shares = rates.shares[tables.side_of[tables.terms[j, TARGET]]]
            for k in range(len(shares)):
                rates.arrivals[j, k] = poisson(rates.hazard[j] * shares[k], rng)


@helper
def leaving_odds(hazard: float, rational: bool) -> float:
    """The chance of leaving within the step, divided by the chance of staying."""
    return hazard if rational else expm1(hazard)


@helper
def leaving_probability(hazard: float, rational: bool) -> float:
    """The chance of leaving within the step, given the step's total hazard."""
    return hazard / (1 + hazard) if rational else -expm1(-hazard)
