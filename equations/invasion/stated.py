"""The infection in a model whose equations are stated directly, as probing them shows it.

The infected states are a set that stays empty once it is empty, and that gains because the other
states are there. A new case can reach each of them, and each infects or leads to one that does.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats
from equations.invasion.generations import TRACE, response
from equations.model.conserved import conserved_sums
from equations.model.definition import EquationModel, Form
from equations.model.expressions import Call, Expression
from equations.model.program import Program, flatten

Mask = NDArray[np.bool_]
"""True for each state in a set."""

NOISE = 1e-9
"""A response this small, beside the largest to the same state, is rounding or the trace's own."""


@dataclass(frozen=True, eq=False)
class StatedInfection:
    """A set of states that is taken to be infected, in a model whose imports are off."""

    model: EquationModel
    infected: Mask
    imports: tuple[Expression, ...] = ()
    """The parameters or numbers that were set to 0 to switch the imports off."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(compress(self.model.states, self.infected))

    def split(self, state: Floats, trace: float = TRACE) -> tuple[Floats, Floats]:
        """The block of the Jacobian at a state, as new cases and all else."""
        return self._split(*self._responses(state, trace))

    def _split(self, among_others: Floats, alone: Floats) -> tuple[Floats, Floats]:
        block = self._by_infected(among_others)
        new = _gain(block, self._by_infected(alone))
        if self.model.form is Form.ODE:
            # Term by term, so that deaths from crowding are not taken off a state's own new cases.
            np.fill_diagonal(new, np.diagonal(self._by_infected(_gain(among_others, alone))))
        return new, block - new

    def _by_infected(self, by_term: Floats) -> Floats:
        return np.asarray(self._terms.summed(by_term)[self.infected])

    def new_terms(self, state: Floats) -> Iterator[tuple[str, Expression]]:
        """Each term that makes new cases, with the state in whose equation it stands."""
        responses, terms = self._responses(state, TRACE), self._terms
        rows = zip(self.names, terms.owners[self.infected], self._split(*responses)[0], strict=True)
        for name, is_own, new in rows:
            counted = is_own * (_gain(*responses) * new).any(axis=1)
            yield from ((name, term) for term in compress(terms.expressions, counted))

    def cleared_start(self) -> Floats:
        """The start with nobody infected. The susceptible states make up any conserved total."""
        start, sums = np.array(list(self.model.initial.values())), conserved_sums(self.model)
        cleared = start * ~self.infected
        among_others, alone = map(self._terms.summed, self._typical_responses)
        susceptible = ~self.infected & _gain(alone, among_others).any(axis=1)
        # Least squares with these weights shares a total out in proportion to the start.
        size = np.abs(start).sum() or 1
        weights = np.sqrt(np.abs(cleared) + 1e-9 * size) * susceptible
        missing = sums @ (start - cleared)
        return np.asarray(cleared + weights * np.linalg.lstsq(sums * weights, missing)[0])

    @cached_property
    def inflow(self) -> Floats:
        """What each infected state gains while they are all empty."""
        return np.asarray(self.model.results_at(self._typical_state[np.newaxis])[0, self.infected])

    @cached_property
    def block(self) -> Floats:
        """The infected states' block of the Jacobian, among typical amounts of the others."""
        return self._by_infected(self._typical_responses[0])

    def multiplies(self) -> bool:
        """Whether it is an infection whose cases infect without being used up."""
        return self._is_one_course(self._net_gain > self._noise)

    def replicates(self) -> bool:
        """Whether it is an infection that also loses by the others' presence.

        A virus is used up by each cell, but is made in numbers, and cases may die of crowding. A
        class of people who only pass from one state to another is neither.
        """
        grows = self.block.sum(axis=0) - (self.model.form is Form.MAP) > self._noise
        is_crowded = self._net_gain < -self._noise
        return bool((grows | is_crowded).any()) and self._is_one_course(self._infectors)

    @cached_property
    def _net_gain(self) -> Floats:
        """For one of each state, what the whole set gains because the others are there."""
        among_others, alone = map(self._by_infected, self._typical_responses)
        return np.asarray((among_others - alone).sum(axis=0))

    @cached_property
    def _noise(self) -> Floats:
        return np.asarray(NOISE * np.abs(self.block).max(axis=0))

    @property
    def infector_count(self) -> int:
        """How many of these states cause a gain because the others are there."""
        return int(self._infectors.sum())

    @cached_property
    def _infectors(self) -> Mask:
        return np.asarray(self._split(*self._typical_responses)[0].any(axis=0))

    def links(self) -> Mask:
        """Whether each state gives rise to each: [as a new case or otherwise, to, from]."""
        parts = np.array(self._split(*self._typical_responses))
        return np.asarray(parts > self._noise)

    def _is_one_course(self, infectors: Mask) -> bool:
        """Whether every state lies on the way from a new case to one of these infectors."""
        new, leads = self.links()
        after_case, before_infector = new[:, infectors].any(axis=1), infectors
        for _ in infectors:
            after_case = after_case | leads[:, after_case].any(axis=1)
            before_infector = before_infector | leads[before_infector].any(axis=0)
        return bool(after_case.all() and before_infector.all())

    @cached_property
    def _typical_state(self) -> Floats:
        return typical_amounts(self.model) * ~self.infected

    @cached_property
    def _typical_responses(self) -> tuple[Floats, Floats]:
        return self._responses(self._typical_state, TRACE)

    @cached_property
    def _terms(self) -> _Terms:
        return _terms_of(tuple(self.model.equations.values()), self.model.symbols)

    def _responses(self, state: Floats, trace: float) -> tuple[Floats, Floats]:
        """What one of each infected state adds to each term: among the others, and alone.

        Alone, the others are made far fewer than the trace, but not 0, where a share is undefined.
        A share such as S/(S + I) then depends on whether S or another infected state is the fewer.
        What happens anyway happens in both cases, so it is the smaller of the two.
        """
        columns, amount = np.flatnonzero(self.infected).tolist(), trace * (abs(state).sum() or 1)
        few = state * trace**3
        among_others, *lone = (
            response(self._terms.program, self.model, around, columns, amount)
            for around in (state, few, few + self.infected * amount * trace)
        )
        among_others[np.isinf(among_others)] = np.nan
        first, second = np.nan_to_num(lone, posinf=0, neginf=0)
        return among_others, np.where(np.abs(first) <= np.abs(second), first, second)


