"""Which compartments of a flow model hold an infection, and the state in which it is absent."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equations.absence import TRACE, steady_without
from equations.derive import equation_model, fluxes, hazards, one_step
from equations.model import Flow, FlowModel, Form
from equations.program import Program, flatten
from equations.timeline import Floats


@dataclass(frozen=True, eq=False)
class Infection:
    """The infected are those who infect or will come to, and who stay absent once absent.

    So a vaccine strain that newcomers carry is part of the background, however it spreads.
    """

    model: FlowModel

    @cached_property
    def infected(self) -> tuple[str, ...]:
        model, flows = self.model, list(zip(self.model.flows, self._infectors, strict=True))
        found = {state for _, infectors in flows for state in infectors}
        exposed = {flow.source for flow, infectors in flows if infectors}
        for _ in model.states:
            found |= {
                flow.source
                for flow, infectors in flows
                if flow.target in found
                and flow.source
                and not infectors
                and flow.source not in exposed
            }
        found = set(model.infected) or found
        for _ in model.states:
            moving = self.amounts(Form.ODE, self._occupying(set(model.states) - found))
            found -= {
                flow.target for flow, amount in zip(model.flows, moving, strict=True) if amount
            }
        return tuple(state for state in model.states if state in found)

    @cached_property
    def columns(self) -> list[int]:
        return [self.model.states.index(state) for state in self.infected]

    def is_case(self, flow: Flow) -> bool:
        return flow.target in self.infected and flow.source not in self.infected

    @cached_property
    def cases(self) -> list[bool]:
        """For each flow, whether it is a new infection."""
        return [self.is_case(flow) for flow in self.model.flows]

    @cached_property
    def susceptible(self) -> tuple[str, ...]:
        sources = {flow.source for flow in self.model.flows if self.is_case(flow)}
        return tuple(state for state in self.model.states if state in sources)

    @cached_property
    def reinfects(self) -> bool:
        reached: set[str | None] = set(self.infected)
        for _ in self.model.states:
            reached |= {f.target for f in self.model.flows if f.source and f.source in reached}
        return not reached.isdisjoint(self.susceptible)

    def absent(self, form: Form) -> Floats:
        """The steady state with nobody infected, from the start with all of them susceptible."""
        cleared = self._cleared_start
        if not self.amounts(Form.ODE, cleared).any():
            return cleared
        return steady_without(equation_model(self.model, form), self.infected, cleared)

    def response(self, form: Form, state: Floats) -> Floats:
        """What one infected adds to each flow in a step or a unit of time: [flow, infected].

        It is meant for flows that are 0 at `state`, whose quotients lose no digits.
        """
        trace = TRACE * (state.sum() or 1)
        probes = state + trace * np.eye(len(state))[self.columns]
        return np.array([self.amounts(form, probe) / trace for probe in probes]).T

    def amounts(self, form: Form, state: Floats) -> Floats:
        """The amount along each flow at a state."""
        return np.array(self._programs[form](self.model.values_at(state)))

    @cached_property
    def _programs(self) -> dict[Form, Program]:
        model, rates = self.model, hazards(self.model)
        moved = {Form.ODE: fluxes(model, rates), Form.MAP: one_step(model, rates).moved}
        return {form: flatten(amounts, model.symbols) for form, amounts in moved.items()}

    @cached_property
    def _infectors(self) -> list[set[str]]:
        """For each flow, the compartments that cause it: by contact, or in a rate like beta*I."""
        found = []
        for i, flow in enumerate(self.model.flows):
            found.append(set(flow.contact))
            named = (
                [name for name in flow.rate.names if name in self.model.initial]
                if flow.rate
                else []
            )
            if flow.source and flow.target and named:
                alone, *joined = (
                    self.amounts(Form.ODE, self._occupying({flow.source, other}))[i]
                    for other in (flow.source, *named)
                )
                found[-1] = {
                    s for s, amount in zip(named, joined, strict=True) if amount and not alone
                }
        return found

    def _occupying(self, states: set[str]) -> Floats:
        size = (sum(self.model.initial.values()) or 1) / len(self.model.states)
        return np.array([size * (state in states) for state in self.model.states])

    @cached_property
    def _cleared_start(self) -> Floats:
        model = self.model
        start = np.array(list(model.initial.values()))
        infected = np.isin(model.states, self.infected)
        for side in model.sides:
            here = np.isin(model.states, side)
            takers = here & np.isin(model.states, self.susceptible)
            if takers.any():
                weights = start * takers if start[takers].any() else takers
                start += start[here & infected].sum() * weights / weights.sum()
        return np.where(infected, 0, start)
