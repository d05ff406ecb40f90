"""The `solve` command."""

from __future__ import annotations

from abm.scenario import Scenario
from compare.studies.without_agents import network_equations
from compare.theory.exactness import Exactness
from equations.base.errors import InputError, choice, number, unknown
from equations.base.mentions import mention
from equations.model.common import Model
from equations.model.definition import FlowModel, Form
from equations.model.derive import equation_model
from equations.model.strata import Sums
from equations.solving import solve as solver
from equations.solving.course import Course, solved_course
from equations.solving.timeline import Timeline
from siasim.commands.door import command
from siasim.inputs.comparison import equations_of
from siasim.inputs.model import form_of, model_and_timeline
from siasim.inputs.readout import Table, make_readout, strata_of
from siasim.inputs.scenario import rounding_notes
from siasim.inputs.theory import network_scenario
from siasim.inputs.values import assignments, names_of
from siasim.progress import progress_bar
from siasim.requests.equations import SolveRequest
from siasim.requests.kinds import (
    Columns,
    FilePath,
    ModelLike,
    NetworkLike,
    Numbers,
    Places,
    Recodes,
    ShowProgress,
    Tables,
    Texts,
)
from siasim.results.solve import Shown, Solution, SolveResult
from siasim.results.step_notes import (
    agents_step_notes,
    end_notes,
    extrapolation_notes,
    long_step_notes,
    unused_window_notes,
    window_notes,
)


@command(SolveRequest)
def solve(
    model: ModelLike,
    *,
    form: str | None = None,
    table: str = "compartments",
    by: Texts | None = None,
    backward: bool = False,
    crossing: Numbers | None = None,
    phase: Texts | None = None,
    set: Numbers | None = None,
    init: Numbers | None = None,
    during: Texts | None = None,
    follow: Tables | None = None,
    until: float | None = None,
    dt: float | None = None,
    every: int = 1,
    rule: str | None = None,
    agents: int | None = None,
    network: NetworkLike = "mixed",
    turnover: float = 0.0,
    place: Places | None = None,
    columns: Columns | None = None,
    bipartite: bool = False,
    layout: str | None = None,
    recode: Recodes | None = None,
    against: str | None = None,
    plot: FilePath | None = None,
    progress: ShowProgress = True,
) -> SolveResult:
    """The deterministic path of a model, as a table of `time` and each state.

    The table of flows has the amount along each since the row before, and that of sources has the
    new infections by the infector's compartment. That of outputs has the model's own, and
    `prevalence`, `incidence` and `infections`.

    A map that runs backward goes as far before its start as `until` is after it. On a network the
    path is the mean that agents would have there, by the equations of `compare`.

    Example:
        >>> solve("sia", until=20).table.iloc[-1].round(4).tolist()
        [20.0, 0.1745, 0.1085, 0.0439]
    """
    request = SolveRequest(**locals())
    if on_network := network_scenario(request):
        return _on_network(request, *on_network)
    definition, timeline, notes = model_and_timeline(request)
    equations = equation_model(definition, form_of(request.form))
    if request.backward:
        if timeline.windows:
            raise InputError(
                f"{mention('during')} describes a run forward. Leave it out with "
                f"{mention('backward')}."
            )
        definition = equations = equations.reversed()
    shown, more_notes = _shown(request, definition, timeline)
    notes += more_notes

    with progress_bar(definition.name, request.progress) as report:
        course = solved_course(definition, timeline, equations.form, shown.readout.tallies, report)
    levels = list(shown.levels.items())
    crossings = solver.crossings(equations, timeline, levels) if levels else []

    if equations.form is Form.ODE:
        notes += unused_window_notes(timeline)
    else:
        notes += [*end_notes(timeline), *window_notes(timeline)]
    if equations.form is Form.MAP and isinstance(definition, FlowModel):
        notes += long_step_notes(definition, timeline)
    solution = Solution(timeline, course, crossings, bool(request.backward))
    return SolveResult.of(equations, solution, shown, notes)


def _on_network(request: SolveRequest, scenario: Scenario, notes: list[str]) -> SolveResult:
    model, timeline = scenario.model, scenario.timeline
    equations = equation_model(model, form_of(request.form))
    if request.backward:
        raise InputError(f"a network's equations cannot be undone. Drop {mention('backward')}.")
    shown, more_notes = _shown(request, model, timeline)
    notes += more_notes
    if shown.kind is Table.SOURCES:
        raise InputError("a network's equations do not keep who infected whom. Use siasim run.")
    tallies = shown.readout.tallies
    if (shown.levels or tallies.names) and equations.form is Form.ODE:
        option = mention("crossing") if shown.levels else mention("table", shown.kind.value)
        raise InputError(
            f"on a network the ODE is known only at the steps, so {option} needs "
            f"{mention('form', 'map')}."
        )

    reference = network_equations(scenario, equations_of(scenario, request.against))
    if reference.start.model is scenario.rounded_model:
        notes += rounding_notes(scenario)
    with progress_bar(model.name, request.progress) as report:
        found = reference.solve(report)
    path = found.path
    if equations.form is Form.ODE:
        path, parts = reference.ode()
        notes += extrapolation_notes(timeline, parts)
    else:
        notes += agents_step_notes(scenario)
    crossings = solver.crossings_on(model, timeline.times, path, list(shown.levels.items()))
    # These equations give the amount along each flow, and each of these tallies is of whole flows.
    flows = (tuple({model.terms[term].flow: None for term in each}) for each in tallies.members)
    course = Course.of_steps(timeline, path, Sums(tallies.names, tuple(flows)).of(found.moved))
    result = SolveResult.of(equations, Solution(timeline, course, crossings, False), shown, notes)
    return result.on_network(scenario, Exactness.of(scenario, reference))


def _shown(request: SolveRequest, model: Model, timeline: Timeline) -> tuple[Shown, list[str]]:
    kind = choice(mention("table"), request.table, Table)
    if kind is Table.TRANSMISSIONS:
        raise InputError("only agents have transmissions. Use siasim run.")
    readout, notes = make_readout(model, timeline, kind, strata_of(model, request.by))
    asked = assignments(mention("crossing"), request.crossing)
    levels = {name: number(name, level) for name, level in asked.items()}
    axes = names_of(mention("phase"), request.phase)
    if len(axes) not in (0, 2):
        raise InputError(f"{mention('phase')} takes two states, such as S,I.")
    for name in levels:
        model.states_named(name)
    for name in axes:
        if name not in readout.names:
            raise unknown("state" if kind is Table.COMPARTMENTS else "column", name, readout.names)
    return Shown(kind, readout, levels, axes), notes
