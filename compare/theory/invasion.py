"""An infection while it is rare, on a large random network: R₀, growth, chance of taking off.

All three belong to the map, which the agents follow, and to the parameters' usual values.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.networks.graph import DegreeClasses
from equations.base.arrays import Floats
from equations.invasion.generations import Generations, Linearised
from equations.model.definition import FlowModel, Incidence, Rule
from equations.model.program import share

_NUDGE = 1e-7
_MOST_FATEFUL = 1000  # anyone with more fateful partners is taken to infect one


@dataclass(frozen=True, eq=False)
class Invasion:
    """Everyone meeting everyone is one degree class with infinite turnover."""

    linear: Linearised
    classes: DegreeClasses
    turnover: float

    @cached_property
    def generations(self) -> Generations:
        return self._fresh() if self.turnover == math.inf else self._lasting()

    def outbreak_chance(self, starter: str) -> float:
        """That one case at a random node starts a major outbreak. NaN where no theory is known."""
        if self.generations.r0 <= 1:
            return 0.0
        fate = self._fresh_fate() if self.turnover == math.inf else self._fixed_fate()
        if fate is None:
            return math.nan
        dies_out = np.zeros((2, len(self._sides)))  # from a partner's case, and from a random one
        nudges = _NUDGE * np.eye(dies_out.size).reshape(-1, *dies_out.shape)
        for _ in range(60):  # from 0, Newton's method rises to the least root, which is the one
            value = fate(dies_out)
            slopes = (
                np.array([(value - fate(dies_out - nudge)).ravel() for nudge in nudges]).T / _NUDGE
            )
            step = np.linalg.lstsq(np.eye(len(slopes)) - slopes, (value - dies_out).ravel())[0]
            dies_out = np.clip(dies_out + step.reshape(dies_out.shape), 0, 1)
            if np.abs(step).max() < 1e-11:
                break
        return float(1 - dies_out[1, self.linear.infection.infected.index(starter)])

    @property
    def _model(self) -> FlowModel:
        return self.linear.infection.model

    @cached_property
    def _sides(self) -> list[int]:
        return [self._model.side_of[state] for state in self.linear.infection.infected]

    def _fresh(self) -> Generations:
        """Someone infected by a partner has c slots on average, and anyone else has m."""
        linear, means = self.linear, self.classes.means[self._sides]
        biased, plain = (linear.by_contact * share(k, means) for k in (self._c, means))
        new = np.block([[biased, plain], [linear.otherwise, linear.otherwise]])
        return Generations(new, np.asarray(np.kron(np.eye(2), linear.onward)), linear.dt)

    @property
    def _c(self) -> Floats:
        return self.classes.effective[self._sides]

    def _lasting(self) -> Generations:
        """Count infected people, and their slots by the compartment of the partner in each.

        A new case has c − 1 slots with unaffected partners, and one that holds its infector. With
        no turnover and one infective stage, this gives T·(c − 1).
        """
        linear, columns = self.linear, self.linear.infection.columns
        size, states = len(columns), len(self._model.states) + 1  # the last is "has left"
        people, slots = slice(0, size), np.arange(size * states).reshape(size, states) + size
        new, onward = np.zeros((2, size + slots.size, size + slots.size))
        onward[people, people], new[people, people] = linear.onward, linear.otherwise
        for j, side in enumerate(self._sides):
            partner_step, cases = self._partner_steps[j], self._cases(j)
            strangers = self._strangers(side)
            onward[size:, slots[j]] = np.kron(
                linear.onward[:, [j]], self._renewal(side) @ partner_step
            )
            new[slots[j], people] = np.outer(
                self.classes.means[side] * strangers, linear.otherwise[j]
            )
            # The case starts its own line, so the infector's slot only notes that it is taken.
            new[people, slots[j]] = cases
            own_step = self._partner_steps[-1][:, columns[j]]
            for i, far in enumerate(self._sides):
                held = self._renewal(far) @ own_step + max(self._c[i] - 1, 0) * self._strangers(far)
                new[np.ix_(slots[i], slots[j])] = np.outer(held, cases[i])
        return Generations(new, onward, linear.dt)

    def _strangers(self, side: int) -> Floats:
        """The compartment of a new partner of someone on this side."""
        model = self._model
        there = np.isin(model.states, model.sides[-1 - side]) * self.linear.state
        return np.append(share(there, there.sum()), 0)

    def _renewal(self, side: int) -> Floats:
        """What the end of a step does to a slot: [partner after, partner before]."""
        ends = np.full(len(self._model.states) + 1, -math.expm1(-self.turnover * self._model.dt))
        ends[-1] = self._model.incidence is Incidence.FREQUENCY
        return np.asarray(np.diag(1 - ends) + np.outer(self._strangers(side), ends))

    def _cases(self, j: int) -> Floats:
        """The chance that an edge of infected j makes a case in a step: [case, partner]."""
        infection = self.linear.infection
        susceptible = np.isin([*self._model.states, ""], infection.susceptible)
        return np.asarray(self._partner_steps[j][infection.columns] * susceptible)

    @cached_property
    def _partner_steps(self) -> list[Floats]:
        """The step of a partner of each infected compartment, and last of someone with none."""
        return [self._step_beside(infector) for infector in (*self.linear.infection.infected, None)]

    def _step_beside(self, infector: str | None) -> Floats:
        model, state, infected = self._model, self.linear.state, self.linear.infection.infected
        code = {name: i for i, name in enumerate([*model.states, None])}
        sizes = np.bincount(list(model.side_of.values()), state)
        hazards = np.zeros((len(code), len(code)))
        for term, value in zip(
            model.terms, model.coefficients(model.values_at(state)), strict=True
        ):
            if term.source and term.infector:
                far, near = model.side_of[term.infector], model.side_of[term.source]
                partners = (term.infector == infector) / (self.classes.means[near] or math.inf)
                background = share(state[code[term.infector]], sizes[far]) * (
                    term.infector not in infected
                )
                value = value * (partners + background)
                value = value * (sizes[far] if model.incidence is Incidence.DENSITY else 1)
            if term.source:
                hazards[code[term.target], code[term.source]] += model.dt * value
        total = hazards.sum(axis=0)
        leaves = total / (1 + total) if model.rule is Rule.RATIONAL else -np.expm1(-total)
        return np.asarray(np.diag(1 - leaves) + share(hazards, total) * leaves)

    def _escape(self, spared: Floats) -> Floats:
        """The chance of starting no lasting line, given that of starting none in each step.

        `spared` and the result are by class and infected compartment.
        """
        onward = self.linear.onward.T
        matrices = (1 + 1e-14) * np.eye(len(onward)) - spared[..., np.newaxis] * onward
        ending = spared * np.maximum(1 - onward.sum(axis=1), 0) + 1e-14
        return np.asarray(np.linalg.solve(matrices, ending[..., np.newaxis])[..., 0])

    @cached_property
    def _weights(self) -> Floats:
        """Degree classes' shares among partners and among all: [kind, class, infected]."""
        plain, means = self.classes.shares[self._sides].T, self.classes.means[self._sides]
        return np.array([share(plain * self.classes.degrees[:, np.newaxis], means), plain])

    def _fresh_fate(self) -> Callable[[Floats], Floats]:
        """Each step brings a Poisson number of cases."""
        linear, means = self.linear, self.classes.means[self._sides]
        activity = share(self.classes.degrees[:, np.newaxis] * (means > 0), means)

        def fate(dies_out: Floats) -> Floats:
            lines = activity * ((1 - dies_out[0]) @ linear.by_contact)
            lines += (1 - dies_out[1]) @ linear.otherwise
            return np.asarray((self._weights * self._escape(np.exp(-lines))).sum(axis=1))

        return fate

    def _fixed_fate(self) -> Callable[[Floats], Floats] | None:
        """Call a partner fateful if its case would start a lasting line. Their number is binomial.

        This needs fixed partners who are all alike: on each side, one kind of case from one
        compartment, which is left in no other way.
        """
        from scipy.stats import binom

        model, infection, degrees = self._model, self.linear.infection, self.classes.degrees
        flows = [flow for flow in model.flows if flow.source in infection.susceptible]
        made = {model.side_of[flow.target]: flow.target for flow in flows if flow.target}
        renewed = model.has_exits and model.incidence is Incidence.FREQUENCY
        alike = len(flows) == len(made) == len(model.sides) and all(f.contact for f in flows)
        if self.turnover or model.has_entries or renewed or infection.reinfects or not alike:
            return None
        kinds = [infection.infected.index(made[len(made) - 1 - side]) for side in self._sides]
        transmits = np.array([self._cases(j).sum(axis=0).max() for j in range(len(kinds))])
        susceptible = np.isin([*model.states, ""], infection.susceptible)
        exposed = np.array([self._strangers(side) @ susceptible for side in self._sides])
        fateful = np.arange(min(degrees[-1], _MOST_FATEFUL) + 1)[:, np.newaxis]
        escape = self._escape((1 - transmits) ** fateful)
        edges = np.maximum([degrees - 1, degrees], 0)[..., np.newaxis, np.newaxis]

        def fate(dies_out: Floats) -> Floats:
            chances = binom.pmf(fateful, edges, np.clip(exposed * (1 - dies_out[0, kinds]), 0, 1))
            return np.asarray((self._weights * (chances * escape).sum(axis=2)).sum(axis=1))

        return fate
