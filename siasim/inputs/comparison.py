"""From a request to the terms of a verdict: the ensemble, the equations and the tolerance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from abm.ensemble import Engine, Ensemble
from abm.scenario import Scenario
from compare.studies import effort
from compare.verdict.judgement import DEFAULT_REPLICATES, DEFAULT_TOLERANCE
from compare.verdict.reference import Against, default_equations, nearest_equations, shortcomings
from equations.base.errors import InputError, choice, number, positive
from equations.base.mentions import mention
from siasim.inputs.ensemble import engine_of, make_ensemble
from siasim.inputs.scenario import make_scenario, overridden_notes
from siasim.inputs.values import assignments
from siasim.notes import Caveat
from siasim.requests.agents import CompareRequest


@dataclass(frozen=True, eq=False)
class Terms:
    """What the agents are held against, and how closely."""

    ensemble: Ensemble
    against: Against
    tolerance: float
    reference_set: Mapping[str, float]


def make_terms(request: CompareRequest) -> tuple[Terms, list[str]]:
    """The terms of a comparison, with its defaults settled, and the notes on them."""
    engine = engine_of(request)
    scenario, notes = make_scenario(request, engine)
    if not scenario.timeline.steps:
        raise InputError(f"there is no step to compare. Raise {mention('until')}.")
    replicates = DEFAULT_REPLICATES
    if engine is Engine.MESA:
        replicates = effort.mesa_replicates(scenario, request.has_own_classes)
    ensemble, seed_notes = make_ensemble(request, scenario, replicates)
    against = _equations(scenario, request.against)
    given = assignments(mention("reference_set"), request.reference_set)
    changed = {name: number(name, value) for name, value in given.items()}
    tolerance, tolerance_notes = _tolerance(ensemble, request.tolerance)
    notes += seed_notes
    notes += _exactness_notes(scenario, against)
    if ensemble.has_own_classes:
        notes.append("the equations are the model's, and not known to be exact for your classes.")
    notes += overridden_notes(scenario.timeline, "reference_set", changed)
    return Terms(ensemble, against, tolerance, changed), notes + tolerance_notes


def _equations(scenario: Scenario, wanted: str | None) -> Against:
    if wanted is None:
        return default_equations(scenario)
    against = choice(mention("against"), wanted, Against)
    if against is Against.EDGE and not scenario.network.has_partners:
        raise InputError(
            f"{mention('against', 'edge')} needs a network of partners. See {mention('network')}."
        )
    return against


def _exactness_notes(scenario: Scenario, against: Against) -> Iterator[str]:
    nearest = nearest_equations(scenario)
    if against is not nearest and against is default_equations(scenario):
        yield Caveat(
            f"no equations are exact here, so the mixed ones stand in. The {nearest} equations "
            f"come nearest, but {'; '.join(shortcomings(scenario, nearest))}."
        )
    elif reasons := shortcomings(scenario, against):
        yield Caveat(f"the {against} equations are not exact here: {'; '.join(reasons)}.")


def _tolerance(ensemble: Ensemble, given: float | None) -> tuple[float, list[str]]:
    if given is not None:
        if (tolerance := positive(mention("tolerance"), given)) > 1:
            raise InputError(
                f"{mention('tolerance')} is a share of the peak, so at most 1. For 5% give 0.05."
            )
        return tolerance, []
    on_mesa = ensemble.engine is Engine.MESA
    tolerance = effort.mesa_tolerance(ensemble) if on_mesa else DEFAULT_TOLERANCE
    if tolerance == DEFAULT_TOLERANCE:
        return tolerance, []
    note = (
        f"the tolerance is {tolerance:g} and not {DEFAULT_TOLERANCE:g}, which is too fine for "
        f"{ensemble.replicates} replicates on Mesa. See {mention('tolerance')}."
    )
    return tolerance, [note]
