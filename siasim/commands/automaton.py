"""The `automaton` command."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from equations.base.mentions import mention
from siasim.commands.door import command
from siasim.files.orbit import read_orbit
from siasim.inputs.automaton import check_choices, count_of, make_automaton, make_space, steps_of
from siasim.progress import progress_bar
from siasim.requests.equations import AutomatonRequest
from siasim.requests.kinds import Columns, FilePath, Integers, ModelLike, NetworkLike, Recodes
from siasim.results.automaton import AutomatonResult, CheckResult, WaveResult
from ultradiscrete.jump import state_at
from ultradiscrete.orbits import first_mistake, recorded_field, recorded_orbit
from ultradiscrete.phases import phases
from ultradiscrete.spatial import Field


@command(AutomatonRequest)
def automaton(
    model: ModelLike = "sia-map",
    *,
    steps: int | str | None = None,
    at: int | str | None = None,
    check: FilePath | None = None,
    latex: bool = False,
    set: Integers | None = None,
    init: Integers | None = None,
    every: int = 1,
    rule: str | None = None,
    agents: int | None = None,
    network: NetworkLike | None = None,
    cells: str | Sequence[Hashable] | None = None,
    columns: Columns | None = None,
    bipartite: bool = False,
    layout: str | None = None,
    recode: Recodes | None = None,
    seed: int | None = None,
    plot: FilePath | None = None,
) -> AutomatonResult:
    """The exact orbit of a map's max-plus automaton; by default, of the paper's SIA automaton.

    Values are integers of any size, or `-math.inf`. With `check` the result is a `CheckResult`, and
    with `network`, on which the SIA automaton runs in space, a `WaveResult`.

    Example:
        >>> automaton(at=10**18).table.iloc[0].tolist()
        [1000000000000000000, -10, -9999999999999999975, -1999999999999999989]
    """
    request = AutomatonRequest(**locals())
    check_choices(request)
    if request.network is not None:
        return _wave(request)
    machine, notes = make_automaton(request.model, request.set, request.init, request.rule)
    if request.check is not None:
        written, file_notes = read_orbit(request.check, list(machine.start))
        mistake = first_mistake(machine, written)
        return CheckResult.of_check(machine, written, mistake, notes + file_notes)
    if request.at is None:
        orbit = recorded_orbit(machine, steps_of(request), int(request.every))
    else:
        step = count_of(mention("at"), request.at)
        orbit = {step: state_at(machine, step)}
    return AutomatonResult.of(machine, orbit, phases(machine), bool(request.latex), notes)


def _wave(request: AutomatonRequest) -> WaveResult:
    space, notes = make_space(request)
    x, y, z = space.automaton.start.values()
    field = Field(space.graph, space.graph.grid_shape, x, space.constants)
    field.infect(space.first_cells, y, z)
    with progress_bar("automaton") as report:
        frames = recorded_field(field, space.recorded, report)
    return WaveResult.of_wave(space, frames, notes)
