"""A comparison that runs only as many replicates as its verdict needs."""

import pytest
from scipy import stats

import siasim
from compare.studies.effort import most_replicates
from compare.verdict.comparison import planned_looks
from tests.support.inputs import SIR
from tests.support.scenarios import scenario_of

NEGBIN = "negbin:m=4,var=24"
QUICK = {"stop_early": True, "tolerance": 0.05, "seed": 1}


def test_it_stops_at_a_verdict_says_so_and_gives_one_result_for_any_workers():
    alone, shared = (siasim.compare("sia", workers=n, **QUICK) for n in (1, 2))
    assert (alone.verdict, alone.to_json()) == ("agree", shared.to_json())
    assert alone.replicates < 1000
    assert f"{alone.replicates} replicates, of at most 1,000" in alone.notes[-1]


def test_its_bands_hold_at_every_look_at_once():
    early = siasim.compare("sia", **QUICK)
    plain = siasim.compare("sia", **QUICK | {"stop_early": False, "replicates": early.replicates})
    assert early.table["mean"].equals(plain.table["mean"])
    cell = early.table.sd.idxmax()
    found = (early.table.gap_high - early.table.gap_low)[cell] / 2
    level = 0.025 / (80 * 3 * len(planned_looks(1000)))
    least = stats.t.isf(level, early.replicates - 1) * early.table.sd[cell] / early.replicates**0.5
    assert found >= least > (plain.table.gap_high - plain.table.gap_low)[cell] / 2 * 0.99


def test_only_work_that_would_be_long_stops_early_by_default():
    assert most_replicates(scenario_of("sia", network=NEGBIN, turnover=0.2)) is None
    assert most_replicates(scenario_of("vaccination-coupled")) is None
    assert 100 < most_replicates(scenario_of("vaccination-coupled", network=NEGBIN)) < 1000
    result = siasim.compare(SIR, network=NEGBIN, turnover=1, agents=100_000, until=30, seed=1)
    assert (result.verdict, result.replicates < 200) == ("agree", True)


def test_an_inconclusive_verdict_names_the_compartment_that_is_too_small():
    result = siasim.compare("vaccination-coupled", replicates=30, until=20, every=10, seed=1)
    assert (result.verdict, result.undecided) == ("inconclusive", ["Y_VW"])
    assert "Every compartment agrees but Y_VW" in " ".join(result.summary.split())
    enough = {"replicates": result.replicates_to_decide, "until": 20, "every": 10, "seed": 2}
    assert siasim.compare("vaccination-coupled", **enough).verdict == "agree"


def test_a_folder_keeps_and_repeats_it(tmp_path):
    options = {"network": NEGBIN, "turnover": 0.2, "until": 20, "out": tmp_path, **QUICK}
    first = siasim.compare("sia", **options)
    for again in (siasim.load(tmp_path), siasim.repeat(tmp_path), siasim.compare("sia", **options)):
        assert again.to_json() == first.to_json()
        assert "mixed equations" in [t.get_text() for t in again.figure().legends[0].get_texts()]


def test_the_gap_to_the_mixed_equations_is_that_of_a_comparison_with_them():
    options = {"network": NEGBIN, "replicates": 20, "seed": 1}
    own, mixed = (siasim.compare("sia", against=each, **options) for each in (None, "mixed"))
    assert own.mixed_gap == pytest.approx(mixed.max_gap) == mixed.mixed_gap
    assert "c = 10.0" in own.summary.replace("\n  ", " ")
