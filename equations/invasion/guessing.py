"""Finding the infected states among stated equations, and the values that import cases to them."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, combinations, islice

import numpy as np

from equations.invasion.generations import TRACE, response
from equations.invasion.stated import NOISE, Mask, StatedInfection, typical_amounts
from equations.model.definition import EquationModel
from equations.model.expressions import ZERO, Expression, Name, Number

Test = Callable[[StatedInfection], bool]

MOST_SETS = 1000
"""The search gives up on a model with more sets than this that stay empty."""

_MOST_IMPORT_TRIALS = 64


class AmbiguousInfectionError(Exception):
    """The equations do not show which states are infected."""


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
    size, amounts = len(model.states), typical_amounts(model)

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
    """The infection with the most infectors, and of those the one with the plainest imports.

    A steady stream is surely an import, whereas a move from an exposed state may be progression.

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

    def merit(infection: StatedInfection) -> tuple[int, bool, float]:
        imported = StatedInfection(model, infection.infected).inflow.sum()
        return infection.infector_count, set(infection.imports) <= set(steady), -imported

    return max(found.values(), key=merit, default=None)


def _possible_imports(model: EquationModel) -> tuple[list[Expression], list[Expression]]:
    """The values that add the same at any state, and those by which an exposed state feeds another.

    A state is exposed if it loses faster among the others than it does alone.
    """
    size, amounts = len(model.states), typical_amounts(model)
    each = np.eye(size, dtype=bool)
    alone = np.where(each, amounts, amounts * TRACE)
    own_slopes = [
        np.diagonal(response(model.program, model, state, list(range(size)), 0))
        for state in (amounts, *alone)
    ]
    exposed = own_slopes[0] < np.diagonal(own_slopes[1:]) - NOISE * np.abs(own_slopes[0])
    probes = np.vstack([amounts, 2 * amounts, alone[exposed]])
    steady, from_exposed = [], []
    for leaf in _leaves(model):
        without = _zeroed(model, (leaf,)).results_at(probes)
        if not np.isfinite(without).all():  # a divisor
            continue
        added = model.results_at(probes) - without
        if np.allclose(added[0], added[1], rtol=1e-4, atol=0):
            steady.append(leaf)
        elif (added[2:][~each[exposed]] > NOISE * np.abs(added[0]).max()).any():
            from_exposed.append(leaf)
    return steady, from_exposed


def _are_joined(part: StatedInfection, whole: StatedInfection) -> bool:
    """Whether an infection gives rise to any of the states that a larger one adds to it."""
    is_part = part.infected[whole.infected]
    return bool(whole.links()[:, ~is_part][:, :, is_part].any())


def _with_imports_off(infection: StatedInfection) -> StatedInfection | None:
    """Set to 0 each value that feeds the empty infected states and plays no part in their spread.

    None if they still do not stay empty.
    """
    model, uninfected = infection.model, ~infection.infected
    state = (typical_amounts(model) * uninfected)[np.newaxis]

    def left_to_uninfected(leaf: Expression) -> float:
        results = _zeroed(model, (leaf,)).results_at(state)[0, uninfected]
        return float(results.sum()) if np.isfinite(results).all() else -np.inf

    # The share of newcomers who are infected is tried before the number of all newcomers.
    for leaf in sorted(_leaves(model), key=left_to_uninfected, reverse=True):
        if not infection.inflow.any():
            break
        trial = StatedInfection(
            _zeroed(infection.model, (leaf,)), infection.infected, (*infection.imports, leaf)
        )
        feeds_less = trial.inflow.sum() < infection.inflow.sum()
        if feeds_less and _spreads_alike(infection, trial):
            infection = trial
    return None if infection.inflow.any() else infection


def _spreads_alike(before: StatedInfection, after: StatedInfection) -> bool:
    """Whether every way in which one infected state gave rise to another is still there."""
    ways = [each.links() for each in (before, after)]
    return bool((ways[1] >= ways[0]).all())


def _leaves(model: EquationModel) -> list[Expression]:
    """The parameters and the numbers in a model's equations, other than those that are 0."""
    parameters: list[Expression] = [Name(name) for name, value in model.parameters.items() if value]
    return parameters + [Number(value) for value in model.program.constants if value]


def _zeroed(model: EquationModel, leaves: tuple[Expression, ...]) -> EquationModel:
    return model.rewritten(lambda node: ZERO if node in leaves else None)
