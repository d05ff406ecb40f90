"""The infection in a model whose equations are stated directly, found by probing them.

The infected states are a set that stays empty once it is empty, and that gains because the other
states are there. A new case can reach each of them, and each infects or leads to one that does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, compress, islice

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats
from equations.invasion.generations import TRACE, response
from equations.model.conserved import conserved_sums
from equations.model.definition import EquationModel, Form
from equations.model.expressions import ZERO, Call, Expression, Name, Number
from equations.model.program import Program, flatten

Mask = NDArray[np.bool_]
"""True for each state in a set."""

MOST_SETS = 1000
"""The search gives up on a model with more sets than this that stay empty."""

_MOST_IMPORT_TRIALS = 64
_NOISE = 1e-9
"""A response this small, beside the largest to the same state, is rounding or the trace's own."""


class AmbiguousInfectionError(Exception):
    """The equations do not show which states are infected."""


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
        return self._split(*self._responses(self.model.program, state, trace))

    def _split(self, among_others: Floats, alone: Floats) -> tuple[Floats, Floats]:
        new = _gain(among_others, alone)[self.infected]
        return new, among_others[self.infected] - new

    def new_terms(self, state: Floats) -> Iterator[tuple[str, Expression]]:
        """Each term that makes new cases, with the state in whose equation it stands."""
        new = self.split(state)[0]
        for name, row in zip(self.names, new, strict=True):
            terms = list(_terms(self.model.equations[name]))
            program = flatten(terms, self.model.symbols)
            gains = _gain(*self._responses(program, state, TRACE))
            yield from ((name, term) for term in compress(terms, (gains * row).any(axis=1)))

    def cleared_start(self) -> Floats:
        """The start with nobody infected. The susceptible states make up any conserved total."""
        start, sums = np.array(list(self.model.initial.values())), conserved_sums(self.model)
        cleared = start * ~self.infected
        among_others, alone = self._typical_responses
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
        return np.asarray(self._typical_responses[0][self.infected])

    def multiplies(self) -> bool:
        """Whether it is an infection whose cases infect without being used up."""
        among_others, alone = (part[self.infected] for part in self._typical_responses)
        net_gain = (among_others - alone).sum(axis=0)
        return self._is_one_course(net_gain > _NOISE * np.abs(among_others).max(axis=0))

    def replicates(self) -> bool:
        """Whether it is an infection like a virus, used up by each cell but made in numbers.

        A class of people who only pass from one state to another is not.
        """
        added = self.block.sum(axis=0) - (self.model.form is Form.MAP)
        grows = (added > _NOISE * np.abs(self.block).max(axis=0)).any()
        return bool(grows) and self._is_one_course(self._infectors)

    @property
    def infector_count(self) -> int:
        """How many of these states cause a gain because the others are there."""
        return int(self._infectors.sum())

    @cached_property
    def _infectors(self) -> Mask:
        return np.asarray(self._split(*self._typical_responses)[0].any(axis=0))

    def _is_one_course(self, infectors: Mask) -> bool:
        """Whether every state lies on the way from a new case to one of these infectors."""
        new, onward = self._split(*self._typical_responses)
        leads = onward > _NOISE * np.abs(self.block).max(axis=0)  # [to, from]
        after_case, before_infector = new[:, infectors].any(axis=1), infectors
        for _ in infectors:
            after_case = after_case | leads[:, after_case].any(axis=1)
            before_infector = before_infector | leads[before_infector].any(axis=0)
        return bool(after_case.all() and before_infector.all())

    @cached_property
    def _typical_state(self) -> Floats:
        return _typical_amounts(self.model) * ~self.infected

    @cached_property
    def _typical_responses(self) -> tuple[Floats, Floats]:
        return self._responses(self.model.program, self._typical_state, TRACE)

    def _responses(self, program: Program, state: Floats, trace: float) -> tuple[Floats, Floats]:
        """What one of each infected state adds to each output: among the others, and alone.

        Alone, the others are made far fewer than the trace, but not 0, where a share is undefined.
        """
        columns, amount = np.flatnonzero(self.infected).tolist(), trace * (abs(state).sum() or 1)
        among_others = response(program, self.model, state, columns, amount)
        alone = response(program, self.model, state * trace**2, columns, amount)
        return among_others, np.nan_to_num(alone, posinf=0, neginf=0)


