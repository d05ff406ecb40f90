"""The kernel for lasting partnerships. It draws a random number for each event, not for each agent.

Give every term an exponential clock in each agent, or on each edge of an infective. An agent leaves
if one of its clocks rings within the step, and takes the term that rings first: that is the
exponential rule. Laid end to end, a term's clocks make one Poisson process, so one exponential draw
divided by the hazard finds the next that rings. The whole part is the number of clocks to jump
over, and the fraction is the moment within the step.

The rational rule follows by thinning, since H/(1 + H) ≤ 1 − exp(−H).
"""

from __future__ import annotations

from typing import NamedTuple

from numpy.random import Generator

from abm.fast.partners import Partners, end_partnerships, pair_free_slots, withdraw_leavers
from abm.fast.rates import (
    DONE,
    FULL,
    INFECTOR,
    NONE,
    SOURCE,
    TARGET,
    Law,
    Rates,
    begin_step,
    leaving_probability,
)
from abm.fast.roster import AGENTS, MOVES, PAUSED, Roster, admit, enter, leave, retire
from abm.networks.graph import Indices
from equations.compiled import helper, kernel
from equations.timeline import Floats, Ints

_ALWAYS_KEPT = 0.77  # the least ratio of the two rules' chances is 0.7702, near H = 1.79


class Moves(NamedTuple):
    """One step's moves. `claim[a]` is the index of agent a's move, if that move names a."""

    agent: Indices
    term: Indices
    infector: Indices
    moment: Floats
    claim: Indices


@kernel
def advance(
    law: Law,
    rates: Rates,
    roster: Roster,
    net: Partners,
    moves: Moves,
    start: int,
    counts: Ints,
    moved: Ints,
    rng: Generator,
) -> tuple[int, int]:
    """Take a step for each row of `counts` and `moved`. Return the rows filled, and why no more."""
    if start == 0 and not roster.tally[PAUSED]:
        for agent in range(roster.tally[AGENTS]):
            enter(roster, net.first, agent, int(roster.compartment[agent]))
    for row in range(len(counts)):
        if not roster.tally[PAUSED]:
            status = begin_step(law, rates, roster.counts, start + row, rng)
            if status != DONE:
                return row, status
        roster.tally[PAUSED] = not _has_room(law, rates, roster, net)
        if roster.tally[PAUSED]:
            return row, FULL

        count = 0
        for j in range(len(law.terms)):
            source, infector, hazard = law.terms[j, SOURCE], law.terms[j, INFECTOR], rates.hazard[j]
            if source == NONE or hazard == 0 or roster.counts[source] == 0:
                continue
            if infector == NONE:
                count = _ring_agents(roster, moves, count, j, source, hazard, rng)
            else:
                count = _ring_edges(roster, net, moves, count, j, source, infector, hazard, rng)
        if law.rational:
            count = _thin(law, rates, roster, net, moves, count, rng)

        _apply_moves(law, rates, roster, net, moves, count, moved[row])
        roster.tally[MOVES] = _admit_arrivals(law, rates, roster, net, moves, count, moved[row])
        end_partnerships(net, roster.tally[AGENTS], rng)
        pair_free_slots(net, rng)
        for c in range(len(roster.counts)):
            counts[row, c] = roster.counts[c]
    return len(counts), DONE


@helper
def _has_room(law: Law, rates: Rates, roster: Roster, net: Partners) -> bool:
    agents = roster.tally[AGENTS]
    slots = int(net.first[agents])
    for j in range(len(law.terms)):
        if law.terms[j, SOURCE] == NONE:
            for k in range(len(rates.degrees)):
                agents += rates.arrivals[j, k]
                slots += rates.arrivals[j, k] * rates.degrees[k]
    return bool(agents <= len(roster.compartment) and slots <= len(net.partner))


