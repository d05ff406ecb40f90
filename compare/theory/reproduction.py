"""R₀ and the growth rate on a network, true to the equations that give its path.

`compare.theory.invasion` has them in closed form where the uninfected are spread at random over the
network. But they can sort themselves. A vaccine strain that passes by contact gathers among those
with many partners, and with births and lasting partners the young are paired with the young. The
infection then arrives in a population whose structure has no formula. So the equations are run
until it has settled, a trace of infection is added, and its generations are counted.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from compare.theory.classes import DegreeStart, Solution
from compare.theory.degree import degree_equations
from compare.theory.generation_tags import by_generation
from compare.theory.invasion import Invasion
from compare.theory.pair import pair_equations
from equations.base.arrays import Floats
from equations.invasion.generations import Linearised
from equations.model.definition import Flow, FlowModel
from equations.model.derive import hazards
from equations.model.expressions import Name
from equations.model.program import flatten
from equations.solving.timeline import Timeline, Window

_TRACE = 1e-100
"""The hazard that seeds the infection. It may grow by many powers of ten, and still be rare."""
_SEEDING = "the seeding"  # no model file can have a parameter of this name
_E_FOLDINGS = 100
_LIFETIMES_TO_SETTLE = 5
_COHORTS = 32
_MOST_STEPS = 20_000


class Reproduction(NamedTuple):
    """The cases from one case while the infection is rare, and its growth per unit of time.

    Both are NaN if they would have to be counted, and that would take too many steps.
    """

    r0: float
    growth_rate: float
    is_counted: bool = False
    """Whether they were counted in a run of the equations, and so are good to a few percent."""


def reproduction(invasion: Invasion) -> Reproduction:
    """R₀ and the growth rate: in closed form where that is right, and else by counting."""
    generations = invasion.generations
    if uninfected_sort_themselves(invasion) and 0 < generations.r0 < math.inf:
        return _Count(invasion).result()
    return Reproduction(generations.r0, generations.growth_rate)


def uninfected_sort_themselves(invasion: Invasion) -> bool:
    """Whether, with no infection, a person's compartment comes to tell of their partners."""
    linear, classes = invasion.linear, invasion.classes
    model, is_lasting = linear.infection.model, invasion.turnover < math.inf
    present = set(compress(model.states, linear.state > 1e-9 * linear.state.sum()))
    active = [
        flow
        for flow, hazard in zip(model.flows, _hazards(linear), strict=True)
        if hazard > 0 and flow.source in (None, *present)
    ]
    if any(present.intersection(flow.contact) for flow in active):
        return is_lasting or len(classes.degrees) > 1
    if not (is_lasting and any(None in (flow.source, flow.target) for flow in active)):
        return False
    if invasion.wait:  # newcomers have no partners yet, and the old have filled their slots
        return True
    # If one side comes to have more slots than the other, some of them stand empty.
    slots = classes.means * np.bincount(list(model.side_of.values()), linear.state)
    is_lopsided = slots.min() < 0.99 * slots.max()
    return is_lopsided or any(len(present.intersection(side)) > 1 for side in model.sides)


def _hazards(linear: Linearised) -> Floats:
    """Each flow's rate per head in the mixed state with no infection."""
    model = linear.infection.model
    return np.array(flatten(hazards(model), model.symbols)(model.values_at(linear.state)))


@dataclass(frozen=True, eq=False)
class _Count:
    """Runs of the equations in which the uninfected settle, and a trace of infection then comes."""

    invasion: Invasion

    def result(self) -> Reproduction:
        linear, infection = self.invasion.linear, self.invasion.linear.infection
        # The seeds are random people, and their cases take a generation or two to become typical.
        span = len(infection.model.sides)
        last = 2 + 2 * span
        duration = (1 + last / 2) * linear.mixed.infectious_time
        if self._time_to_settle + duration > _MOST_STEPS * infection.model.dt:
            return Reproduction(math.nan, math.nan, is_counted=True)

        tagged = by_generation(infection, last)
        moved = self._run(tagged, {s: f"{s} 0" for s in infection.infected}, duration).moved
        cases = []
        for generation in (last - span, last):
            into = {f"{state} {generation}" for state in infection.infected}
            makes_one = [f.target in into and f.source not in into for f in tagged.flows]
            cases.append(moved[:, : len(makes_one)][:, makes_one].sum())
        r0 = (cases[1] / cases[0]) ** (1 / span) if cases[0] else 0.0

        pace = abs(self.invasion.generations.growth_rate)
        duration = min(duration, _E_FOLDINGS / pace) if pace else duration
        path = self._run(infection.model, {s: s for s in infection.infected}, duration).path
        before, after = path[[-3, -1]][:, infection.columns].sum(axis=1)
        growth = math.log(after / before) / (2 * infection.model.dt) if after else -math.inf
        return Reproduction(float(f"{r0:.4g}"), float(f"{growth:.4g}"), is_counted=True)

    @property
    def _time_to_settle(self) -> float:
        """Several times the longest mean stay in a compartment of the uninfected."""
        linear = self.invasion.linear
        model, by_flow = linear.infection.model, _hazards(linear)
        leaving = [
            by_flow[[flow.source == state for flow in model.flows]].sum()
            for state in compress(model.states, linear.state > 0)
        ]
        return _LIFETIMES_TO_SETTLE / min(filter(None, leaving), default=math.inf)

    def _run(self, model: FlowModel, seeded: Mapping[str, str], duration: float) -> Solution:
        """Let `model` settle, seed each kind of case for one step, and go on for `duration`.

        `seeded` gives, for each infected compartment, the one of `model` that takes its seeds.
        """
        linear, dt = self.invasion.linear, model.dt
        infection = linear.infection
        seeding = [
            Flow(flow.source, seeded[flow.target], Name(_SEEDING))
            for flow in compress(infection.model.flows, infection.cases)
            if flow.target
        ]
        amounts = dict(zip(infection.model.states, linear.state.tolist(), strict=True))
        model = replace(
            model,
            flows=(*model.flows, *seeding),
            parameters={**model.parameters, _SEEDING: 0.0},
            initial={state: amounts.get(state, 0.0) for state in model.states},
        )
        step = math.ceil(self._time_to_settle / dt)
        window = Window(_SEEDING, _TRACE, (step - 0.5) * dt, (step + 0.5) * dt)
        timeline = Timeline(dt, (step + 4) * dt + duration, windows=(window,))
        start = DegreeStart.at_random(model, self.invasion.classes)
        if self.invasion.turnover == math.inf:
            return degree_equations(start.thinned, timeline)
        return pair_equations(
            start, timeline, self.invasion.turnover, _COHORTS, wait=self.invasion.wait
        )