Test = Callable[[StatedInfection], bool]


def _gain(more: Floats, less: Floats) -> Floats:
    """By how much one response exceeds another, where that is beyond rounding."""
    noise = _NOISE * np.maximum(np.abs(more), np.abs(less)).max(axis=0)
    return np.where(more - less > noise, more - less, 0)


def _typical_amounts(model: EquationModel) -> Floats:
    """Amounts of the model's own size, with no special relation to one another."""
    scale = max(map(abs, model.initial.values())) or 1
    return scale * np.random.default_rng(0).uniform(0.1, 0.5, len(model.states))


def _terms(expression: Expression) -> Iterator[Expression]:
    """The terms of a sum, each with its sign."""
    match expression:
        case Call("+", parts):
            for part in parts:
                yield from _terms(part)
        case Call("-", (left, right)):
            yield from _terms(left)
            yield -right
        case _:
            yield expression


def find_infection(model: EquationModel) -> StatedInfection | None:
    """The infection that the file names, or else the one that the equations show."""
    if not model.infected:
        return _guess(model)
    stated = np.isin(model.states, model.infected)
    if not StatedInfection(model, stated).inflow.any():
        return StatedInfection(model, stated)
    # What feeds the stated ones is an import, unless it is a stage that the list left out.
    whole = _guess(model)
    if whole is not None and (whole.infected & stated).any():
        stated = stated | whole.infected
    return _with_imports_off(StatedInfection(model, stated))


def _guess(model: EquationModel) -> StatedInfection | None:
    found = _despite_imports(model, StatedInfection.multiplies)
    return found or _despite_imports(model, StatedInfection.replicates)


def _together(model: EquationModel, is_infection: Test) -> StatedInfection | None:
    """All the infections together, in a model with no imports."""
    sets = [s for s in _sets_that_stay_empty(model) if is_infection(StatedInfection(model, s))]
    if not sets:
        return None
    whole = StatedInfection(model, np.logical_or.reduce(sets))
    if not is_infection(whole):  # as when each of two sets looks like an infection of the other
        raise AmbiguousInfectionError
    return whole


def _sets_that_stay_empty(model: EquationModel) -> list[Mask]:
    """Occupy one more state at a time, with all that it fills. What is left stays empty.

    An equation with a share of an empty group is undefined, and decides nothing until it is not.
    """
    size, amounts = len(model.states), _typical_amounts(model)

    def left_empty(empty: Mask) -> Mask:
        while (filled := empty & (np.abs(model.results_at(amounts * ~empty)) > 0)).any():
            empty = empty & ~filled
        return empty

    found: dict[bytes, Mask] = {}
    waiting = [np.ones(size, dtype=bool)]
    while waiting:
        empty = waiting.pop()
        for smaller in left_empty(empty & ~np.eye(size, dtype=bool)[empty]):
            if smaller.any() and smaller.tobytes() not in found:
                found[smaller.tobytes()] = smaller
                waiting.append(smaller)
        if len(found) > MOST_SETS:
            raise AmbiguousInfectionError
    return [empty for empty in found.values() if not StatedInfection(model, empty).inflow.any()]