@helper
def _ring_agents(
    roster: Roster, moves: Moves, count: int, j: int, source: int, hazard: float, rng: Generator
) -> int:
    place, size = 0, roster.counts[source]
    while True:
        gap = rng.standard_exponential() / hazard
        if gap >= size - place:
            return count
        place += int(gap)
        count = _propose(moves, count, roster.members[source, place], j, NONE, gap - int(gap))
        place += 1


@helper
def _ring_edges(
    roster: Roster,
    net: Partners,
    moves: Moves,
    count: int,
    j: int,
    source: int,
    infector: int,
    hazard: float,
    rng: Generator,
) -> int:
    widths, size = roster.width[infector], roster.counts[infector]
    place, offset = 0, 0
    while True:
        gap = rng.standard_exponential() / hazard
        if gap >= len(net.partner):
            return count
        offset += int(gap)
        while place < size and offset >= widths[place]:
            offset -= widths[place]
            place += 1
        if place == size:
            return count
        infective = roster.members[infector, place]
        exposed = net.partner[net.first[infective] + offset]
        if exposed != NONE and roster.compartment[exposed] == source:
            count = _propose(moves, count, exposed, j, infective, gap - int(gap))
        offset += 1


@helper
def _propose(moves: Moves, count: int, agent: int, term: int, infector: int, moment: float) -> int:
    """Note that a clock rang, unless one of this agent's rang sooner. Return the new count."""
    i = int(moves.claim[agent])
    if not (0 <= i < count and moves.agent[i] == agent):
        i = count
        count += 1
    elif moves.moment[i] <= moment:
        return count
    moves.claim[agent] = i
    moves.agent[i], moves.term[i] = agent, term
    moves.infector[i], moves.moment[i] = infector, moment
    return count


@helper
def _thin(
    law: Law, rates: Rates, roster: Roster, net: Partners, moves: Moves, count: int, rng: Generator
) -> int:
    kept = 0
    for i in range(count):
        roll = rng.random()
        if roll > _ALWAYS_KEPT:
            hazard = _total_hazard(law, rates, roster, net, moves.agent[i])
            if roll * leaving_probability(hazard, False) > leaving_probability(hazard, True):
                continue
        moves.agent[kept], moves.term[kept] = moves.agent[i], moves.term[i]
        moves.infector[kept] = moves.infector[i]
        kept += 1
    return kept


@helper
def _total_hazard(law: Law, rates: Rates, roster: Roster, net: Partners, agent: int) -> float:
    total = 0.0
    for j in range(len(law.terms)):
        if law.terms[j, SOURCE] == roster.compartment[agent]:
            clocks, infector = 1, law.terms[j, INFECTOR]
            if infector != NONE:
                clocks = 0
                for slot in range(net.first[agent], net.first[agent] + net.degree[agent]):
                    clocks += roster.compartment[net.partner[slot]] == infector
            total += clocks * rates.hazard[j]
    return total


@helper
def _apply_moves(
    law: Law, rates: Rates, roster: Roster, net: Partners, moves: Moves, count: int, moved: Ints
) -> None:
    anyone_left = False
    for i in range(count):
        agent, j = int(moves.agent[i]), moves.term[i]
        moved[j] += 1
        leave(roster, agent, law.terms[j, SOURCE])
        if law.terms[j, TARGET] == NONE:
            retire(roster, net, rates.degrees, agent, not law.density)
            anyone_left = True
        else:
            enter(roster, net.first, agent, law.terms[j, TARGET])
    if anyone_left:
        withdraw_leavers(net, roster.compartment)


@helper
def _admit_arrivals(
    law: Law, rates: Rates, roster: Roster, net: Partners, moves: Moves, count: int, moved: Ints
) -> int:
    for j in range(len(law.terms)):
        if law.terms[j, SOURCE] == NONE:
            c = law.terms[j, TARGET]
            for k in range(len(rates.degrees)):
                moved[j] += rates.arrivals[j, k]
                for _ in range(rates.arrivals[j, k]):
                    moves.agent[count] = admit(roster, net, k, rates.degrees[k], c, law.side_of[c])
                    moves.term[count], moves.infector[count] = j, NONE
                    count += 1
    return count
