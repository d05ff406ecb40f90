"""The intervals of `sweep`, `averted` and `heterogeneity` cover, for skewed outcomes too.

`make validate` runs more cases, at the default numbers of replicates.
"""

import math

import numpy as np
import pytest
from scipy import stats

import siasim
from abm.moments import Moments
from compare.studies.estimates import Pairs, ratio_of
from compare.verdict.bands import band
from tests.support.inputs import SIR, stored_model
from validation.checks import fewest_covering
from validation.intervals import averted_rows, coverage, sweep_rows, true_averted, true_outcomes

ONE_STARTER = {"init": {"S": 9999, "I": 1}, "replicates": 10}


def test_the_skew_is_the_third_central_moment_over_the_second():
    samples, moments = np.random.default_rng(1).exponential(5, (30, 2)), Moments()
    moments.add(samples[:7])
    moments.add(samples[7:])
    assert moments.skew_scale == pytest.approx(stats.moment(samples, 3) / stats.moment(samples, 2))


def test_a_band_covers_a_rare_large_outcome_where_students_does_not():
    rng = np.random.default_rng(1)
    samples = rng.exponential(1000, (100, 2000)) * (rng.random((100, 2000)) < 0.08)
    moments = Moments.of(samples)
    below, above = band(moments.sd, moments.skew_scale, 100, unit=1)
    covered = (moments.mean - below < 80) & (moments.mean + above > 80)
    assert np.mean(stats.ttest_1samp(samples, 80).pvalue > 0.05) < 0.9
    assert fewest_covering(2000) <= covered.sum() < 0.995 * 2000


def test_a_band_for_normal_samples_is_hardly_wider_than_students():
    moments = Moments.of(np.random.default_rng(1).normal(0, 1000, (100, 500)))
    below, above = band(moments.sd, moments.skew_scale, 100, unit=1)
    assert np.mean((below + above) / 2 / (moments.sd / 10)) == pytest.approx(1.984, rel=0.02)


def test_a_ratio_is_unbounded_when_its_denominator_could_be_nothing():
    assert ratio_of(Pairs.of(np.array([0.0, 0, 0, 9]), np.array([1.0, 0, 0, 0]))).high == math.inf


def test_a_sweep_from_one_starter_covers_though_every_run_may_die_out():
    rows = sweep_rows(0.21, ONE_STARTER, 60)
    counts = coverage(rows, true_outcomes(0.21, ONE_STARTER, runs=4000))
    assert min(counts.values()) >= fewest_covering(60), counts


def test_a_sweep_covers_though_no_run_died_out():
    options = ONE_STARTER | {"init": {"S": 9998, "I": 2}}
    counts = coverage(sweep_rows(0.7, options, 60), true_outcomes(0.7, options, runs=4000))
    assert min(counts.values()) >= fewest_covering(60), counts


def test_infections_averted_are_covered_though_no_run_died_out():
    options = ONE_STARTER | {"init": {"S": 9995, "I": 5}}
    counts = coverage(averted_rows(0.3, options, 60), true_averted(0.3, options, runs=4000))
    assert min(counts.values()) >= fewest_covering(60), counts


def test_an_ordinary_sweep_has_about_students_interval():
    options = {"replicates": 100, "seed": 1}
    (row,) = siasim.sweep(SIR, vary={"beta": [0.4]}, workers=1, **options).table.itertuples()
    students = 2 * 1.984 * row.S_sd / 10
    assert 1 < (row.infections_high - row.infections_low) / students < 1.2


@pytest.mark.parametrize("turnover", [0, math.inf])
def test_placing_an_empty_compartment_averts_exactly_nothing(engine, turnover):
    options = {"network": "poisson:m=4", "turnover": turnover, "engine": engine, "replicates": 4}
    result = siasim.averted(stored_model("imports"), with_place={"V": "partners"}, **options)
    assert not result.table[["averted", "averted_low", "averted_high"]].any(axis=None)
    assert (result.share, result.share_low, result.share_high) == (0, 0, 0)
    assert any("V starts empty" in note for note in result.notes)


def test_nothing_is_averted_before_an_intervention_begins():
    table = siasim.averted(SIR, with_during="beta=0.2@10", every=5, replicates=20, seed=1).table
    width = table.set_index("time").eval("averted_high - averted_low")
    assert list(width.index[width == 0]) == [0, 5, 10]
