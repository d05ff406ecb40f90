"""The kernel for lasting partnerships: moves, then arrivals, then partnerships end and form."""

from __future__ import annotations

from typing import NamedTuple

from numpy.random import Generator

from abm.fast.clocks import Moves, draw_moves
from abm.fast.partners import Partners, end_partnerships, pair_free_slots, withdraw_leavers
from abm.fast.rates import DONE, FULL, NONE, SOURCE, TARGET, Law, Rates, draw_arrivals, set_hazards
from abm.fast.roster import AGENTS, MOVES, PAUSED, Roster, admit, enrol, enter, leave, retire
from abm.networks.graph import Indices
from abm.scatter import scatter
from abm.streams import Words
from equations.base.arrays import Ints
from equations.base.compiled import at, helper, kernel, prefetch

_AHEAD = 12


class Origin(NamedTuple):
    """What `repeat` goes back to for each replicate."""

    counts: Ints
    partner: Indices
    degree: Indices
    keys: Words
    stream: Words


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
    return _steps(law, rates, roster, net, moves, start, counts, moved, rng)


@helper
def _steps(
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
    """Apart from `advance`, since a kernel counts references and a helper does not."""
    if start == 0 and not roster.tally[PAUSED]:
        enrol(roster, net.first)
    for row in range(len(counts)):
        if not roster.tally[PAUSED]:
            status = set_hazards(law, rates, roster.counts, start + row)
            if status != DONE:
                return row, status
            if law.has_entries:
                draw_arrivals(law, rates, rng)
        roster.tally[PAUSED] = law.has_entries and not _has_room(law, rates, roster, net)
        if roster.tally[PAUSED]:
            return row, FULL

        count = draw_moves(law, rates, roster, net, moves, rng)
        _apply_moves(law, rates, roster, net, moves, count)
        if law.has_entries:
            count = _admit_arrivals(law, rates, roster, net, moves, count)
        if net.turnover:
            end_partnerships(net, roster.tally[AGENTS], rng)
        if net.waiting[0]:
            pair_free_slots(net, rng)
        roster.tally[MOVES] = count
        for i in range(count):
            moved[row, at(moves.term[i])] += 1
        for c in range(len(roster.counts)):
            counts[row, c] = roster.counts[c]
    return len(counts), DONE


@kernel
def repeat(
    law: Law,
    rates: Rates,
    roster: Roster,
    net: Partners,
    moves: Moves,
    origin: Origin,
    counts: Ints,
    moved: Ints,
    rng: Generator,
) -> tuple[int, int]:
    """Run a replicate for each key. Return what `advance` did for the last one that was begun."""
    rows, status = 0, DONE
    for r in range(len(origin.keys)):
        _restore(origin.stream, origin.keys[r])
        if net.free.size:  # else nothing changes the graph
            _restore(net.partner, origin.partner)
            _restore(net.degree, origin.degree)
        net.waiting.fill(0)
        scatter(roster.compartment, origin.counts, rng)
        rows, status = _steps(law, rates, roster, net, moves, 0, counts[r], moved[r], rng)
        if status != DONE:
            break
    return rows, status


@helper
def _restore(array: Indices | Words, original: Indices | Words) -> None:
    for i in range(len(original)):
        array[i] = original[i]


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
def _apply_moves(
    law: Law, rates: Rates, roster: Roster, net: Partners, moves: Moves, count: int
) -> None:
    anyone_left = False
    for i in range(count):
        agent, j = int(moves.agent[i]), at(moves.term[i])
        soon = moves.agent[at(i + _AHEAD)]
        prefetch(roster.position, soon)
        prefetch(net.first, soon)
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
    law: Law, rates: Rates, roster: Roster, net: Partners, moves: Moves, count: int
) -> int:
    for j in range(len(law.terms)):
        if law.terms[j, SOURCE] == NONE:
            c = law.terms[j, TARGET]
            for k in range(len(rates.degrees)):
                for _ in range(rates.arrivals[j, k]):
                    moves.agent[count] = admit(roster, net, k, rates.degrees[k], c, law.side_of[c])
                    moves.term[count], moves.infector[count] = j, NONE
                    count += 1
    return count