def _despite_imports(model: EquationModel, is_infection: Test) -> StatedInfection | None:
    """The infection with the most infectors, and of those the one with the least imports.

    Imports keep the infected states from staying empty, so each choice of the values that could
    be their rates is tried at 0. An imported strain that another does not feed stays background.
    """
    plain = _together(model, is_infection)
    found = {} if plain is None else {plain.names: plain}
    steady, from_exposed = _possible_imports(model)
    choices = chain.from_iterable(
        combinations(from_exposed, count) for count in reversed(range(len(from_exposed) + 1))
    )
    for chosen in islice(choices, _MOST_IMPORT_TRIALS if steady or from_exposed else 0):
        try:
            guess = _together(_zeroed(model, (*steady, *chosen)), is_infection)
        except AmbiguousInfectionError:
            continue
        if guess is not None and guess.names not in found:
            closed = _with_imports_off(StatedInfection(model, guess.infected))
            if closed is not None and (plain is None or _are_joined(plain, closed)):
                found[guess.names] = closed

    def merit(infection: StatedInfection) -> tuple[int, float]:
        imported = StatedInfection(model, infection.infected).inflow.sum()
        return infection.infector_count, -imported

    return max(found.values(), key=merit, default=None)


def _possible_imports(model: EquationModel) -> tuple[list[Expression], list[Expression]]:
    """The values that add the same at any state, and those by which an exposed state feeds another.

    A state is exposed if it loses faster among the others than it does alone.
    """
    size, amounts = len(model.states), _typical_amounts(model)
    each = np.eye(size, dtype=bool)
    alone = np.where(each, amounts, amounts * TRACE)
    own_slopes = [
        np.diagonal(response(model.program, model, state, list(range(size)), 0))
        for state in (amounts, *alone)
    ]
    exposed = own_slopes[0] < np.diagonal(own_slopes[1:]) - _NOISE * np.abs(own_slopes[0])
    probes = np.vstack([amounts, 2 * amounts, alone[exposed]])
    steady, from_exposed = [], []
    for leaf in _leaves(model):
        added = model.results_at(probes) - _zeroed(model, (leaf,)).results_at(probes)
        if np.allclose(added[0], added[1], rtol=1e-4, atol=0):
            steady.append(leaf)
        elif (added[2:][~each[exposed]] > _NOISE * np.abs(added[0]).max()).any():
            from_exposed.append(leaf)
    return steady, from_exposed


def _are_joined(part: StatedInfection, whole: StatedInfection) -> bool:
    """Whether an infection gives rise to any of the states that a larger one adds to it."""
    is_part = part.infected[whole.infected]
    block = whole.block
    return bool((block > _NOISE * np.abs(block).max(axis=0))[np.ix_(~is_part, is_part)].any())


def _with_imports_off(infection: StatedInfection) -> StatedInfection | None:
    """Set to 0 each value that feeds the empty infected states and plays no part in their spread.

    None if they still do not stay empty.
    """
    for leaf in _leaves(infection.model):
        if not infection.inflow.any():
            break
        trial = StatedInfection(
            _zeroed(infection.model, (leaf,)), infection.infected, (*infection.imports, leaf)
        )
        feeds_less = trial.inflow.sum() < infection.inflow.sum()
        if feeds_less and _spreads_alike(infection, trial):
            infection = trial
    return None if infection.inflow.any() else infection


def _spreads_alike(a: StatedInfection, b: StatedInfection) -> bool:
    return bool(np.allclose(a.block, b.block, rtol=0, atol=_NOISE * np.abs(a.block).max()))


def _leaves(model: EquationModel) -> list[Expression]:
    """The parameters and the numbers in a model's equations, other than those that are 0."""
    parameters: list[Expression] = [Name(name) for name, value in model.parameters.items() if value]
    return parameters + [Number(value) for value in model.program.constants if value]


def _zeroed(model: EquationModel, leaves: tuple[Expression, ...]) -> EquationModel:
    def without(expression: Expression) -> Expression:
        if isinstance(expression, Call):
            return Call(expression.operation, tuple(map(without, expression.arguments)))
        return ZERO if expression in leaves else expression

    return replace(model, equations={name: without(e) for name, e in model.equations.items()})
