"""The infection in a flow model: its compartments, its new cases, and its imports."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equations.base.arrays import Floats
from equations.invasion.routes import Routes, reached, reversed_links
from equations.model.definition import Flow, FlowModel
from equations.model.expressions import ZERO, Call
from equations.solving.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Infection:
    """The infected are those who infect or will come to, unless the model's file names them."""

    model: FlowModel

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.model)

    @cached_property
    def infected(self) -> tuple[str, ...]:
        """A stated list is completed with the stages that it needs to pass from case to case."""
        routes, stated = self.routes, set(self.model.infected)
        if stated:
            strains = [strain for strain in routes.strains if strain & stated]
            found = stated | (set().union(*strains) - routes.maybe_uninfected)
        else:
            found = routes.carriers.difference(self.background)
        return self._in_order(found)

    @cached_property
    def background(self) -> tuple[str, ...]:
        """Imported strains, where the same people have another that only spreads among them.

        Such is a vaccine strain that newcomers carry. It is part of the population that the other
        strain invades.
        """
        routes, model = self.routes, self.model
        if model.infected:
            return ()
        arriving = routes.amounts(set(model.states) - routes.carriers)
        fed = {flow.target for flow, amount in zip(model.flows, arriving, strict=True) if amount}
        imported = set().union(*(strain for strain in routes.strains if strain & fed))
        shared = [group for group in routes.populations if group & (routes.carriers - imported)]
        return self._in_order(imported & set().union(*shared))

    @cached_property
    def columns(self) -> list[int]:
        return [self.model.states.index(state) for state in self.infected]

    def is_case(self, flow: Flow) -> bool:
        """Whether a flow makes new cases. The shedding of a virus does not."""
        return self._enters(flow) and flow.target not in self.routes.reservoirs

    @cached_property
    def cases(self) -> list[bool]:
        """For each flow, whether it is a new infection."""
        return [self.is_case(flow) for flow in self.model.flows]

    @cached_property
    def susceptible(self) -> tuple[str, ...]:
        return self._in_order({f.source for f in self.model.flows if f.source and self.is_case(f)})

    @cached_property
    def reinfects(self) -> bool:
        """Whether someone who has been a case can become a new case."""
        return not reached(self.infected, self._transfers).isdisjoint(self.susceptible)

    @cached_property
    def imports(self) -> list[Flow]:
        """The flows that bring cases even while nobody is infected."""
        arriving = self.routes.amounts(set(self.model.states).difference(self.infected))
        flows = zip(self.model.flows, arriving, strict=True)
        return [flow for flow, amount in flows if amount and self._enters(flow)]

    @cached_property
    def without_imports(self) -> Infection:
        """The same infection, in a model where every case comes from another."""
        rates_off = self._with_fixed_start.with_parameters(dict.fromkeys(self._import_rates, 0))
        rest = Infection(replace(rates_off, infected=self.infected))
        flows = [rest._spread_only(f) if self._enters(f) else f for f in self.model.flows]
        return Infection(replace(rest.model, flows=tuple(filter(None, flows))))

    @cached_property
    def spreads(self) -> bool:
        """Whether one case can cause another."""
        return any(self.is_case(flow) and self._spread_only(flow) for flow in self.model.flows)

    def cleared_start(self) -> Floats:
        """The start, with each infected starter put back among the susceptibles that it came from.

        Where it could have come from several, they share it as they share the start.
        """
        states = self.model.states
        start = np.array(list(self.model.initial.values()))
        cleared = np.where(np.isin(states, self.infected), 0, start)
        within = {link for link in self._transfers if set(link) <= set(self.infected)}
        for state, column in zip(self.infected, self.columns, strict=True):
            stages = reached([state], reversed_links(within))
            origins = [a for a, b in self._transfers - within if b in stages]
            takers = np.isin(states, origins)
            if takers.any():
                weights = start * takers if start[takers].any() else takers
                cleared += start[column] * weights / weights.sum()
        return cleared

    @cached_property
    def _with_fixed_start(self) -> FlowModel:
        return replace(self.model, initial_formulas={})

    def _enters(self, flow: Flow) -> bool:
        return flow.target in self.infected and flow.source not in self.infected

    @cached_property
    def _import_rates(self) -> list[str]:
        """The parameters that at 0 lessen an import, and stop nothing that is not one.

        Such is the share of newcomers who are infected. At 0 they all arrive uninfected.
        """
        model = self.model
        uninfected = set(model.states).difference(self.infected)
        is_import = np.array([flow in self.imports for flow in model.flows])
        needs_no_case = [
            set(flow.rate.names if flow.rate else flow.contact).isdisjoint(self.infected)
            for flow in model.flows
        ]
        must_go_on = (self.routes.amounts(model.states) > 0) & ~(is_import & needs_no_case)
        imported = self.routes.amounts(uninfected)[is_import].sum()
        names = {name for flow in self.imports if flow.rate for name in flow.rate.names}
        found = []
        for name in filter(names.__contains__, model.parameters):
            trial = Routes(self._with_fixed_start.with_parameters({name: 0}))
            lessens = trial.amounts(uninfected)[is_import].sum() < imported
            spread = trial.amounts(model.states) - trial.amounts(uninfected) * is_import
            if lessens and (spread > 0)[must_go_on].all():
                found.append(name)
        return found

    def _spread_only(self, flow: Flow) -> Flow | None:
        """The part of a flow that the infected cause, if there is any."""
        if flow.rate is None:
            contact = {name: b for name, b in flow.contact.items() if name in self.infected}
            return replace(flow, contact=contact) if contact else None
        if set(flow.rate.names).isdisjoint(self.infected):
            return None
        if flow not in self.imports:
            return flow
        imported = flow.rate.replacing(dict.fromkeys(self.infected, ZERO))
        return replace(flow, rate=Call("max", (flow.rate - imported, ZERO)))

    @cached_property
    def _transfers(self) -> set[tuple[str, str]]:
        return {(f.source, f.target) for f in self.model.flows if f.source and f.target}

    def _in_order(self, states: set[str]) -> tuple[str, ...]:
        return tuple(state for state in self.model.states if state in states)


def counted_as_infected(runs: Iterable[tuple[FlowModel, Timeline]]) -> tuple[str, ...]:
    """The infected compartments, less any that a run fills on purpose, as with a vaccine."""
    infections = [
        Infection(replace(model, initial_formulas={}).with_parameters(timeline.in_force(time)))
        for model, timeline in runs
        for time in timeline.changes
    ]
    model = infections[0].model
    people = [s for s in model.states if s not in infections[0].routes.reservoirs]
    ever = [s for s in people if any(s in each.infected for each in infections)]
    kept = [s for s in ever if not any(s in each.background for each in infections)]
    return tuple(model.infected or kept or ever)
