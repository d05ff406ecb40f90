"""What a network does to a model by theory alone: its path, and its R₀."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from abm.ensemble import Engine, Ensemble
from abm.scenario import Scenario
from compare.theory.branching import branching_factor
from compare.theory.choice import Against, default_equations
from compare.theory.invasion import Invasion
from compare.theory.long_step import speed_up
from compare.theory.message import degree_start
from compare.theory.reference import Reference
from compare.theory.reproduction import Reproduction, reproduction, uninfected_sort_themselves
from compare.theory.starts import SAMPLE_STARTS, starts_on_graphs
from equations.invasion.generations import linearise
from equations.invasion.infection import Infection
from equations.model.definition import Form
from equations.model.strata import Sums
from equations.solving.course import Course

_GRAPHS_FOR_R0 = 8
_TINY_STEP = 3e-4
"""As a share of the shortest time scale. From it and its half, the limit is good to six digits."""


def _imagined_ensemble(scenario: Scenario) -> Ensemble:
    """Replicates that are never run. A drawn graph or a targeted start is averaged over theirs."""
    return Ensemble(scenario, Engine.FAST, SAMPLE_STARTS, seed=0)


def network_equations(scenario: Scenario, against: Against, whole_agents: bool = True) -> Reference:
    """The equations of a scenario. They start from whole agents only where nodes are counted.

    Without `whole_agents` they do so only where starters are placed.
    """
    is_counted = against is Against.MESSAGE or scenario.network.size
    is_rounded = scenario.placements or (is_counted and whole_agents)
    model = scenario.rounded_model if is_rounded else scenario.model
    reference = Reference.of(_imagined_ensemble(scenario), against, model)
    if is_rounded or not reference.graphs:
        return reference
    graphs = tuple(each.at_random(model) for each in reference.graphs)
    return replace(reference, graphs=graphs, start=degree_start(model, graphs))


def course_on_network(reference: Reference, form: Form, tallies: Sums) -> tuple[Course, int]:
    """The course at every step, and for an ODE the `parts` of its `ContinuousPath`.

    These equations give the amount along each flow, so each tally must be of whole flows. An ODE
    can have none.
    """
    path, parts = reference.ode() if form is Form.ODE else (reference.solution.path, 0)
    terms = reference.start.model.terms
    flows = (tuple({terms[term].flow: None for term in each}) for each in tallies.members)
    moved = Sums(tallies.names, tuple(flows)).of(reference.solution.moved)
    return Course.of_steps(reference.timeline, path, moved), parts


@dataclass(frozen=True, eq=False)
class NetworkR0:
    """A rare infection on a scenario's network.

    Attributes:
        against: The equations that R₀ belongs to.
        branching: For message equations, what takes the place of c − 1.
    """

    scenario: Scenario
    form: Form
    against: Against
    branching: float | None = None

    @classmethod
    def of(cls, scenario: Scenario, form: Form) -> NetworkR0:
        against = default_equations(scenario, seconds=math.inf)
        found = cls(scenario, form, against)
        if against is not Against.MESSAGE:
            return found
        if found.is_counted:  # which only the pair equations can do
            return replace(found, against=Against.PAIR)
        starts = starts_on_graphs(_imagined_ensemble(scenario), _GRAPHS_FOR_R0)
        return replace(found, branching=float(np.mean([branching_factor(s.graph) for s in starts])))

    @property
    def is_counted(self) -> bool:
        """Whether R₀ has no closed form here, and so takes seconds to find."""
        return uninfected_sort_themselves(self._invasion(self.scenario.model.dt))

    def by_degrees(self, turnover: float) -> NetworkR0:
        """The same for the network's degrees, wired at random, at any turnover."""
        against = Against.PAIR if turnover < math.inf else Against.DEGREE
        return NetworkR0(self.scenario.at_turnover(turnover), self.form, against)

    def value(self) -> Reproduction:
        """R₀ and the growth rate. An ODE's are the map's, extrapolated to a step of 0."""
        dt = self.scenario.model.dt
        of_map = reproduction(self._invasion(dt))
        if self.form is Form.MAP:
            return of_map
        coarse = of_map
        if not of_map.is_counted:  # a count could not afford a tiny step
            dt = _TINY_STEP / self._fastest_rate
            coarse = reproduction(self._invasion(dt))
        fine = reproduction(self._invasion(dt / 2))
        r0 = 2 * fine.r0 - coarse.r0 if of_map.r0 != math.inf else math.inf
        growth_rate = 2 * fine.growth_rate - coarse.growth_rate
        return Reproduction(float(f"{r0:.6g}"), float(f"{growth_rate:.6g}"), fine.is_counted)

    @property
    def _fastest_rate(self) -> float:
        """Among those at which a rare infection spreads and moves on, and partnerships end."""
        scenario = self.scenario
        rates = linearise(Infection(scenario.model), Form.ODE).mixed
        spread = np.abs(rates.new).max() * speed_up(scenario) / scenario.renewal.filled
        turnover = scenario.turnover if scenario.has_edges else 0
        turnover += 1 / scenario.wait if scenario.wait else 0
        return float(max(spread, np.abs(rates.onward).max(), turnover)) or 1 / scenario.model.dt

    def _invasion(self, dt: float) -> Invasion:
        scenario = self.scenario
        linear = linearise(Infection(replace(scenario.model, dt=dt)), Form.MAP)
        return Invasion.of(linear, scenario, self.branching)
