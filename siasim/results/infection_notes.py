"""An infection in words: its R₀, what was counted, and what was left out."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from equations.analysis.system import System
from equations.invasion.rare import RareInfection
from equations.invasion.routes import Routes
from equations.model.definition import FlowModel
from siasim.notes import Caveat
from siasim.results.prose import paragraph, readable

_MOST_SHOWN = 8
_NEXT_TO_NOTHING = 1e-9


def r0_facts(rare: RareInfection | str) -> dict[str, Any]:
    """The facts about R₀. In place of `rare`, text is the reason that there is none."""
    if isinstance(rare, str):
        blank: dict[str, Any] = {"infected": (), "r0": None, "growth_rate": None, "r0_split": {}}
        return blank | {"new_infections": (), "infection_free": None, "no_r0_because": rare}
    return {
        "infected": rare.infected,
        "r0": rare.generations.r0,
        "growth_rate": rare.generations.growth_rate,
        "r0_split": r0_split(rare),
        "new_infections": rare.new_infections,
        "infection_free": dict(zip(rare.equations.states, rare.state.tolist(), strict=True)),
        "no_r0_because": None,
    }


def r0_split(rare: RareInfection) -> dict[str, dict[str, float]]:
    """R₀ by the infector's compartment, and again by their level in each stratum."""
    strata, made = rare.equations.strata, rare.generations.r0_by_infector
    split: dict[str, dict[str, float]] = {}
    for name, by in {"compartment": (), **{each: (each,) for each in strata.levels}}.items():
        sums = strata.totals(rare.infected, by)
        if not by or len(sums.names) > len(split["compartment"]):
            split[name] = dict(zip(sums.names, sums.of(made).tolist(), strict=True))
    return split


def r0_words(rare: RareInfection | str, is_stated: bool) -> str:
    """`is_stated` is for a model whose equations do not say what a new infection is."""
    if isinstance(rare, str):
        return paragraph(f"No R0 was found: {rare}")
    strata = rare.equations.strata
    totals = strata.totals(rare.equations.states)
    amounts = zip(totals.names, totals.of(rare.state).tolist(), strict=True)
    population = ", ".join(f"{name} = {readable(amount)}" for name, amount in amounts if amount)
    value = (
        f"R0 = {rare.generations.r0:.6g}, for {', '.join(strata.wholes(rare.infected))} "
        f"arriving at {population or 'an empty population'}. While rare, the infection grows at "
        f"the rate {rare.generations.growth_rate:.6g}."
    )
    counted = f"Counted as new infections: {_listed(rare.new_infections) or 'nothing'}."
    if is_stated:
        counted += (
            " Only the part that needs the uninfected counts. Another choice of terms would give "
            "another R0, on the same side of 1."
        )
    lines = [value, counted]
    for name, parts in r0_split(rare).items():
        shown = [f"{part} {made:.4g}" for part, made in parts.items() if made > _NEXT_TO_NOTHING]
        if len(shown) > 1:
            lines.append(f"R0 by the infector's {name}: {_listed(shown)}.")
    return "\n".join(map(paragraph, lines))


def r0_notes(rare: RareInfection | str) -> Iterator[str]:
    """What was assumed in taking R₀."""
    if isinstance(rare, str):
        return
    yield from import_notes(rare.imports)
    change = System(rare.equations, rare.state).change(rare.state, {})[0]
    if np.abs(change).max() > 1e-8 * np.abs(rare.state).max():
        yield Caveat(
            "without infection the population has no steady state that could be found, so R0 is "
            "taken at the state shown, which has its starting size and does not last."
        )


def import_notes(imports: Sequence[str]) -> Iterator[str]:
    """Names the imports that R₀ leaves out, if there are any."""
    if imports:
        yield (
            f"R0 is for spread from case to case, so these imports are off: {_listed(imports)}. "
            "If one is no import, list every stage of infection under infected in the model file."
        )


def infected_note(model: FlowModel, infected: Collection[str]) -> str:
    """Says whom the standard outputs count."""
    return f"infected means in {' or '.join(model.strata.wholes(infected))}."


def background_notes(model: FlowModel, infected: Collection[str]) -> Iterator[str]:
    """Say which compartments pass the infection on, and yet are not counted as infected."""
    routes = Routes(model)
    if reservoirs := sorted(routes.reservoirs.difference(infected)):
        yield f"{', '.join(reservoirs)} is shed and not infected, so it is not counted as people."
    uncounted = routes.carriers.difference(infected, reservoirs)
    if uncounted and not model.infected:
        names = ", ".join(state for state in model.states if state in uncounted)
        yield (
            f"{names} comes from outside too, as a vaccine strain does, so it is taken as part of "
            "the population. To count it, list it under infected in the model file."
        )


def counted_note() -> str:
    """For an R₀ on a network that has no closed form."""
    return (
        "the uninfected do not stay spread at random over this network. So R0 was counted in a run "
        "of the equations once they had settled, and is good to a few percent."
    )


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_SHOWN
    return "; ".join(items[:_MOST_SHOWN]) + (f"; and {more} more" if more > 0 else "")
