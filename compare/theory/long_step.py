"""Whether a step that is short when everyone meets everyone is still short on a network."""

from __future__ import annotations

from abm.scenario import Scenario
from compare.theory.effective import with_c_for_m
from equations.solving.step_error import LongStep, long_step


def speed_up(scenario: Scenario) -> float:
    """About how many times as fast an epidemic starts on this network: Anderson and May's c/m."""
    degrees = scenario.classes.statistics
    return degrees.c / degrees.mean if degrees.mean else 1.0


def long_step_on_network(scenario: Scenario) -> LongStep | None:
    """The check of the mixed equations, with c in place of m. Times and weights have no c."""
    if speed_up(scenario) <= 1 or scenario.network.contacts is not None:
        return None
    return long_step(with_c_for_m(scenario.model, scenario.classes), scenario.timeline)
