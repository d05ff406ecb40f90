"""The `compare` command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from abm.ensemble import Engine
from abm.networks.mixing import Everyone
from abm.scenario import Scenario
from compare.studies import effort
from compare.verdict import comparison as comparing
from compare.verdict.causes import Cause, likely_causes
from compare.verdict.comparison import Comparison, StepError
from compare.verdict.judgement import FEWEST_REPLICATES, USUAL_REPLICATES, USUAL_TOLERANCE, Verdict
from compare.verdict.reference import Against, default_equations, nearest_equations, shortcomings
from equations.base.errors import InputError, choice, number, positive
from equations.base.mentions import spelled
from equations.model.definition import EquationModel
from siasim.api.common import ensemble_facts, ensemble_words, plotted
from siasim.api.limit import AUTOMATON, compare_limit
from siasim.files.output import FilePath
from siasim.folder import ResultsFolder
from siasim.notes import Caveat
from siasim.options import (
    EnsembleOptions,
    assignments,
    check_names,
    engine_of,
    make_ensemble,
    workers_of,
)
from siasim.progress import progress_bar
from siasim.prose import paragraph, readable
from siasim.records import record
from siasim.result import Result
from siasim.scenarios import make_scenario, overridden_notes, read_model
from siasim.spelling import as_flag

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@plotted
def compare(
    model: FilePath,
    *,
    against: str | None = None,
    tolerance: float | None = None,
    reference_set: Mapping[str, float] | None = None,
    out: FilePath | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
    **options: Unpack[EnsembleOptions],
) -> Result:
    """Test whether the agents' mean follows the difference equations.

    The result's `verdict` is "agree", "disagree" or "inconclusive". `against` is "mixed", "degree"
    or "edge", by default the nearest that apply; `exact` says whether they are known to be the mean
    of a large population. `tolerance` is the gap allowed, as a share of each compartment's peak.
    `reference_set` changes parameters in the equations alone. The other options are those of `run`,
    with 1,000 replicates by default.

    With `against="automaton"`, the default for a model that has no agents, it tests instead that
    the map closes on its max-plus automaton.

    >>> compare("sia", seed=1).verdict
    'agree'
    """
    check_names(options, EnsembleOptions)
    if against == AUTOMATON or (
        against is None and isinstance(read_model(model, []), EquationModel)
    ):
        return compare_limit(
            model, {**options, "out": out, "tolerance": tolerance, "reference_set": reference_set}
        )
    notes: list[str] = []
    folder = ResultsFolder(out, options)
    on_mesa = engine_of(options) is Engine.MESA
    scenario = make_scenario(model, options, engine_of(options), notes)
    if not scenario.timeline.steps:
        raise InputError("there is no step to compare. Raise --until.")
    usual = effort.mesa_replicates(scenario) if on_mesa else USUAL_REPLICATES
    ensemble = make_ensemble(scenario, options, usual, notes)
    equations = _equations(scenario, against, notes)
    changed = {
        name: number(name, value)
        for name, value in assignments("--reference-set", reference_set).items()
    }
    notes += overridden_notes(scenario.timeline, "--reference-set", changed)

    if tolerance is None:
        tolerance = effort.mesa_tolerance(ensemble) if on_mesa else USUAL_TOLERANCE
        if tolerance != USUAL_TOLERANCE:
            notes.append(
                f"the tolerance is {tolerance:g} and not {USUAL_TOLERANCE:g}, which is too "
                f"fine for {ensemble.replicates} replicates on Mesa. See --tolerance."
            )
    if (allowed := positive("--tolerance", tolerance)) > 1:
        raise InputError("--tolerance is a share of the peak, so at most 1. For 5% give 0.05.")

    def compute() -> Result:
        with workers_of(options) as workers, progress_bar(scenario.model.name, progress) as report:
            batches = workers.batches(ensemble, report, folder.store)
            comparison = comparing.compare(ensemble, equations, allowed, changed, batches)
            disagrees = comparison.judgement.verdict is Verdict.DISAGREE
            causes = likely_causes(comparison, workers.batches) if disagrees else []
        return _result(comparison, causes, notes)

    settings = {"against": equations.value, "tolerance": allowed, "reference_set": changed}
    return folder.keep(record("compare", ensemble, options, **settings), compute, notes)


def _result(comparison: Comparison, causes: list[Cause], notes: list[str]) -> Result:
    step_error = comparison.step_error()
    causes = [Cause(cause.name, spelled(cause.evidence, as_flag)) for cause in causes]
    facts = _facts(comparison, causes, step_error)

    def draw() -> Figure:
        from viz.comparison import comparison_figure

        title = f"{facts['verdict'].upper()}. {ensemble_words(comparison.ensemble)}"
        return comparison_figure(comparison, title, step_error.ode if step_error else None)

    notes = [type(note)(spelled(note, as_flag)) for note in notes]
    return Result(_table(comparison), _words(comparison, facts), facts, tuple(notes), draw)


def _equations(scenario: Scenario, wanted: str | None, notes: list[str]) -> Against:
    against = (
        default_equations(scenario) if wanted is None else choice("--against", wanted, Against)
    )
    if against is Against.EDGE and isinstance(scenario.network, Everyone):
        raise InputError("--against edge needs a network of partners. See --network.")
    nearest = nearest_equations(scenario)
    if wanted is None and against is not nearest:
        notes.append(
            Caveat(
                f"no equations are exact here, so the mixed ones stand in. The {nearest} equations "
                f"come nearest, but {'; '.join(shortcomings(scenario, nearest))}."
            )
        )
    elif reasons := shortcomings(scenario, against):
        notes.append(Caveat(f"the {against} equations are not exact here: {'; '.join(reasons)}."))
    return against


def _table(comparison: Comparison) -> pd.DataFrame:
    scenario, judgement = comparison.ensemble.scenario, comparison.judgement
    states, weight = scenario.model.states, scenario.weight
    columns = {
        "time": np.repeat(comparison.times, len(states)),
        "compartment": np.tile(states, len(comparison.times)),
        "equations": comparison.equations,
        "mean": comparison.mean,
        "sd": judgement.sd * weight,
        "gap": judgement.gap * weight,
        "gap_low": judgement.low * weight,
        "gap_high": judgement.high * weight,
        "allowance": np.tile(judgement.allowance * weight, len(comparison.times)),
    }
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    return table.astype({"compartment": object})


def _facts(
    comparison: Comparison, causes: list[Cause], step_error: StepError | None
) -> dict[str, Any]:
    judgement, scenario = comparison.judgement, comparison.ensemble.scenario
    row, column = cell = judgement.worst
    gap, low, high = (
        float(x[cell] / judgement.scale[column])
        for x in (judgement.gap, judgement.low, judgement.high)
    )
    verdict = judgement.verdict
    undecided = verdict is Verdict.INCONCLUSIVE
    return {
        "verdict": verdict.value,
        "against": comparison.reference.against.value,
        "max_gap": judgement.max_gap,
        "tolerance": judgement.tolerance,
        "exact": not shortcomings(scenario, comparison.reference.against),
        **ensemble_facts(comparison.ensemble),
        "worst": {
            "compartment": scenario.model.states[column],
            "time": float(comparison.times[row]),
            "mean": float(comparison.mean[cell]),
            "equations": float(comparison.equations[cell]),
            "gap": gap,
            "low": low,
            "high": high,
        },
        "causes": [asdict(cause) for cause in causes],
        "replicates_to_decide": judgement.replicates_to_decide() if undecided else None,
        "died_out": comparison.died_out,
        "step_error": step_error
        and {
            "compartment": step_error.gap.compartment,
            "time": step_error.gap.time,
            "gap": step_error.gap.share,
        },
    }


def _words(comparison: Comparison, facts: dict[str, Any]) -> str:
    worst, step_error = facts["worst"], facts["step_error"]
    equations = f"the {facts['against']} difference equations"
    allowed = f"{100 * facts['tolerance']:g}% of each compartment's peak"
    meaning = {
        Verdict.AGREE: f"The agents' mean stays on {equations}, to within {allowed}.",
        Verdict.DISAGREE: f"The agents' mean leaves {equations}, by more than {allowed}.",
        Verdict.INCONCLUSIVE: f"These replicates cannot tell whether the agents' mean stays on "
        f"{equations}, to within {allowed}. About {facts['replicates_to_decide'] or 0:,} would "
        "decide.",
    }[facts["verdict"]]
    band = f"95% band {worst['low']:+.1%} to {worst['high']:+.1%}"
    if facts["replicates"] < FEWEST_REPLICATES:
        band = f"a band needs {FEWEST_REPLICATES} replicates"
    if facts["verdict"] == Verdict.INCONCLUSIVE and comparison.judgement.may_lack_a_fate:
        meaning += (
            " It may take many more: from so few at the start, some runs die out and others take "
            "off."
        )
    causes = [f"Likely cause: {cause['name']}: {cause['evidence']}" for cause in facts["causes"]]
    if facts["verdict"] == Verdict.DISAGREE and not causes:
        causes = ["No cause found: none that could be tested makes the gap clearly smaller."]
    lines = [
        f"Verdict: {facts['verdict']}. {meaning}",
        f"Worst gap: {worst['compartment']} at time {worst['time']:g}, {worst['gap']:+.1%} of its "
        f"peak ({band}). The agents have {readable(worst['mean'])} and the equations "
        f"{readable(worst['equations'])}.",
        *causes,
        "Step error, no part of the verdict: "
        + (
            f"at dt = {comparison.ensemble.scenario.timeline.dt:g} the map is "
            f"{step_error['gap']:+.1%} of the peak from the ODE, in {step_error['compartment']} at "
            f"time {step_error['time']:g}."
            if step_error
            else "unknown, since there is no solution of an ODE to hold the map against."
        ),
    ]
    return "\n".join(
        [ensemble_words(comparison.ensemble), "", *(paragraph(x, "  ") for x in lines)]
    )
