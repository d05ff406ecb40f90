"""Pair equations: the mean of agents with lasting partners, on a large graph wired at random.

They extend the edge-based equations of Miller, Slim and Volz (2012) to siasim's own step, and to
entries, exits and the turnover of partners. People are sorted into groups, each of which lies
within one compartment. The state, in the model's units, is

    people[g, k]    those in the group g who have k slots for partners
    pairs[g, h]     the slots of g whose partner is in h. A pair within g counts twice
    free[g]         the slots of g that wait for a partner

A step is the agents' own. People move, by the chances of `compare.theory.pair_chances`, and the two
ends of a pair move independently. Then newcomers enter, partnerships end, and free slots pair.
With a wait, only a share of those do.

Someone who has been exposed for long, and is still there, is likely to have harmless partners in
all slots at once. So the slots are independent only among people who came at the same time. Those
who come into an exposed compartment are therefore kept apart in cohorts, by when they came.
"""

from __future__ import annotations

import numpy as np

from abm.renewal import Renewal
from compare.theory.classes import DegreeStart, Solution
from compare.theory.departures import Hazards, Ways
from compare.theory.pair_chances import Chances, Exposure
from equations.base.arrays import Floats, Ints
from equations.model.definition import Incidence
from equations.model.program import share
from equations.solving.solve import (
    Progress,
    checked_coefficients,
    no_progress,
    steps_with_new_coefficients,
)
from equations.solving.timeline import Timeline


def pair_equations(
    start: DegreeStart,
    timeline: Timeline,
    turnover: float,
    cohorts: int,
    progress: Progress = no_progress,
    *,
    wait: float = 0.0,
    is_frozen: bool = False,
) -> Solution:
    """Step the pair equations through the timeline.

    Args:
        start: The model, and its starting amounts by degree.
        timeline: The steps, and any windows in which parameters change.
        turnover: The rate at which a partnership ends.
        cohorts: The run is cut into so many equal spans, and each has its own cohort.
        progress: Is told how far the work has come.
        wait: The mean time for which a free slot waits.
        is_frozen: Whether no partnership ends or forms after the start, not even to replace a
            partner who has left.
    """
    model, steps = start.model, timeline.steps
    renewal = Renewal.of(turnover, wait, timeline.dt)
    population = _Population(start.thinned, renewal.filled)
    factors = timeline.dt * start.per_partner_if(renewal.filled)
    cohorts, current = min(cohorts, steps), -1
    path = np.tile(list(model.initial.values()), (steps + 1, 1))
    moved = np.zeros((steps, len(model.flows)))
    coefficients = np.zeros(0)
    for n, may_change in enumerate(steps_with_new_coefficients(model, timeline)):
        before = coefficients
        if may_change:
            coefficients = checked_coefficients(model, timeline, n, path[n])
        has_changed = n == 0 or coefficients.tobytes() != before.tobytes()
        if has_changed:
            hazards = population.ways.hazards(factors * coefficients)
        is_new_cohort = cohorts > 0 and n * cohorts // steps > current
        if is_new_cohort:
            current += 1
            population.open_cohorts()
        if has_changed or is_new_cohort:
            population.take_hazards(hazards)
        moved[n] = population.move() + hazards.entries
        population.enter(hazards.entries)
        if not is_frozen:
            population.end_partnerships(renewal.ending)
            population.pair_free_slots(renewal.looking)
        path[n + 1] = population.amounts.sum(axis=0)
        model.check_finite(path[n + 1], timeline.time_at(n + 1))
        progress((n + 1) / steps)
    last = start.at_own_degrees(population.amounts)
    return Solution(path, moved, last, cohorts=cohorts if len(with_cohorts(start)) else 0)


def with_cohorts(start: DegreeStart) -> Ints:
    """The exposed compartments that a flow or an entry leads into."""
    model = start.model
    is_entered = np.isin(model.states, [flow.target or "" for flow in model.flows])
    return np.flatnonzero(Ways(model).is_exposed & is_entered)


