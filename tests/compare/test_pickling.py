"""What a study gives can be kept with the standard pickle."""

import pickle

import numpy as np
import pytest

from abm.ensemble import Engine, Ensemble
from abm.execution.workers import Workers
from abm.networks.spec import parse_spec
from abm.scenario import Scenario
from compare.studies.averted import Counting, averted
from compare.studies.heterogeneity import Outcomes, study
from compare.theory.choice import Against
from compare.verdict.comparison import compare
from compare.verdict.judgement import Judgement
from compare.verdict.limit import limit
from equations.invasion.generations import linearise
from equations.invasion.infection import Infection
from equations.model.definition import Form
from equations.model.modelfile import parse_model
from equations.solving.timeline import Timeline
from siasim.inputs.automaton import make_rule
from tests.support.inputs import flow_model

MODEL = parse_model(flow_model({"S": 90, "I": 10}, ("S", "I", {"I": 1}), ("I", None, 0.3)), "sir")
RUN = Workers().batches


@pytest.fixture
def ensemble():
    scenario = Scenario(MODEL, Timeline(1, 5), 100, parse_spec("poisson:m=4"))
    return Ensemble(scenario, Engine.FAST, 12, seed=1)


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_an_ensemble_that_has_run_is_pickled_without_the_engines_tables(ensemble):
    counts = ensemble.run(range(2)).counts
    assert b"abm.fast" not in pickle.dumps(ensemble)
    assert np.array_equal(copied(ensemble).run(range(2)).counts, counts)


def test_a_comparison_keeps_its_judgement(ensemble):
    comparison = compare(ensemble, Against.DEGREE, 0.02, {}, RUN(ensemble))
    needed = comparison.judgement.replicates_to_decide()
    assert copied(comparison).judgement.replicates_to_decide() == needed
    assert np.array_equal(copied(comparison).mean, comparison.mean)


def test_a_judgement_with_nothing_at_stake_keeps_its_verdict():
    judgement = Judgement(np.zeros((2, 1)), np.ones((2, 1)), np.array([1000.0]), 100, 0.02)
    assert copied(judgement).verdict == "agree"


def test_a_study_keeps_its_cell_and_its_measures(ensemble):
    infection = Infection(MODEL)
    outcomes = Outcomes(infection)
    cell = study(ensemble, outcomes, linearise(infection, Form.MAP), RUN)
    assert copied(cell).agents["peak"] == cell.agents["peak"]
    assert copied(outcomes).prevalence(np.array([3, 1])) == 0.25


def test_infections_averted_keep_their_means(ensemble):
    times = ensemble.scenario.timeline.times
    result = averted(ensemble, ensemble.scenario, Counting((0,), ("I",), times), RUN)
    assert np.array_equal(copied(result).mean, result.mean)


def test_a_limit_keeps_its_gaps():
    found = limit(make_rule()[0], steps=3)
    assert copied(found).largest == found.largest
