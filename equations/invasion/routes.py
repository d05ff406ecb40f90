"""The routes of infection in a flow model, read from its flows: who infects, and who will come to.

This depends on which flows there are, and as little as it can on their rates. So a sweep counts the
same compartments as infected at every point, and a rate of 0 hides nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equations.base.arrays import Floats
from equations.model.definition import Flow, FlowModel
from equations.model.derive import fluxes, hazards
from equations.model.program import Program, flatten

Links = set[tuple[str, str]]
"""Arrows from one compartment to another."""

_ROUNDING = 1e-9
_TRICKLE = 0.01
"""As a share of all entries."""


def reached(starts: Iterable[str], links: Links, avoiding: Collection[str] = ()) -> set[str]:
    """The starts, and all that arrows lead to from them without entering an avoided compartment."""
    found = set(starts).difference(avoiding)
    while more := {b for a, b in links if a in found and b not in avoiding} - found:
        found |= more
    return found


def reversed_links(links: Links) -> Links:
    """The same arrows, each pointing the other way."""
    return {(b, a) for a, b in links}


def connected_groups(states: Iterable[str], links: Links) -> list[set[str]]:
    """The states, grouped by whether arrows join them in either direction."""
    both_ways = links | reversed_links(links)
    groups: list[set[str]] = []
    for state in states:
        if not any(state in group for group in groups):
            groups.append(reached([state], both_ways))
    return groups


@dataclass(frozen=True, eq=False)
class Routes:
    """A model's flows, sorted into transmissions, which need an infector, and spontaneous moves."""

    model: FlowModel

    def amounts(self, occupied: Collection[str], crowding: float = 1.0) -> Floats:
        """The amount along each flow in a unit of time, when only some compartments hold people."""
        key = frozenset(occupied), crowding
        if key not in self._amounts_found:
            model = self.model
            size = crowding * (sum(model.initial.values()) or 1) / len(model.states)
            state = [size * (name in key[0]) for name in model.states]
            found = self._fluxes.at(np.array(model.values_at(state)))
            self._amounts_found[key] = np.nan_to_num(found)
        return self._amounts_found[key]

    @cached_property
    def _amounts_found(self) -> dict[tuple[frozenset[str], float], Floats]:
        """The flows into each level of a compartment all ask the same questions."""
        return {}

    @cached_property
    def transmissions(self) -> list[tuple[Flow, set[str]]]:
        """Each flow that needs an infector, with its infectors.

        A rate such as beta*I counts only if those who take the flow can in turn give rise to an I.
        Otherwise it is a response to the epidemic, such as vaccination that follows the cases.
        """
        suspects = list(zip(self.model.flows, self._drivers, strict=True))
        links = self.course | {
            (driver, flow.target) for flow, drivers in suspects for driver in drivers if flow.target
        }
        found = []
        for flow, drivers in suspects:
            if drivers and flow.target and not flow.contact:
                drivers = drivers & reached([flow.target], links)
            if drivers:
                found.append((flow, drivers))
        return found

    @cached_property
    def infectious(self) -> set[str]:
        return {infector for _, infectors in self.transmissions for infector in infectors}

    @cached_property
    def moves(self) -> Links:
        """The moves that need no infector, such as progression, recovery and relapse."""
        return {
            (flow.source, flow.target)
            for i, flow in enumerate(self.model.flows)
            if flow.source and flow.target
            if not self._drivers[i] or (flow.rate and self.amounts([flow.source])[i] > 0)
        }

    @cached_property
    def course(self) -> Links:
        """The `moves`, and the entries that one compartment brings about, as cells shed virus."""
        flows = self.model.flows
        exposed = {f.source for f, by in zip(flows, self._drivers, strict=True) if by and f.source}
        anyway = self.amounts(exposed)
        return self.moves | {
            (name, flow.target)
            for i, flow in enumerate(flows)
            if flow.source is None and flow.target and not anyway[i]
            for name in self._states_in(flow)
            if self.amounts({*exposed, name})[i] > 0
        }

    @cached_property
    def populations(self) -> list[set[str]]:
        """The compartments, grouped by whether anyone can pass between them."""
        flows = self.model.flows
        links = {(flow.source, flow.target) for flow in flows if flow.source and flow.target}
        return connected_groups(self.model.states, links)

    @cached_property
    def carriers(self) -> set[str]:
        """Those who infect, and those who will come to without meeting another infector."""
        return reached(self.infectious, reversed_links(self.course), avoiding=self._uninfected)

    @cached_property
    def reservoirs(self) -> set[str]:
        """Carriers that are not people, such as free virus: they are shed, and never infected."""
        shed = {b for a, b in self.course - self.moves if a != b}
        exposed = {flow.source for flow, _ in self.transmissions}
        groups = (g for g in self.populations if g <= self.carriers and g & shed)
        return set().union(*(group for group in groups if not group & exposed))

    @cached_property
    def strains(self) -> list[set[str]]:
        """The carriers, grouped into infections that never give rise to one another."""
        links = self.course | {
            (infector, flow.target)
            for flow, infectors in self.transmissions
            for infector in infectors
            if flow.target
        }
        among_carriers = {link for link in links if self.carriers.issuperset(link)}
        in_order = [state for state in self.model.states if state in self.carriers]
        return connected_groups(in_order, among_carriers)

    @cached_property
    def maybe_uninfected(self) -> set[str]:
        """Those who can be infected, and are neither infectious nor on their way there.

        The latent are left out, though they may be open to reinfection. They are those whom a new
        case reaches before it infects.
        """
        exposed = {flow.source for flow, _ in self.transmissions if flow.source}
        latent: set[str] = set()
        for flow, _ in self.transmissions:
            if flow.source and flow.target:
                latent |= reached([flow.target], self.moves, {flow.source, *self.infectious})
        return exposed - self.infectious - latent

    @cached_property
    def _uninfected(self) -> set[str]:
        """Those whose spontaneous move into infection, if they have one, is an import.

        A move from S to I at a constant rate is an import, but one from R to I is a relapse, even
        if R can be reinfected too. S is told from R since it can be reached with no infection.
        """
        candidates = self.maybe_uninfected
        new_cases = [flow.target for flow, _ in self.transmissions if flow.target]
        after_infection = reached([*new_cases, *self.infectious], self.moves)
        may_infect = reached(self.infectious, reversed_links(self.moves))
        certain = {
            state
            for state in candidates
            if state in self._born_into or state not in after_infection or state not in may_infect
        }
        for population in self.populations:
            if candidates & population and not certain & population:
                # A closed circle, as in SIS. Somebody is susceptible, and imports are slow.
                certain.add(min(sorted(candidates & population), key=self._pace_toward_infection))
        next_stages = {b for a, b in self.moves if a in self.infectious} - certain
        return reached(certain, self.moves, avoiding=(after_infection - candidates) | next_stages)

    @cached_property
    def _born_into(self) -> set[str | None]:
        """Where newcomers arrive in numbers. A mere trickle may be of imported cases."""
        flows = zip(self.model.flows, self.amounts(self.model.states), strict=True)
        entries = [(flow.target, amount) for flow, amount in flows if flow.source is None]
        least = _TRICKLE * sum(amount for _, amount in entries)
        return {state for state, amount in entries if amount > least}

    def _pace_toward_infection(self, state: str) -> float:
        """How fast people move on from a state, when nobody else is there to infect them."""
        leaving = zip(self.model.flows, self.amounts([state]), strict=True)
        return float(sum(amount for flow, amount in leaving if flow.source and flow.target))

    @cached_property
    def _drivers(self) -> list[set[str]]:
        """For each move, the compartments that hasten it: by contact, or in a rate like beta*I."""
        found = []
        for i, flow in enumerate(self.model.flows):
            drivers = set(flow.contact)
            if flow.source and flow.target and self._states_in(flow):
                alone = self.amounts([flow.source])[i]
                # A rate that rises with its own source follows the crowd, and not an infector.
                if self.amounts([flow.source], crowding=2)[i] <= 2 * alone * (1 + _ROUNDING):
                    drivers = {
                        name
                        for name in self._states_in(flow)
                        if self.amounts([flow.source, name])[i] > alone * (1 + _ROUNDING)
                    }
            found.append(drivers)
        return found

    def _states_in(self, flow: Flow) -> list[str]:
        names = flow.rate.names if flow.rate else ()
        return [name for name in names if name in self.model.initial]

    @cached_property
    def _fluxes(self) -> Program:
        return flatten(fluxes(self.model, hazards(self.model)), self.model.symbols)