class _Population:
    """The state of the pair equations, and the parts of their step.

    The groups of a compartment lie together, from the oldest to the newest. Whoever comes into the
    compartment joins its newest group.
    """

    def __init__(self, start: DegreeStart, filled: float) -> None:
        self.start, self.ways = start, Ways(start.model)
        self.people = start.amounts.T.copy()
        self.free = self.people @ start.degrees
        self.pairs = np.zeros((len(self.free), len(self.free)))
        self._sort_into(np.arange(len(self.free)))
        self.pair_free_slots(filled)

        # 1 where a way leads to a compartment, or last to an exit: [target, compartment × way].
        self._routes = np.eye(len(self.free) + 1)[self.ways.targets.ravel()].T
        # ½ for each target that is a compartment, since its row is added to `pairs` both ways.
        self._halved = np.append(np.full(len(self.free), 0.5), 1)[:, np.newaxis]
        self._with_cohorts, self._starting_shares = with_cohorts(start), start.classes.shares

    def _sort_into(self, compartment: Ints) -> None:
        """Take note of each group's compartment, and of where each compartment's groups lie."""
        model = self.start.model
        self.compartment = compartment
        self.oldest = np.searchsorted(compartment, np.arange(len(model.states)))
        self.newest = np.append(self.oldest[1:], len(compartment)) - 1
        self.side = np.array(list(model.side_of.values()))[compartment]
        self._may_pair = self.side[:, np.newaxis] != self.side
        self._exposed = np.flatnonzero(self.ways.is_exposed[compartment])

    @property
    def amounts(self) -> Floats:
        """By degree class and compartment."""
        return np.add.reduceat(self.people, self.oldest).T

    def open_cohorts(self) -> None:
        """Add an empty group to each compartment that has cohorts."""
        compartments = self._with_cohorts
        places = self.newest[compartments] + 1
        self.people = np.insert(self.people, places, 0, axis=0)
        self.free = np.insert(self.free, places, 0)
        self.pairs = np.insert(np.insert(self.pairs, places, 0, axis=0), places, 0, axis=1)
        self._sort_into(np.insert(self.compartment, places, compartments))

    def take_hazards(self, hazards: Hazards) -> None:
        """Set the hazards of the groups that there are now, for this step and those that follow."""
        degrees, exposed = self.start.degrees, self.compartment[self._exposed]
        alone = self.ways.chances_alone(hazards)[self.compartment, :, np.newaxis]
        # Each step fills in the rows of the exposed groups.
        self._chances = Chances(
            alone.repeat(len(degrees), axis=2), alone.repeat(len(self.oldest) + 1, axis=2)
        )
        quadrature = self.ways.quadrature(hazards, int(degrees[-1]))
        rate, contact = hazards.rate[exposed], hazards.contact[exposed]
        self._exposure = Exposure(rate, contact, degrees, quadrature)

    def move(self) -> Floats:
        """Move the people, with their slots. Return the amount that took each flow."""
        of_person, of_owner = self._chances
        of_person[self._exposed], of_owner[self._exposed] = self._exposed_chances()
        leaving = self.people[:, np.newaxis] * of_person
        self.people = np.maximum(self.people - leaving.sum(axis=1), 0)
        self.people[self.newest] += self._arrivals(leaving)[:-1]

        owner_stays = np.maximum(1 - of_owner.sum(axis=1), 0)
        free_leaving = self.free[:, np.newaxis] * of_owner[..., -1]
        self.free *= owner_stays[:, -1]
        self.free[self.newest] += self._arrivals(free_leaving)[:-1]
        widowed = self._move_pairs(of_owner[..., :-1], owner_stays[:, :-1])
        if self.start.model.incidence is Incidence.FREQUENCY:
            self.free += widowed
        return self.ways.by_flow(np.add.reduceat(leaving.sum(axis=2), self.oldest))

    def _exposed_chances(self) -> Chances:
        slots = self.people[self._exposed] * self.start.degrees
        held = np.add.reduceat(self.pairs[self._exposed], self.oldest, axis=1)
        all_slots = slots.sum(axis=1, keepdims=True)
        # Rounding could leave a group that is all but empty with more partners than slots.
        partners = share(held, np.maximum(all_slots, held.sum(axis=1, keepdims=True)))
        return self._exposure.chances(partners, share(slots, all_slots))

    def _arrivals(self, leaving: Floats) -> Floats:
        """Amounts as [group, way, …], added up by their target: [compartment or exit, …]."""
        return self._by_target(np.add.reduceat(leaving, self.oldest))

    def _by_target(self, by_way: Floats) -> Floats:
        """The same, for amounts as [compartment, way, …]."""
        flat = by_way.reshape(self._routes.shape[1], -1)
        return (self._routes @ flat).reshape(-1, *by_way.shape[2:])

    def _move_pairs(self, takes: Floats, stays: Floats) -> Floats:
        """Move both ends of each pair. Return the slots of each group whose partner has left.

        Args:
            takes: The chance of each way: [group, way, the partner's compartment].
            stays: The chance of none: [group, the partner's compartment].
        """
        # The pairs whose first end takes a way, as [its compartment, way, the other end's group].
        first_moves = self.pairs[:, np.newaxis] * takes[..., self.compartment]
        first_moves = np.add.reduceat(first_moves, self.oldest)
        one_moves = self._by_target(first_moves * stays.T[:, np.newaxis])
        # Those whose other end takes one too, as [its target, the first's compartment, way].
        other_too = self._arrivals(np.einsum("cjh,hic->hicj", first_moves, takes))
        both_move = self._by_target(other_too.transpose(1, 2, 0))

        # With the arrivals among the groups, a row for those who left is all that remains.
        one_moves[:, self.newest] += both_move[:, :-1] * self._halved
        stays = stays[:, self.compartment]
        self.pairs *= stays * stays.T
        self.pairs[self.newest] += one_moves[:-1]
        self.pairs[:, self.newest] += one_moves[:-1].T
        return np.asarray(one_moves[-1])

    def enter(self, entries: Floats) -> None:
        """Add each entry's newcomers. They have their side's starting degrees, and no partners."""
        model = self.start.model
        for flow in entries.nonzero()[0]:
            if target := model.flows[flow].target:
                newcomers = entries[flow] * self._starting_shares[model.side_of[target]]
                group = self.newest[model.states.index(target)]
                self.people[group] += newcomers
                self.free[group] += newcomers @ self.start.degrees

    def end_partnerships(self, chance: float) -> None:
        """End each partnership with this chance, and free its two slots."""
        if chance:
            self.free += chance * self.pairs.sum(axis=1)
            self.pairs *= 1 - chance

    def pair_free_slots(self, looking: float) -> None:
        """Pair this share of the free slots at random. Those that a side has too many of wait."""
        lookers = looking * self.free
        formed = np.outer(lookers, share(lookers, np.bincount(self.side, lookers).max()))
        if self.start.model.groups:
            formed *= self._may_pair
        self.pairs += formed
        self.free = np.maximum(self.free - formed.sum(axis=1), 0)
