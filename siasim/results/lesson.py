"""What a heterogeneity study found, in sentences."""

from __future__ import annotations

import math

from compare.studies.anderson_may import Study
from compare.studies.heterogeneity import Cell


def lesson(study: Study) -> str:
    """What the most uneven network does, beside the most even one of the same mean.

    A direction is named only where the agents' two intervals lie apart.
    """
    name = study.most_uneven.scenario.network.name
    uneven = [cell for cell in study.cells if cell.scenario.network.name == name]
    uneven.sort(key=lambda cell: cell.scenario.turnover)
    first = study.most_even_beside(uneven[0])
    if first.scenario.network.name == name:
        return "There is no more even network here to set this one beside. Give several variances."
    ends = dict.fromkeys([uneven[0], uneven[-1]])
    effects = [_effect(study, study.most_even_beside(cell), cell) for cell in ends]
    mean = first.scenario.classes.statistics.mean
    return (
        f"At the same mean of {mean:.3g} partners, going from c = {first.degrees.c:.3g} to "
        f"{uneven[0].degrees.c:.3g} {'; and '.join(effects)}."
    )


def _effect(study: Study, even: Cell, uneven: Cell) -> str:
    before, after = (cell.agents[study.outcomes.main] for cell in (even, uneven))
    change = "does not clearly change"
    if after.low > before.high:
        change = "enlarges"
    elif after.high < before.low:
        change = "shrinks"
    return (
        f"{change} the epidemic {_partners(uneven)} ({before.value:.1%} to {after.value:.1%} "
        f"{_outcome(study)}, as R0 goes from {even.theory['r0']:.2f} to {uneven.theory['r0']:.2f})"
    )


def formula_words(study: Study) -> str:
    """How Anderson and May's formula fares on the most uneven network, if there is one."""
    cell = study.most_uneven
    formula, measure = study.formula_of(cell), study.outcomes.main
    if formula is None or math.isclose(cell.degrees.c, cell.degrees.mean):
        return ""
    return (
        f"Anderson and May put c in place of m in the mixed equations. For "
        f"{cell.scenario.network.name} that gives an early growth rate of "
        f"{formula.growth_rate:.3g}, where the network {_partners(cell)} has "
        f"{cell.rare.growth_rate:.3g}. It gives {formula.measures[measure]:.1%} {_outcome(study)}, "
        f"where the agents have {cell.agents[measure].value:.1%}."
    )


def _outcome(study: Study) -> str:
    return "ever infected" if study.outcomes.is_one_wave else "infected at the end"


def _partners(cell: Cell) -> str:
    turnover = cell.scenario.turnover
    named = {0: "with fixed partners", math.inf: "with fresh partners"}
    return named.get(turnover, f"at turnover {turnover:g}")
