"""The `solve` command."""

from __future__ import annotations

from collections.abc import Sequence

from abm.scenario import Scenario
from compare.studies.without_agents import network_equations
from compare.theory.exactness import Exactness
from equations.base.errors import InputError, number, unknown
from equations.base.mentions import mention
from equations.model.definition import FlowModel, Form
from equations.model.derive import equation_model
from equations.solving import solve as solver
from siasim.commands.door import command
from siasim.inputs.comparison import equations_of
from siasim.inputs.model import form_of, model_and_timeline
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
    Texts,
)
from siasim.results.solve import Solution, SolveResult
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
    backward: bool = False,
    crossing: Numbers | None = None,
    phase: Texts | None = None,
    set: Numbers | None = None,
    init: Numbers | None = None,
    during: Texts | None = None,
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

    A map that runs backward goes from 0 to minus `until`. On a network the path is the mean
    that agents would have there, by the equations that `compare` holds them against.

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
    levels, axes = _levels_and_axes(request, definition.states)

    with progress_bar(definition.name, request.progress) as report:
        times, path = solver.solve(definition, timeline, equations.form, report)
    crossings = solver.crossings(equations, timeline, list(levels.items())) if levels else []

    if equations.form is Form.ODE:
        notes += unused_window_notes(timeline)
    else:
        notes += [*end_notes(timeline), *window_notes(timeline)]
    if equations.form is Form.MAP and isinstance(definition, FlowModel):
        notes += long_step_notes(definition, timeline)
    solution = Solution(times, path, crossings, timeline.every, bool(request.backward))
    return SolveResult.of(equations, solution, levels, axes, notes)


def _on_network(request: SolveRequest, scenario: Scenario, notes: list[str]) -> SolveResult:
    model, timeline = scenario.model, scenario.timeline
    equations = equation_model(model, form_of(request.form))
    if request.backward:
        raise InputError(f"a network's equations cannot be undone. Drop {mention('backward')}.")
    levels, axes = _levels_and_axes(request, model.states)
    if levels and equations.form is Form.ODE:
        raise InputError(
            f"on a network the ODE is known only at the steps, so {mention('crossing')} needs "
            f"{mention('form', 'map')}."
        )

    reference = network_equations(scenario, equations_of(scenario, request.against))
    if reference.start.model is scenario.rounded_model:
        notes += rounding_notes(scenario)
    with progress_bar(model.name, request.progress) as report:
        path = reference.solve(report).path
    if equations.form is Form.ODE:
        path, parts = reference.ode()
        notes += extrapolation_notes(timeline, parts)
    else:
        notes += agents_step_notes(scenario)
    crossings = solver.crossings_on(model, timeline.times, path, list(levels.items()))
    solution = Solution(timeline.times, path, crossings, timeline.every, is_backward=False)
    result = SolveResult.of(equations, solution, levels, axes, notes)
    return result.on_network(scenario, Exactness.of(scenario, reference))


def _levels_and_axes(
    request: SolveRequest, states: Sequence[str]
) -> tuple[dict[str, float], list[str]]:
    asked = assignments(mention("crossing"), request.crossing)
    levels = {name: number(name, level) for name, level in asked.items()}
    axes = names_of(mention("phase"), request.phase)
    if len(axes) not in (0, 2):
        raise InputError(f"{mention('phase')} takes two states, such as S,I.")
    for name in (*levels, *axes):
        if name not in states:
            raise unknown("state", name, states)
    return levels, axes
