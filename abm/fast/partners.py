"""Partnerships in the compiled engine: how they end, and how free slots are paired."""

from __future__ import annotations

from typing import NamedTuple

from numpy.random import Generator

from abm.fast.rates import NONE
from abm.networks.graph import Codes, Indices
from equations.base.arrays import Ints
from equations.base.compiled import at, helper, prefetch

_ALL_END = 38.0  # past this hazard, the chance of ending is 1 to the last digit
_AHEAD = 16  # how many places ahead memory is fetched


class Partners(NamedTuple):
    """The partnerships as they are now. A slot is a place for one partner.

    Agent `a` owns the slots `first[a]:first[a + 1]` of `partner`. Its `degree[a]` partners come
    first, and its other slots hold NONE. `free[side]` names an agent once for each slot that may
    look for a partner, and `waiting[side]` is the length of that list.
    """

    first: Indices
    partner: Indices
    degree: Indices
    side: Codes
    free: Indices
    waiting: Ints
    turnover: float
    """The hazard of a partnership's ending in one step."""
    looking: float
    """The hazard of a free slot's looking in one step, or 0 if every one looks at once."""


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
    """Take the slots of those who have left off the lists of free slots."""
    for side in range(len(net.waiting)):
        kept = 0
        for i in range(net.waiting[side]):
            agent = net.free[side, i]
            net.free[side, kept] = agent
            kept += compartment[agent] != NONE  # no branch, since leavers come at random
        net.waiting[side] = kept


@helper
def end_partnerships(net: Partners, agents: int, rng: Generator) -> None:
    """End each partnership with the step's chance, and free its two slots.

    The walk jumps along the slots by geometric gaps, and a partnership ends if it lands on the slot
    of the lower agent. It runs backward, since an ended partnership's slot is refilled from behind.
    """
    if net.turnover > _ALL_END:
        _end_all(net, agents)
        return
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
def _end_all(net: Partners, agents: int) -> None:
    for slot in range(net.first[agents]):
        net.partner[slot] = NONE
    for agent in range(agents):
        side, count = net.side[agent], net.degree[agent]
        free, waiting = net.free[side], net.waiting[side]
        for i in range(waiting, waiting + count):
            free[at(i)] = agent
        net.waiting[side], net.degree[agent] = waiting + count, 0


@helper
def pair_free_slots(net: Partners, rng: Generator) -> None:
    """Pair the slots that look at random, in rounds, until a round makes no pair."""
    far = len(net.waiting) - 1
    near_free, far_free = net.waiting[0], net.waiting[far]
    if net.looking:
        for side in range(far + 1):
            _choose_lookers(net, side, rng)
    near_lookers, far_lookers = net.waiting[0], net.waiting[far]
    while _pairing_round(net, rng):
        pass
    _rejoin(net, 0, near_lookers, near_free)
    if far:
        _rejoin(net, far, far_lookers, far_free)


@helper
def _choose_lookers(net: Partners, side: int, rng: Generator) -> None:
    """Bring the slots that look to the front of a list, and cut it short there.

    The walk jumps by geometric gaps, so a long wait costs little though most slots are free.
    """
    free, length, lookers, place = net.free[side], net.waiting[side], 0, 0
    while True:
        gap = rng.standard_exponential() / net.looking
        if gap >= length - place:
            break
        place += int(gap)
        _swap(free, lookers, place)
        lookers, place = lookers + 1, place + 1
    net.waiting[side] = lookers


@helper
def _rejoin(net: Partners, side: int, lookers: int, length: int) -> None:
    """Take back the slots that did not look. The last of them fill the gap that pairing left."""
    free, unpaired = net.free[side], net.waiting[side]
    for i in range(min(lookers - unpaired, length - lookers)):
        free[at(unpaired + i)] = free[at(length - 1 - i)]
    net.waiting[side] = unpaired + length - lookers


@helper
def _pairing_round(net: Partners, rng: Generator) -> bool:
    """Line the slots up in random pairs, and join those that may be joined.

    With one side a pair is two neighbours in its list. With two it has one place in both lists.
    """
    far, before = len(net.waiting) - 1, net.waiting[0]
    left, right, stride = net.free[0], net.free[far], 2 - far
    if far:
        pairs, longer = min(before, net.waiting[1]), int(net.waiting[1] > before)
        _shuffle(net.free[longer], net.waiting[longer], 0, pairs, 1, rng)
    else:  # an odd one out goes to the end; then only each pair's second slot need be drawn
        pairs = before // 2
        if before % 2:
            _swap(left, before - 1, int(rng.random() * before))
        _shuffle(left, 2 * pairs, 1, 2 * pairs, 2, rng)

    kept, second, stop = 0, stride - 1, stride * pairs
    for i in range(0, stop, stride):
        if i + 2 * _AHEAD < stop:
            _prefetch_agent(net, left[at(i + 2 * _AHEAD)], left[at(i + _AHEAD)])
            _prefetch_agent(net, right[at(i + 2 * _AHEAD + second)], right[at(i + _AHEAD + second)])
        a, b = left[at(i)], right[at(i + second)]
        if a == b or _linked(net, a, b):
            left[kept], right[kept + second] = a, b
            kept += stride
        else:
            _add(net, a, b)
            _add(net, b, a)
    for side in range(far + 1):
        for i in range(stop, net.waiting[side]):
            net.free[side, kept + i - stop] = net.free[side, i]
        net.waiting[side] -= stop - kept
    return bool(kept < stop)


@helper
def _shuffle(
    free: Indices, length: int, start: int, stop: int, stride: int, rng: Generator
) -> None:
    """Give each of these places a random entry from there up to `length`."""
    for i in range(start, stop, stride):
        _swap(free, i, i + int(rng.random() * (length - i)))


@helper
def _swap(free: Indices, i: int, j: int) -> None:
    free[at(i)], free[at(j)] = free[at(j)], free[at(i)]


@helper
def _prefetch_agent(net: Partners, later: int, soon: int) -> None:
    prefetch(net.first, later)
    prefetch(net.degree, later)
    prefetch(net.partner, net.first[at(soon)])


@helper
def _linked(net: Partners, a: int, b: int) -> bool:
    """Whether two agents are partners already. It searches the one with fewer slots."""
    first = net.first
    if first[at(a + 1)] - first[at(a)] > first[at(b + 1)] - first[at(b)]:
        a, b = b, a
    found = False
    for slot in range(first[at(a)], first[at(a + 1)]):
        found |= net.partner[at(slot)] == b
    return found


@helper
def _add(net: Partners, agent: int, other: int) -> None:
    net.partner[at(net.first[at(agent)] + net.degree[at(agent)])] = other
    net.degree[at(agent)] += 1


@helper
def _forget(net: Partners, agent: int, other: int) -> None:
    """Remove `other` from an agent's partners."""
    slot = net.first[agent]
    while net.partner[slot] != other:
        slot += 1
    _vacate(net, agent, slot)


@helper
def _vacate(net: Partners, agent: int, slot: int) -> None:
    """Empty a slot, and keep the agent's partners together by moving its last one there."""
    net.degree[agent] -= 1
    last = net.first[agent] + net.degree[agent]
    net.partner[slot] = net.partner[last]
    net.partner[last] = NONE
