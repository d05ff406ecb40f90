"""The compiled engine's agents: who is in which compartment, with arrivals and departures."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from abm.fast.partners import Partners, isolate, release
from abm.fast.rates import NONE
from abm.networks.graph import Codes, Indices
from equations.base.arrays import Ints
from equations.base.compiled import at, helper

AGENTS, MOVES, PAUSED = range(3)
"""The entries of `Roster.tally`: records in use, the last step's moves, and whether one began."""


class Roster(NamedTuple):
    """An agent is a record, and a leaver's record goes to a newcomer with as many slots.

    `members[c]` lists a compartment's agents, if anything is drawn from that list, and `width[c]`
    gives their numbers of slots, if they infect.
    """

    compartment: Codes
    counts: Ints
    members: Indices
    width: Indices
    position: Indices
    """An agent's place in its list. For a vacant record, the next vacant one."""
    vacant: Indices
    """The first vacant record, by degree class."""
    listed: NDArray[np.bool_]
    infectious: NDArray[np.bool_]
    tally: Ints


@helper
def enrol(roster: Roster, first: Indices) -> None:
    """Count and list the starting agents."""
    compartment = roster.compartment[: roster.tally[AGENTS]]
    for c in range(len(roster.counts)):
        count = 0
        for agent in range(len(compartment)):
            count += compartment[agent] == c
        roster.counts[c] = 0 if roster.listed[c] else count
        if roster.listed[c] and count:
            for agent in range(len(compartment)):
                if compartment[agent] == c:
                    enter(roster, first, agent, c)


@helper
def enter(roster: Roster, first: Indices, agent: int, c: int) -> None:
    roster.compartment[at(agent)] = c
    place = roster.counts[at(c)]
    roster.counts[at(c)] += 1
    if roster.listed[at(c)]:
        roster.members[at(c), at(place)] = agent
        roster.position[at(agent)] = place
        if roster.infectious[at(c)]:
            roster.width[at(c), at(place)] = first[at(agent + 1)] - first[at(agent)]


@helper
def leave(roster: Roster, agent: int, c: int) -> None:
    roster.counts[at(c)] -= 1
    if roster.listed[at(c)]:
        place, last = at(roster.position[at(agent)]), at(roster.counts[at(c)])
        roster.members[at(c), place] = roster.members[at(c), last]
        roster.position[at(roster.members[at(c), place])] = place
        if roster.infectious[at(c)]:
            roster.width[at(c), place] = roster.width[at(c), last]


@helper
def retire(roster: Roster, net: Partners, degrees: Ints, agent: int, give_back: bool) -> None:
    roster.compartment[agent] = NONE
    isolate(net, agent, give_back)
    k = 0
    while degrees[k] != net.first[agent + 1] - net.first[agent]:
        k += 1
    roster.position[agent] = roster.vacant[k]
    roster.vacant[k] = agent


@helper
def admit(roster: Roster, net: Partners, k: int, slots: int, c: int, side: int) -> int:
    agent = int(roster.vacant[k])
    if agent != NONE:
        roster.vacant[k] = roster.position[agent]
    else:
        agent = roster.tally[AGENTS]
        roster.tally[AGENTS] += 1
        net.first[agent + 1] = net.first[agent] + slots
    net.degree[agent] = 0
    net.side[agent] = side
    for slot in range(net.first[agent], net.first[agent + 1]):
        net.partner[slot] = NONE
        release(net, agent)
    enter(roster, net.first, agent, c)
    return agent
