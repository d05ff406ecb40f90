"""The equations that agents are held against, ready to be solved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from abm.ensemble import Ensemble
from compare.theory.choice import (
    SECONDS_FOR_EQUATIONS,
    Against,
    entered_from_within,
    seconds_for_messages,
)
from compare.theory.classes import DegreeStart, Solution, distance
from compare.theory.cohorts import pair_seconds, settled_pair_equations
from compare.theory.degree import degree_equations
from compare.theory.message import GraphStart, degree_start, message_equations
from compare.theory.pair import pair_equations
from compare.theory.starts import start_by_degree, starts_on_graphs
from equations.base.arrays import Floats
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import FlowModel, Form
from equations.solving.solve import Progress, flow_amounts, no_progress, solve
from equations.solving.timeline import Timeline

_MOST_GRAPHS = 16
_SHARE_FOR_GRAPHS = 0.25
"""Of the time that equations may take, what is spent on more graphs of a drawn kind."""
_MOST_PARTS = 8
_MOST_FINE_STEPS = 20_000
_SECONDS_TO_REFINE = 6.0
_SECONDS_FOR_A_DEGREE_STEP = 2e-4


class ContinuousPath(NamedTuple):
    """A path's limit as dt falls to 0."""

    path: Floats
    parts: int = 0
    """It was extrapolated from steps cut into so many parts and twice as many, unless this is 0."""


@dataclass(frozen=True, eq=False)
class Reference:
    """A kind of equations, with the start and the steps for which to solve them.

    Attributes:
        turnover: The rate at which a partnership ends.
        graphs: What `message` equations start from. Their mean by degree is `start`.
        seconds: About the longest that one solution may take, where that can be chosen.
        wait: The mean time for which a free slot waits.
    """

    against: Against
    start: DegreeStart
    timeline: Timeline
    turnover: float = 0.0
    graphs: tuple[GraphStart, ...] = ()
    seconds: float = SECONDS_FOR_EQUATIONS
    wait: float = 0.0

    @classmethod
    def of(
        cls,
        ensemble: Ensemble,
        against: Against,
        model: FlowModel,
        seconds: float = SECONDS_FOR_EQUATIONS,
    ) -> Reference:
        """The equations of `model`, started where the ensemble's agents start."""
        scenario, timeline = ensemble.scenario, ensemble.scenario.timeline
        graphs: tuple[GraphStart, ...] = ()
        if against is Against.MIXED:
            start = DegreeStart.at_random(model, scenario.classes)
        elif against is Against.MESSAGE:
            affordable = max(int(_SHARE_FOR_GRAPHS * seconds / seconds_for_messages(scenario)), 1)
            graphs = starts_on_graphs(ensemble, min(affordable, _MOST_GRAPHS))
            start = degree_start(model, graphs)
        else:
            start = start_by_degree(ensemble, model)
        return cls(against, start, timeline, scenario.turnover, graphs, seconds, scenario.wait)

    @cached_property
    def solution(self) -> Solution:
        """The solved equations."""
        return self._solved(no_progress)

    def solve(self, progress: Progress) -> Solution:
        """The `solution`, for a caller who follows the work."""
        if "solution" not in vars(self):
            vars(self)["solution"] = self._solved(progress)
        return self.solution

    def _solved(self, progress: Progress) -> Solution:
        start, timeline = self.start, self.timeline
        if self.against is Against.MIXED:
            _, path = solve(start.model, timeline, progress=progress)
            return Solution(path, flow_amounts(start.model, timeline, path), path[-1:])
        if self.against is Against.DEGREE:
            return degree_equations(start, timeline)
        if self.against is Against.MESSAGE:
            return message_equations(start.model, self.graphs, timeline, progress)
        solve_with = partial(self._pairs, timeline, progress=progress)
        return settled_pair_equations(solve_with, start, timeline, self.seconds)

    def _pairs(
        self, timeline: Timeline, cohorts: int, progress: Progress = no_progress
    ) -> Solution:
        """The pair equations, or for `edge` the same with the first partnerships fixed for good."""
        is_frozen = self.against is not Against.PAIR
        return pair_equations(
            self.start,
            timeline,
            self.turnover,
            cohorts,
            progress,
            wait=self.wait,
            is_frozen=is_frozen,
        )

    @cached_property
    def error(self) -> float:
        """What pooling steps, or averaging only a few graphs, may have cost: a share of a peak."""
        solution = self.solution
        if solution.error is not None:
            return solution.error
        return distance(self._pairs(self.timeline, solution.cohorts // 2).path, solution.path)

    @cached_property
    def history_error(self) -> float:
        """How far off the path is likely to be, at most, since people move into exposure.

        Cohorts keep one part of a person's past: when they came. What that part is worth shows in
        the gap between the paths with cohorts and without, and in the cases of docs/validation.md
        the part that is still left out is worth less. Message equations leave out both parts.
        """
        if not (self.against.has_lasting_partners and entered_from_within(self.start.model)):
            return 0.0
        if self.against is Against.MESSAGE:
            return 2 * replace(self, against=Against.EDGE).history_error
        without = self._pairs(self.timeline, cohorts=0)
        return distance(without.path, self.solution.path)

    def ode(self) -> ContinuousPath:
        """The path's limit as dt falls to 0. On a network it is extrapolated from finer steps."""
        if self.against is Against.MIXED:
            return ContinuousPath(solve(self.start.model, self.timeline, Form.ODE)[1])
        if any(graph.is_a_record for graph in self.graphs):
            raise InputError(
                f"a record of contacts acts in steps, and has no ODE. Use {mention('form', 'map')}."
            )
        parts = min(_MOST_PARTS, _MOST_FINE_STEPS // (3 * max(self.timeline.steps, 1)))
        while parts > 1 and 3 * parts * self.seconds_taken > _SECONDS_TO_REFINE:
            parts //= 2
        if not parts or self.seconds_taken > self.seconds:
            raise InputError(
                "on a network the ODE is found from finer steps, and this run is too long for "
                f"that. Raise {mention('dt')} or lower {mention('until')}."
            )
        # Richardson's extrapolation: the error is in proportion to dt, so this cancels it.
        path = 2 * self._refined(2 * parts) - self._refined(parts)
        return ContinuousPath(path.clip(min=0), parts)

    @property
    def seconds_taken(self) -> float:
        """About how long one solution takes."""
        model, steps = self.start.model, self.timeline.steps
        if self.against is Against.MESSAGE:
            return sum(graph.seconds(model, steps) for graph in self.graphs)
        if self.against is Against.DEGREE:
            return _SECONDS_FOR_A_DEGREE_STEP * steps
        return pair_seconds(self.start, steps, self.solution.cohorts)

    def _refined(self, parts: int) -> Floats:
        """The path at the same times, with the same cohorts, and each step cut into parts."""
        if parts == 1:
            return self.solution.path
        end = self.timeline.time_at(self.timeline.steps)
        timeline = replace(self.timeline, dt=self.timeline.dt / parts, until=end)
        if self.against in (Against.PAIR, Against.EDGE):
            solution = self._pairs(timeline, self.solution.cohorts)
        else:
            solution = replace(self, timeline=timeline).solution
        return solution.path[::parts]
