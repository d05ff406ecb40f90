"""Message equations: the mean of agents on one graph, while no partnership changes.

They are the pair equations with each node as a group of its own. So they follow each node's chance
of being in each compartment, and for each edge the joint chances of its two ends. They assume only
that a node's partners are independent, given where the node is. On a tree that holds for as long as
the node has not moved, and on a graph with few short cycles it nearly does. For SIR this is the
message passing of Karrer and Newman (2010), in siasim's own step.

Where contacts have times or weights, the graph joins all who ever meet, and in each step an edge's
hazard is multiplied by the weight of its contacts then. That is the contact-based model of Koher
and others (2019).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, repeat
from typing import TYPE_CHECKING

import numpy as np

from abm.networks.graph import Graph
from abm.networks.schedule import Schedule
from compare.theory.classes import DegreeStart, Solution
from compare.theory.contact import per_partner
from compare.theory.departures import Hazards, Quadrature, Ways
from equations.base.arrays import Floats, Ints
from equations.base.memory import require_memory
from equations.base.mentions import mention
from equations.model.definition import FlowModel
from equations.model.program import share
from equations.solving.solve import Progress, checked_coefficients, no_progress
from equations.solving.timeline import Timeline

if TYPE_CHECKING:
    from compare.theory.message_step import Messages, Scratch, Step

_SECONDS = {"step": 1.5e-4, "pair of places": 3e-8, "idle pair of places": 1e-8, "point": 3e-9}


@dataclass(frozen=True, eq=False)
class GraphStart:
    """A graph as one replicate has it, and where its nodes start.

    Attributes:
        chances: Each node's chance of starting in each compartment: [node, compartment].
        mean_partners: m for each side.
        schedule: The graph's contacts by step, if they have times or weights.
    """

    graph: Graph
    chances: Floats
    mean_partners: Floats
    schedule: Schedule | None = None

    @property
    def is_a_record(self) -> bool:
        return self.graph.contacts is not None and self.graph.contacts.is_timed

    def at_random(self, model: FlowModel) -> GraphStart:
        """Each node has its side's shares of the model's start, which need make no whole nodes."""
        on_side = np.eye(len(model.sides))[list(model.side_of.values())].T
        amounts, graph = on_side * list(model.initial.values()), self.graph
        sides = np.zeros(len(graph), dtype=np.intp) if graph.side is None else graph.side
        return replace(self, chances=share(amounts, amounts.sum(axis=1, keepdims=True))[sides])

    def seconds(self, model: FlowModel, steps: int) -> float:
        """About how long the equations take from here."""
        return message_seconds(model, len(self.graph.partner), steps, self.schedule)

    def by_degree(self, chances: Floats, degrees: Ints) -> Floats:
        """Nodes' chances, added up for each of `degrees`: [class, compartment]."""
        classes = np.searchsorted(degrees, self.graph.degree)
        return np.column_stack([np.bincount(classes, each, len(degrees)) for each in chances.T])


def degree_start(model: FlowModel, starts: Sequence[GraphStart]) -> DegreeStart:
    """The mean of the graphs' starts, by degree class and in the model's units."""
    degrees = np.unique(np.concatenate([start.graph.classes.degrees for start in starts]))
    nodes = np.mean([start.by_degree(start.chances, degrees) for start in starts], axis=0)
    return DegreeStart(model, degrees, nodes * _weight(model, starts[0].graph))


def message_equations(
    model: FlowModel,
    starts: Sequence[GraphStart],
    timeline: Timeline,
    progress: Progress = no_progress,
) -> Solution:
    """The mean of the message equations over some graphs of one size.

    The solution's `error` is twice the standard error of that mean, if there are several graphs.
    """
    degrees = degree_start(model, starts).degrees
    solutions: list[Solution] = []
    for start in starts:
        done = len(solutions)

        def report(part: float, done: int = done) -> None:
            progress((done + part) / len(starts))

        solutions.append(_on_one_graph(model, start, timeline, degrees, report))
    paths = np.array([each.path for each in solutions])
    error = 0.0
    if len(starts) > 1:
        standard_errors = paths.std(axis=0, ddof=1) / math.sqrt(len(starts))
        error = 2 * float(share(standard_errors, paths.mean(axis=0).max(axis=0)).max())
    moved = np.mean([each.moved for each in solutions], axis=0)
    last = np.mean([each.last for each in solutions], axis=0)
    return Solution(paths.mean(axis=0), moved, last, error=error)


def message_seconds(
    model: FlowModel, slots: float, steps: int, schedule: Schedule | None = None
) -> float:
    """About how long one graph takes. It is a formula, so that no result hangs on a clock."""
    ways = Ways(model)
    places, most_ways = len(_followed(model)), ways.flows.shape[1]
    points = ways.usual_points
    for_a_slot = _SECONDS["pair of places"] * places**2 * most_ways
    for_a_slot += _SECONDS["point"] * ways.is_exposed.sum() * places * most_ways * points
    acting = slots if schedule is None else min(2 * schedule.mean_count, slots)
    idle = (slots - acting) * _SECONDS["idle pair of places"] * places**2 * most_ways
    return float(steps * (_SECONDS["step"] + acting * for_a_slot + idle))


def message_bytes(model: FlowModel, slots: float) -> float:
    """About how much memory one graph takes."""
    ways, places = Ways(model), len(_followed(model))
    return float(8 * slots * places * (places + 2 + ways.is_exposed.sum() * ways.flows.shape[1]))


