"""From a scenario to what solves its variants: its own equations, its network's, or agents."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from abm.ensemble import Ensemble
from abm.scenario import Scenario
from compare.studies.solvers import AgentSolver, NetworkSolver
from compare.theory.exactness import Exactness
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import Form
from equations.model.variants import Variants
from equations.solving.many import MixedSolver, Solver
from equations.solving.readouts import Readout
from siasim.inputs.comparison import equations_of
from siasim.inputs.draws import lost_start_notes
from siasim.inputs.scenario import rounding_notes
from siasim.results.verdict_words import exactness_notes


def agent_solver(
    ensemble: Ensemble, scenario: Scenario, variants: Variants, readout: Readout, times: Floats
) -> Solver:
    """One run of the scenario for each draw, with the ensemble's engine and seed."""
    wanted = (variants, scenario.timeline, times, readout.tallies, readout.uses_rates)
    return AgentSolver(*wanted, ensemble=replace(ensemble, scenario=scenario))


def equation_solver(
    scenario: Scenario,
    form: Form,
    variants: Variants,
    readout: Readout,
    times: Floats,
    against: str | None = None,
) -> Solver:
    """The equations of the scenario's network: those of `against`, or else the nearest."""
    wanted = (variants, scenario.timeline, times, readout.tallies, readout.uses_rates)
    if not scenario.network.has_partners:
        return MixedSolver(*wanted, form)
    if form is Form.ODE and readout.tallies.names:
        raise InputError(
            "on a network the ODE is known only at the steps, so counting along a flow needs "
            f"{mention('form', 'map')}."
        )
    equations = equations_of(scenario, against)
    return NetworkSolver(*wanted, scenario=scenario, against=equations, form=form)


def network_notes(solvers: Iterable[Solver], rows: Floats) -> Iterator[str]:
    """For those that use a network's equations: which, how exact, and what rounding has lost."""
    for solver in (each for each in solvers if isinstance(each, NetworkSolver)):
        reference = solver.reference_of(solver.scenario.model)
        yield f"on this network the path is that of the {solver.against} equations."
        yield from exactness_notes(Exactness.of(solver.scenario, reference))
        if reference.start.model is not solver.scenario.model:
            yield from rounding_notes(solver.scenario)
            if len(rows) > 1:
                yield from lost_start_notes(solver.scenario, solver.variants, rows)
