"""The `network` command."""

from __future__ import annotations

import numpy as np

from abm.networks.contacts import Contacts
from abm.networks.mixing import COMPLETE
from abm.renewal import checked_wait
from abm.scenario import MAX_AGENTS
from compare.theory.concurrency import Survey, survey, survey_of_record
from equations.base.errors import number, positive, whole
from equations.base.mentions import mention
from siasim.commands.door import command
from siasim.files.export import SUFFIXES, export_graph
from siasim.files.output import check_output_path
from siasim.inputs.network import network_of, one_graph
from siasim.requests.kinds import Column, Columns, FilePath, NetworkLike, Recodes
from siasim.requests.others import NetworkRequest
from siasim.results.network import NetworkResult

_DEFAULT_NODES = 10_000


@command(NetworkRequest)
def network(
    spec: NetworkLike,
    *,
    agents: int | None = None,
    turnover: float = 0.0,
    wait: float = 0.0,
    dt: float | None = None,
    columns: Columns | None = None,
    bipartite: bool = False,
    layout: str | None = None,
    recode: Recodes | None = None,
    times: Column | Columns | None = None,
    time_scale: float | None = None,
    shuffle: str | None = None,
    weights: Column | None = None,
    seed: int | None = None,
    export: FilePath | None = None,
    plot: FilePath | None = None,
) -> NetworkResult:
    """Describe a network. The result also has the table `degrees`, and the NetworkX `graph`.

    With a `turnover` and a `wait`, it gives what a survey of partners would find.

    Example:
        >>> network("regular:k=1", agents=100, seed=1).edges
        50
    """
    request = NetworkRequest(**locals())
    target = None if request.export is None else check_output_path(request.export, SUFFIXES)
    rate = number(mention("turnover"), request.turnover, least=0, infinite=True)
    step = None if request.dt is None else positive(mention("dt"), request.dt)
    renewal = rate, checked_wait(request.wait, rate), step
    source = network_of(request.spec, request)
    mixing, notes = source.prepared()
    if mixing is COMPLETE and target is None:
        nodes = _DEFAULT_NODES if request.agents is None else request.agents
        nodes = whole(mention("agents"), nodes, least=1, most=MAX_AGENTS)
        given = [name for name in ("turnover", "wait", "dt") if name in request.changed()]
        idle = [f"{mention(name)} changes nothing when the network is complete." for name in given]
        return NetworkResult.of_complete(mixing.name, nodes, idle)
    graph, seed_notes = one_graph(mixing, request.agents, _DEFAULT_NODES, request.seed)
    if graph.contacts is not None:
        graph.contacts.refuse_renewal(rate, request.wait)
    export_notes = [] if target is None else export_graph(graph, target)
    if rate and request.wait:
        notes = [*notes, "the graph's degrees count slots, of which only some hold a partner."]
    if graph.contacts is not None and graph.contacts.is_timed:
        found, survey_notes = _survey_of_record(graph.contacts, len(graph), step)
    else:
        found, survey_notes = survey(graph.classes, *renewal), []
    return NetworkResult.of(graph, found, [*notes, *seed_notes, *survey_notes, *export_notes])


def _survey_of_record(
    contacts: Contacts, people: int, dt: float | None
) -> tuple[Survey, list[str]]:
    """With no model to give a unit, dates count days."""
    starts, stops = contacts.elapsed("day")
    if dt is not None:
        schedule = contacts.schedule(dt, "day")
        starts, stops = dt * np.array([schedule.stop - schedule.lengths, schedule.stop])
    unit = "days" if contacts.is_dated and contacts.time_scale is None else "units of time"
    notes = [
        f"in {unit}, the record lasts {stops.max():,.6g}. The degrees count all of a person's "
        "partners in it, and the last four figures are means over that time."
    ]
    if dt is None and contacts.are_instants:
        notes.append(f"a contact takes no time. For the partners in a step, give {mention('dt')}.")
    return survey_of_record(contacts.ends, starts, stops, people), notes