def _weight(model: FlowModel, graph: Graph) -> float:
    """The amount that one node stands for."""
    return math.fsum(model.initial.values()) / len(graph)


def _followed(model: FlowModel) -> Ints:
    """The compartments that infect or are exposed, and all from which those can be reached."""
    found = {flow.source for flow in model.flows if flow.contact}.union(model.infectious)
    while more := {flow.source for flow in model.flows if flow.target in found} - {None} - found:
        found |= more
    return np.flatnonzero([state in found for state in model.states])


def _on_one_graph(
    model: FlowModel, start: GraphStart, timeline: Timeline, degrees: Ints, progress: Progress
) -> Solution:
    from compare.theory.message_step import advance

    graph, ways, weight = start.graph, Ways(model), _weight(model, start.graph)
    remedy = f"Use {mention('against', 'pair')}."
    require_memory(message_bytes(model, len(graph.partner)), "message passing here", remedy)
    factors = per_partner(model, start.mean_partners, weight * graph.classes.sizes.sum(axis=1))
    state, scratch = _first_messages(model, start), None
    most_partners = int(graph.degree.max())

    path = np.tile(list(model.initial.values()), (timeline.steps + 1, 1))
    moved = np.zeros((timeline.steps, len(model.flows)))
    for n, heaviest_load in zip(range(timeline.steps), _loads(start, state), strict=False):
        coefficients = checked_coefficients(model, timeline, n, path[n])
        hazards = ways.hazards(timeline.dt * factors * coefficients)
        quadrature = ways.quadrature(hazards, heaviest_load)
        step = _step(ways, hazards, quadrature, state.followed)
        if scratch is None or len(scratch.product) != len(quadrature.points):
            scratch = _scratch(state, step, most_partners)
        by_way = np.zeros(ways.flows.shape)
        advance(state, step, quadrature, scratch, by_way)
        path[n + 1] = weight * np.einsum("nc->c", state.node)
        moved[n] = weight * ways.by_flow(by_way)
        progress((n + 1) / timeline.steps)
    return Solution(path, moved, weight * start.by_degree(state.node, degrees))


def _loads(start: GraphStart, state: Messages) -> Iterator[float]:
    """Before each step, set the slots' strengths, and yield the most that any node has in all."""
    graph, schedule = start.graph, start.schedule
    if schedule is None:
        yield from repeat(float(graph.degree.max()))
        return
    slots = graph.slots_of(schedule.ends)
    both_slots = np.column_stack([slots, state.opposite[slots]])
    state.strength[:] = 0
    for step in count():
        acting = schedule.acting_in(step)
        weights = schedule.weight[acting].repeat(2)
        np.add.at(state.strength, both_slots[acting].ravel(), weights)
        load = float(np.bincount(schedule.ends[acting].ravel(), weights).max(initial=0))
        if schedule.period == 1:
            yield from repeat(load)
        yield load
        state.strength[both_slots[acting]] = 0


def _first_messages(model: FlowModel, start: GraphStart) -> Messages:
    """At the start, the two ends of an edge are independent."""
    from compare.theory.message_step import Messages

    graph, followed = start.graph, _followed(model)
    chances = start.chances[:, followed]
    owners, partners = chances.repeat(graph.degree, axis=0), chances[graph.partner]
    edge = np.ascontiguousarray(owners[:, :, np.newaxis] * partners[:, np.newaxis])
    strength = np.ones(len(graph.partner))
    return Messages(
        graph.first, graph.opposite_slots(), followed, start.chances.copy(), edge, strength
    )


def _step(ways: Ways, hazards: Hazards, quadrature: Quadrature, followed: Ints) -> Step:
    """One step's hazards, as the tables that the kernel reads."""
    from compare.theory.message_step import Step

    exposed = np.flatnonzero(ways.is_exposed[followed])
    exposed_row = np.full(len(followed), -1)
    exposed_row[exposed] = range(len(exposed))
    place_of = np.full(len(ways.flows) + 1, len(followed))
    place_of[followed] = range(len(followed))
    rate = hazards.rate[followed[exposed]]
    contact = np.ascontiguousarray(hazards.contact[followed[exposed]][..., followed])
    return Step(
        exposed,
        exposed_row,
        ways.targets,
        place_of[ways.targets[followed]],
        ways.chances_alone(hazards),
        rate,
        contact,
        np.exp(-np.multiply.outer(rate.sum(axis=1), quadrature.points)),
        np.exp(-np.multiply.outer(contact.sum(axis=1), quadrature.points)),
        np.multiply.outer(contact.sum(axis=1), quadrature.points),
    )


def _scratch(state: Messages, step: Step, most_partners: int) -> Scratch:
    from compare.theory.message_step import Scratch

    (compartments, ways), points = step.alone.shape, step.own_factor.shape[1]
    slots, places = state.edge.shape[:2]
    return Scratch(
        theta=np.zeros((most_partners, points)),
        ratio=np.zeros((most_partners, ways, points)),
        factor=np.zeros((most_partners, places, points)),
        is_idle=np.zeros(slots, dtype=bool),
        product=np.zeros(points),
        ratio_sum=np.zeros((ways, points)),
        spared=np.zeros(points),
        node_takes=np.zeros((compartments, ways)),
        owner_takes=np.zeros((slots, len(step.exposed), places, ways)),
        node_after=np.zeros(compartments + 1),
        edge_after=np.zeros((places + 1, places + 1)),
    )
