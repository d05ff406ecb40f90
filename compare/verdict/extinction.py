"""What a few runs cannot show: that the infection might have died out, or might have survived.

From a few cases, some runs die out and others take off. If one of these fates is rare, a small
ensemble may hold none of it, and then nothing in its spread gives warning. The mean path does.

A lineage is a set of compartments that breeds itself: an infection, or a population with births.
Let m be its mean size. Each birth or death in it adds 1/m² to its squared coefficient of variation,
v. In the diffusion limit of a branching process (Feller's) it has then died out with the chance

    q = exp(−2/v)

and a run that has not holds m/(1 − q). The rarer fate has the chance min(q, 1 − q), and can have
been missed only up to `unseen_chance`. That chance times m/(1 − q) is what is at stake.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import DegreeStatistics
from compare.verdict.bands import unseen_chance
from equations.base.arrays import Floats
from equations.invasion.infection import Infection
from equations.model.definition import Flow, FlowModel
from equations.model.program import share


@dataclass(frozen=True, eq=False)
class _Lineage:
    """A set of compartments that breeds itself, along the mean path."""

    members: NDArray[np.bool_]
    """Whether each compartment is part of it."""
    births: Floats
    """The agents who join it in each step."""
    survival: Floats
    """1 − q after each step."""

    def stake(self, replicates: int) -> Floats:
        """After each step, the share of its mean size that hangs on a fate which may be unseen."""
        rarer = np.minimum(self.survival, 1 - self.survival)
        return np.asarray(share(np.minimum(rarer, unseen_chance(replicates)), self.survival))

    def births_at_stake(self, replicates: int) -> Floats:
        """How many of the births up to the end of each step hang on such a fate."""
        at_start = np.append(0, self.stake(replicates)[:-1])
        return np.asarray(np.cumsum(at_start * self.births))


@dataclass(frozen=True, eq=False)
class Extinction:
    """A mean path, counted in agents at every step, and what its lineages put at stake."""

    model: FlowModel
    counts: Floats
    """By step from 0, and by compartment."""
    moved: Floats
    """In each step, by flow."""
    degrees: DegreeStatistics

    def agents_at_stake(self, replicates: int) -> Floats:
        """How far an unseen fate could move the mean: by step from 0, and by compartment.

        A birth moves any compartment by about one agent, but by no more than it has ever held.
        """
        at_stake = np.zeros_like(self.counts)
        highest = np.maximum.accumulate(self.counts)[1:]
        for lineage in self._lineages:
            births = lineage.births_at_stake(replicates)[:, np.newaxis]
            all_births = np.cumsum(lineage.births)[:, np.newaxis]
            others = np.minimum(births, share(births, all_births) * highest)
            own = lineage.stake(replicates)[:, np.newaxis] * self.counts[1:] * lineage.members
            at_stake[1:] = np.maximum.reduce([at_stake[1:], others, own])
        return at_stake

    def share_at_stake(self, replicates: int) -> Floats:
        """The stake as a share of the births so far, for any outcome that grows with them."""
        shares = np.zeros(len(self.counts))
        for lineage in self._lineages:
            own = share(lineage.births_at_stake(replicates), np.cumsum(lineage.births))
            shares[1:] = np.maximum(shares[1:], own)
        return shares

    @cached_property
    def _lineages(self) -> list[_Lineage]:
        """Each strain of the infection, and the population itself if it has births."""
        model, infection = self.model, Infection(self.model)
        # A case with k partners causes cases in proportion to k, so their number varies the more.
        clumping = max(share(self.degrees.c, self.degrees.mean), 1)
        entries = [flow for flow in model.flows if flow.source is None]
        births = [flow for flow in entries if self._parents(flow)]
        arrivals = [flow for flow in entries if flow not in births]
        # Arrivals keep any strain going, as vaccinated newcomers do that of a live vaccine.
        found = [
            self._lineage(strain, [*infection.imports, *arrivals], clumping)
            for strain in infection.routes.strains
        ]
        if births:
            breeding = {name for flow in births for name in (*self._parents(flow), flow.target)}
            found.append(self._lineage(breeding, arrivals, 1))
        return found

    def _parents(self, flow: Flow) -> set[str]:
        """The compartments on which a flow's rate depends."""
        return set(flow.rate.names if flow.rate else ()).intersection(self.model.states)

    def _lineage(
        self, states: Collection[str | None], imports: list[Flow], clumping: float
    ) -> _Lineage:
        """Build up v step by step, as in the module's docstring, and from it the survival."""
        flows, members = self.model.flows, np.array([s in states for s in self.model.states])
        inward = np.array([f.target in states and f.source not in states for f in flows])
        outward = np.array([f.source in states and f.target not in states for f in flows])
        from_outside = inward & [flow in imports for flow in flows]
        sizes = self.counts[:, members].sum(axis=1)
        before, size = sizes[:-1], sizes[1:]
        # A lineage that grows much in one step is at its most fragile at the step's start.
        smallest = np.where(before > 0, np.minimum(before, size), size)
        events = self.moved[:, inward | outward].sum(axis=1)
        with np.errstate(over="ignore"):
            added = clumping * share(share(events, size), smallest)
        # Imports owe nothing to earlier chance, so they dilute what has built up.
        kept = (1 - np.minimum(share(self.moved[:, from_outside].sum(axis=1), size), 1)) ** 2
        variation, so_far = np.empty(len(size)), 0.0
        for step, (factor, term) in enumerate(zip(kept.tolist(), added.tolist(), strict=True)):
            variation[step] = so_far = min(so_far * factor + term, 1e300)
        survival = -np.expm1(-2 / np.maximum(variation, 1e-300))
        return _Lineage(members, self.moved[:, inward].sum(axis=1), survival)
