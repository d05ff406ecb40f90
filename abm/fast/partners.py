"""Partnerships in the compiled engine: how they end, and how free slots are paired."""

from __future__ import annotations

from typing import NamedTuple

from numpy.random import Generator

from abm.fast.rates import NONE
from abm.networks.graph import Codes, Indices
from equations.compiled import helper
from equations.timeline import Ints


class Partners(NamedTuple):
    """Agent `a` owns the slots `first[a]:first[a + 1]` of `partner`.

    Its `degree[a]` partners come first, and its other slots hold NONE. `free[side]` names an agent
    once for each slot that looks for a partner; `waiting[side]` is the length of that list.
    """

    first: Indices
    partner: Indices
    degree: Indices
    side: Codes
    free: Indices
    waiting: Ints
    turnover: float
    """The hazard of a partnership's ending in one step."""


@helper
def release(net: Partners, agent: int) -> None:
    """Offer one of an agent's slots for pairing."""
    side = net.side[agent]
    net.free[side, net.waiting[side]] = agent
    net.waiting[side] += 1


@helper
def isolate(net: Partners, agent: int, give_back: bool) -> None:
    """End a leaver's partnerships. With `give_back`, its partners look for new ones."""
    for slot in range(net.first[agent], net.first[agent] + net.degree[agent]):
        other = net.partner[slot]
        net.partner[slot] = NONE
        _forget(net, other, agent)
        if give_back:
            release(net, other)
    net.degree[agent] = 0


@helper
def withdraw_leavers(net: Partners, compartment: Codes) -> None:
    for side in range(len(net.waiting)):
        kept = 0
        for i in range(net.waiting[side]):
            agent = net.free[side, i]
            net.free[side, kept] = agent
            kept += compartment[agent] != NONE
        net.waiting[side] = kept


@helper
def end_partnerships(net: Partners, agents: int, rng: Generator) -> None:
    """Jump along the slots by geometric gaps. A partnership's fate lies with its lower agent.

    The walk runs backward, since an ended partnership's slot is refilled from behind.
    """
    agent, slot = agents - 1, int(net.first[agents])
    while True:
        gap = rng.standard_exponential() / net.turnover
        if gap >= slot:
            return
        slot -= int(gap) + 1
        while net.first[agent] > slot:
            agent -= 1
        other = net.partner[slot]
        if other > agent:
            _vacate(net, agent, slot)
            _forget(net, other, agent)
            release(net, agent)
            release(net, other)


@helper
def pair_free_slots(net: Partners, rng: Generator) -> None:
    """Pair slots at random, in rounds, until a round makes no pair. Those left wait a step."""
    while _pairing_round(net, rng):
        pass


@helper
def _pairing_round(net: Partners, rng: Generator) -> bool:
    """A list holds the untried slots, then the refused ones. With one side, it plays both parts."""
    far = len(net.waiting) - 1
    untried, far_untried = net.waiting[0], net.waiting[far]
    before = untried
    while untried >= 2 - far and far_untried >= 1:
        a = _draw_last(net.free[0], untried, rng)
        untried -= 1
        far_untried = far_untried if far else untried
        b = _draw_last(net.free[far], far_untried, rng)
        far_untried -= 1
        if a != b and not _linked(net, a, b):
            _add(net, a, b)
            _add(net, b, a)
            _unlist(net, 0, untried)
            _unlist(net, far, far_untried)
        untried = untried if far else far_untried
    return bool(net.waiting[0] < before)


@helper
def _draw_last(free: Indices, length: int, rng: Generator) -> int:
    """Swap a random one of the first `length` entries to their end, and return it."""
    i = int(rng.random() * length)
    free[i], free[length - 1] = free[length - 1], free[i]
    return int(free[length - 1])


@helper
def _unlist(net: Partners, side: int, i: int) -> None:
    net.waiting[side] -= 1
    net.free[side, i] = net.free[side, net.waiting[side]]


@helper
def _linked(net: Partners, a: int, b: int) -> bool:
    if net.degree[a] > net.degree[b]:
        a, b = b, a
    found = False
    for slot in range(net.first[a], net.first[a] + net.degree[a]):
        found |= net.partner[slot] == b
    return found


@helper
def _add(net: Partners, agent: int, other: int) -> None:
    net.partner[net.first[agent] + net.degree[agent]] = other
    net.degree[agent] += 1


@helper
def _forget(net: Partners, agent: int, other: int) -> None:
    slot = net.first[agent]
    while net.partner[slot] != other:
        slot += 1
    _vacate(net, agent, slot)


@helper
def _vacate(net: Partners, agent: int, slot: int) -> None:
    net.degree[agent] -= 1
    last = net.first[agent] + net.degree[agent]
    net.partner[slot] = net.partner[last]
    net.partner[last] = NONE
