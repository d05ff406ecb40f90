"""The equations that agents are held against, and which of them are exact for a scenario."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from abm.ensemble import Ensemble, add_by_degree
from abm.networks.degrees import DegreeLaw
from abm.networks.mixing import MIXED, Configuration, Network
from abm.placement import Target
from abm.scenario import Scenario
from abm.start import draw_start
from abm.streams import keys, stream
from compare.theory.classes import DegreeStart, Solution
from compare.theory.degree import degree_equations
from compare.theory.edge import edge_equations, obstacle
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.model.definition import FlowModel, Form
from equations.solving.solve import flow_amounts, solve
from equations.solving.timeline import Timeline

FEW_CYCLES = 0.02
_SAMPLE_STARTS = 200
_MOST_FINE_STEPS = 20_000


class Against(StrEnum):
    """A kind of equations to hold the agents against.

    `mixed` is the model's own. `degree` has a class for each degree, and a fresh partner at each
    contact. `edge` has fixed partners on a random graph.
    """

    MIXED = "mixed"
    DEGREE = "degree"
    EDGE = "edge"


def _mixed_equations(start: DegreeStart, timeline: Timeline) -> Solution:
    _, path = solve(start.model, timeline)
    return Solution(path, flow_amounts(start.model, timeline, path), path[-1:])


_EQUATIONS: dict[Against, Callable[[DegreeStart, Timeline], Solution]] = {
    Against.MIXED: _mixed_equations,
    Against.DEGREE: degree_equations,
    Against.EDGE: edge_equations,
}


@dataclass(frozen=True, eq=False)
class Reference:
    """A kind of equations, with the start and the steps for which to solve them."""

    against: Against
    start: DegreeStart
    timeline: Timeline

    @classmethod
    def of(cls, ensemble: Ensemble, against: Against, model: FlowModel) -> Reference:
        """The equations of `model`, started where the ensemble's agents start."""
        scenario = ensemble.scenario
        if scenario.effective_placements and against is not Against.MIXED:
            return cls(against, _mean_start(ensemble, model), scenario.timeline)
        return cls(against, DegreeStart.at_random(model, scenario.classes), scenario.timeline)

    @cached_property
    def solution(self) -> Solution:
        """The solved equations."""
        return _EQUATIONS[self.against](self.start, self.timeline)

    def ode(self) -> Floats:
        """The path's limit as dt falls to 0. On a network it is extrapolated from finer steps."""
        if self.against is Against.MIXED:
            return solve(self.start.model, self.timeline, Form.ODE)[1]
        parts = min(8, _MOST_FINE_STEPS // (3 * self.timeline.steps))
        if not parts:
            raise InputError("the run has too many steps to refine.")
        # Richardson's extrapolation: the error is in proportion to dt, so this cancels it.
        return 2 * self._refined(2 * parts) - self._refined(parts)

    def _refined(self, parts: int) -> Floats:
        """The path at the same times, with each step cut into so many parts."""
        timeline = replace(self.timeline, dt=self.timeline.dt / parts)
        return replace(self, timeline=timeline).solution.path[::parts]


def _mean_start(ensemble: Ensemble, model: FlowModel) -> DegreeStart:
    """A targeted start, averaged over the first replicates, since it has no formula."""
    totals = np.zeros(0, dtype=np.int64)
    count = min(ensemble.replicates, _SAMPLE_STARTS)
    for key in keys(ensemble.seed, range(count)):
        start = draw_start(ensemble.scenario, stream(key))
        totals = add_by_degree(totals, start.census(), start.classes.degrees)
    degrees = np.flatnonzero(totals.any(axis=1))
    return DegreeStart(model, degrees, ensemble.scenario.amounts(totals[degrees] / count))


def nearest_equations(scenario: Scenario) -> Against:
    """The kind of equations whose way of mixing is most like that of the scenario."""
    if not scenario.network.has_partners:
        return Against.MIXED
    return Against.EDGE if scenario.has_edges else Against.DEGREE


def default_equations(scenario: Scenario) -> Against:
    """The nearest equations, unless they are known to leave something out. Then the mixed ones."""
    nearest = nearest_equations(scenario)
    return Against.MIXED if nearest is Against.EDGE and _edge_obstacles(scenario) else nearest


def is_exact(ensemble: Ensemble, against: Against) -> bool:
    """Whether these equations are known to be the ensemble's mean in a large population."""
    return not ensemble.has_own_classes and not shortcomings(ensemble.scenario, against)


def shortcomings(scenario: Scenario, against: Against) -> list[str]:
    """Why these equations are not known to be the mean of a large population. If none, they are."""
    if not scenario.network.has_partners:
        return []
    if against is Against.EDGE:
        return _edge_obstacles(scenario) or _edge_caveats(scenario)
    reasons = []
    classes = scenario.classes
    if against is Against.MIXED and not classes.means.all():
        reasons.append("nobody has a partner")
    if against is Against.MIXED and not np.allclose(classes.effective, classes.means, rtol=1e-9):
        reasons.append(
            "degrees are uneven, so people with many partners are infected first and infect most, "
            "while those with few are often never reached"
        )
    if scenario.has_edges:
        reasons.append("partnerships last, so an infective runs short of partners to infect")
    return reasons


def _edge_obstacles(scenario: Scenario) -> list[str]:
    """What the edge equations are known to leave out."""
    if reason := obstacle(scenario.model):
        return [reason]
    reasons = []
    if scenario.turnover:
        lasting = "do not last" if scenario.turnover == math.inf else "end and form"
        reasons.append(f"partnerships {lasting}")
    elif not scenario.graph_is_static:
        reasons.append("the partners of people who leave find new ones")
    if has_short_cycles(scenario):
        reasons.append("the graph has many short cycles")
    if any(placement.target is Target.NODES for placement in scenario.placements):
        reasons.append("named nodes have neighbourhoods of their own")
    return reasons


def _edge_caveats(scenario: Scenario) -> list[str]:
    """What the edge equations suppose, and this scenario does not promise."""
    network, reasons = scenario.network, []
    if network.given_graph is not None:
        reasons.append("a given graph need not be wired at random")
    elif not network.is_wired_at_random:
        reasons.append(f"{network.name} is not wired at random")
    if any(placement.target is Target.PARTNERS for placement in scenario.effective_placements):
        reasons.append("those placed as partners tend to have neighbours with few partners")
    return reasons


def as_supposed(scenario: Scenario, against: Against) -> Scenario:
    """The nearest scenario in which people mix as these equations suppose."""
    if against is Against.DEGREE:
        return replace(scenario, turnover=math.inf)
    network: Network = MIXED
    if against is Against.EDGE:
        classes = scenario.classes
        laws = (DegreeLaw(classes.degrees, shares) for shares in classes.shares)
        network = Configuration(scenario.network.name, *laws)
    by_degree = [p for p in scenario.placements if p.target is Target.BEST_CONNECTED]
    placements = tuple(by_degree) if against is Against.EDGE else ()
    return Scenario(
        scenario.rounded_model, scenario.timeline, scenario.agents, network, 0, placements
    )


def has_short_cycles(scenario: Scenario) -> bool:
    """Whether triangles and squares are common enough to make partners' fates depend."""
    return scenario.network.expected_short_cycle_share(scenario.sizes) > FEW_CYCLES
