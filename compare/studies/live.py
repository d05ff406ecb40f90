"""One replicate as someone watches it: step by step, beside its equations, with live parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from abm.ensemble import Ensemble
from abm.history import Moves, follow
from abm.start import Start
from compare.theory.choice import Against, default_equations, shortcomings
from compare.theory.invasion import Invasion
from compare.theory.reference import Reference
from compare.theory.reproduction import uninfected_sort_themselves
from equations.base.arrays import Floats
from equations.invasion.generations import linearise
from equations.invasion.infection import Infection
from equations.model.common import Meaning
from equations.model.definition import FlowModel, Form
from equations.model.strata import whole_of
from equations.solving.timeline import Window

_SECONDS_FOR_EQUATIONS = 1.0
"""They are solved again whenever a slider moves, so they get fewer cohorts than in a verdict."""


class LiveRun:
    """One replicate that is stepped on request, while its parameters may change.

    Attributes:
        ensemble: It always describes what has been shown, so running it gives the same path.
        parameters: Those now in force.
        r0: R₀ under those parameters, for the degrees wired at random. It is NaN if nothing
            spreads, or if it has no closed form.
        equations: The path of the equations `against` which it is shown.
        exact: Whether they are known to be the mean of a large population.
    """

    def __init__(self, ensemble: Ensemble, notes: Sequence[str] = ()) -> None:
        self.notes = notes
        self._begin(ensemble)

    def _begin(self, ensemble: Ensemble) -> None:
        history = follow(ensemble, 0)
        self._adopt(ensemble, history.simulation.start, ensemble.scenario.model.parameters)
        self.history, self.counts = history, [ensemble.scenario.counts]

    def _adopt(self, ensemble: Ensemble, start: Start, parameters: Mapping[str, float]) -> None:
        """Switch to an ensemble and its equations. Nothing changes unless they can be solved."""
        scenario, solved = ensemble.scenario, ensemble
        against = default_equations(scenario, _SECONDS_FOR_EQUATIONS)
        if against is Against.MESSAGE and start.graph is not None:  # on the very graph on screen
            solved = replace(ensemble, scenario=replace(scenario, network=start.graph))
        reference = Reference.of(solved, against, scenario.rounded_model, _SECONDS_FOR_EQUATIONS)
        path = reference.solution.path
        infection, r0 = Infection(scenario.rounded_model.with_parameters(parameters)), math.nan
        if infection.spreads and scenario.network.contacts is None:
            turnover = scenario.turnover if scenario.network.has_partners else math.inf
            invasion = Invasion(
                linearise(infection, Form.MAP), start.classes, turnover, wait=scenario.wait
            )
            if not uninfected_sort_themselves(invasion):
                r0 = invasion.generations.r0
        self.ensemble, self.parameters, self.r0 = ensemble, dict(parameters), r0
        self.against, self.equations = against, path
        self.exact = not shortcomings(scenario, against)

    @property
    def is_over(self) -> bool:
        """Whether the last step has been taken."""
        return self.history.steps >= self.ensemble.scenario.timeline.steps

    @property
    def path(self) -> Floats:
        """The amounts so far, by step and compartment, in the model's units."""
        return self.ensemble.scenario.amounts(np.array(self.counts))

    def step(self) -> Moves:
        """Take one step, and return its moves."""
        moves, counts = self.history.step(), self.counts[-1].copy()
        for ends, change in ((self.history.source, -1), (self.history.target, 1)):
            compartments = ends[moves.term]
            counts += change * np.bincount(compartments[compartments >= 0], minlength=len(counts))
        self.counts.append(counts)
        return moves

    def restart(self, parameters: Mapping[str, float] | None = None) -> None:
        """Start again from the first time, with the parameters now in force as the defaults."""
        scenario = self.ensemble.scenario
        model = scenario.model.with_parameters(parameters or self.parameters)
        scenario = replace(scenario, model=model, timeline=replace(scenario.timeline, windows=()))
        self._begin(replace(self.ensemble, scenario=scenario))

    def change(self, parameters: Mapping[str, float]) -> None:
        """Give parameters new values from the next step on."""
        scenario = self.ensemble.scenario
        values = scenario.model.with_parameters({**self.parameters, **parameters}).parameters
        changed = {name: value for name, value in values.items() if value != self.parameters[name]}
        if changed and not self.history.steps:
            self.restart(values)
        elif changed:
            now = scenario.timeline.time_at(self.history.steps)
            # Earlier windows of a changed parameter end now, and later ones are dropped.
            windows = [
                replace(w, stop=min(w.stop, now)) if w.name in changed else w
                for w in scenario.timeline.windows
                if w.name not in changed or w.start < now
            ]
            windows += [Window(name, value, now) for name, value in changed.items()]
            scenario = replace(
                scenario, timeline=replace(scenario.timeline, windows=tuple(windows))
            )
            self._adopt(
                replace(self.ensemble, scenario=scenario),
                self.history.simulation.start,
                values,
            )
            self.history.simulation.reschedule(scenario)


def slider_range(model: FlowModel, name: str) -> tuple[float, float]:
    """A round range about a parameter's value. It ends at 1 if more would make a rate negative."""
    value = model.parameters[name]
    if stated := model.meanings.get(whole_of(name), Meaning()).range:
        return min(stated[0], value), max(stated[1], value)
    unit = 10 ** math.floor(math.log10(3 * abs(value))) if value else 1
    top = max(math.ceil(round(3 * abs(value) / unit, 9)), 1) * unit

    start = model.initial.values()

    def is_sound(trial: float) -> bool:
        values = replace(model, parameters={**model.parameters, name: trial}).values_at(start)
        return bool(model.coefficients.at(np.array(values)).min() >= 0)

    is_share = 0 <= value <= 1 and is_sound(1) and not is_sound(1.5)
    low = -top if value < 0 else 0
    high = 1 if is_share else top
    return low, high