@dataclass(frozen=True, eq=False)
class _Terms:
    """The terms of all the equations. `owners` has a 1 where a state's equation has a term."""

    expressions: list[Expression]
    owners: Floats
    program: Program

    def summed(self, by_term: Floats) -> Floats:
        """By state. A term that is undefined spoils its own equation, and no other."""
        return np.add.reduceat(by_term, self.owners.argmax(axis=1))


@lru_cache(maxsize=4)
def _terms_of(equations: tuple[Expression, ...], symbols: tuple[str, ...]) -> _Terms:
    by_state = [list(_summands(equation)) for equation in equations]
    expressions = [term for terms in by_state for term in terms]
    owners = np.repeat(np.eye(len(equations)), [len(terms) for terms in by_state], axis=1)
    return _Terms(expressions, owners, flatten(expressions, symbols))


def _gain(more: Floats, less: Floats) -> Floats:
    """By how much one response exceeds another, where that is beyond rounding."""
    noise = NOISE * np.maximum(np.abs(more), np.abs(less)).max(axis=0)
    return np.where(more - less > noise, more - less, 0)


def typical_amounts(model: EquationModel) -> Floats:
    """Amounts of the model's own size, with no special relation to one another."""
    scale = max(map(abs, model.initial.values())) or 1
    return scale * np.random.default_rng(0).uniform(0.1, 0.5, len(model.states))


def _summands(expression: Expression) -> Iterator[Expression]:
    """The terms of a sum, each with its sign."""
    match expression:
        case Call("+", parts):
            for part in parts:
                yield from _summands(part)
        case Call("-", (left, right)):
            yield from _summands(left)
            yield -right
        case _:
            yield expression
