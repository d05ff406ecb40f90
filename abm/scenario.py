"""Everything that defines a run of agents, checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.networks.graph import Graph
from abm.networks.mixing import MIXED, Everyone, Network, RandomNetwork
from equations.errors import InputError, number, whole
from equations.model import FlowModel, Incidence
from equations.timeline import Floats, Ints, Timeline

MAX_AGENTS = 10**12


@dataclass(frozen=True, eq=False)
class Scenario:
    model: FlowModel
    timeline: Timeline
    agents: int
    network: Network = MIXED
    turnover: float = 0.0

    def __post_init__(self) -> None:
        number("--turnover", self.turnover, least=0, infinite=True)
        empty = not any(self.model.initial.values())
        whole("--agents", self.agents, least=0 if empty else 1, most=MAX_AGENTS)
        if empty and self.agents:
            raise InputError(
                f"{self.model.name} starts empty, so there is nothing to share among "
                f"{self.agents:,} agents. Give a starting value with --init."
            )
        if not isinstance(self.network, Everyone):
            self._check_network()

    def _check_network(self) -> None:
        model, network = self.model, self.network
        if isinstance(network, Graph) and self.agents != len(network):
            raise InputError(
                f"{network.name} has {len(network):,} nodes, one for each agent. Leave out "
                "--agents."
            )
        if isinstance(network, Graph) and (model.groups or network.side is not None):
            raise InputError(f"{network.name} is not two-sided, which a model with groups needs.")
        if isinstance(network, RandomNetwork):
            network.check(self.sizes)
        if self.has_edges and model.has_entries and model.incidence is Incidence.DENSITY:
            raise InputError(
                f"{model.name} has density incidence and entries. Partners who leave are then not "
                "replaced, so newcomers could only meet each other and mass action would fail. "
                "Use --turnover inf, or --network mixed."
            )

    @property
    def has_edges(self) -> bool:
        """Whether partnerships last. Otherwise agents of one degree are interchangeable."""
        return not isinstance(self.network, Everyone) and self.turnover < math.inf

    @property
    def meets_self(self) -> bool:
        """Whether an agent counts toward the pressure that it feels."""
        return not isinstance(self.network, Everyone) or self.network.meets_self or self.two_sided

    @property
    def two_sided(self) -> bool:
        return bool(self.model.groups)

    @cached_property
    def weight(self) -> float:
        """The amount that one agent stands for."""
        return math.fsum(self.model.initial.values()) / self.agents if self.agents else 1.0

    def amounts(self, counts: NDArray[Any]) -> Floats:
        """Agents in the model's own units. Dividing last makes 9,900 of 10,000 exactly 0.99."""
        if not self.agents:
            return counts.astype(np.float64)
        return np.asarray(counts * math.fsum(self.model.initial.values()) / self.agents)

    @cached_property
    def counts(self) -> Ints:
        """The agents that start in each compartment."""
        return np.array(apportion(list(self.model.initial.values()), self.agents), dtype=np.int64)

    @cached_property
    def side_of(self) -> Ints:
        return np.array(list(self.model.side_of.values()), dtype=np.int64)

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        """The agents that start on each side."""
        return tuple(
            int(self.counts[self.side_of == s].sum()) for s in range(len(self.model.sides))
        )

    @cached_property
    def rounded_model(self) -> FlowModel:
        """The model, started exactly where the agents start."""
        amounts = self.amounts(self.counts).tolist()
        return self.model.with_initial(dict(zip(self.model.states, amounts, strict=True)))

    @property
    def ending_chance(self) -> float:
        """The chance that a partnership ends after a step."""
        return -math.expm1(-self.turnover * self.timeline.dt)

    def explosion(self, time: float, limit: float) -> InputError:
        return InputError(
            f"{self.model.name}: the population explodes, past {limit:,.0f} agents at time "
            f"{time:g}. Check the entry rates, or lower --until or --agents."
        )


def apportion(amounts: list[float], seats: int) -> list[int]:
    """Whole numbers in proportion to `amounts` that add up to `seats`, by largest remainder."""
    exact = [Fraction(amount) for amount in amounts]
    whole_amount = sum(exact) or Fraction(1)
    quotas = [amount * seats / whole_amount for amount in exact]
    counts = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(quotas)), key=lambda i: counts[i] - quotas[i])
    for i in by_remainder[: seats - sum(counts)]:
        counts[i] += 1
    return counts
