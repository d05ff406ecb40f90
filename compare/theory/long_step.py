"""Whether a step that is short when everyone meets everyone is still short on a network."""

from __future__ import annotations

from dataclasses import replace

from abm.scenario import Scenario
from equations.model.expressions import Number
from equations.solving.step_error import LongStep, long_step


def speed_up(scenario: Scenario) -> float:
    """About how many times as fast an epidemic starts on this network: Anderson and May's c/m."""
    degrees = scenario.classes.statistics
    return degrees.c / degrees.mean if degrees.mean else 1.0


def long_step_on_network(scenario: Scenario) -> LongStep | None:
    """The check of the mixed equations, with every contact `speed_up` times as frequent."""
    speed = speed_up(scenario)
    if speed <= 1:
        return None
    flows = tuple(
        replace(flow, contact={name: Number(speed) * b for name, b in flow.contact.items()})
        for flow in scenario.model.flows
    )
    return long_step(replace(scenario.model, flows=flows), scenario.timeline)
