"""What the options of `heterogeneity`, `sweep` and `compare` may change, and what they may not."""

import math

import networkx as nx
import pytest

import siasim
from tests.support.inputs import SIR, flow_model, stored_model
from tests.support.statistics import assert_share

EVEN_AND_FRESH = {"variance": 0, "turnover": math.inf, "seed": 1}
STEPS_INFECTIVE = 1 / -math.expm1(-0.2)


def test_r0_and_outbreaks_are_counted_to_their_end_however_short_the_run():
    result = siasim.heterogeneity(SIR, until=5, agents=50_000, replicates=400, **EVEN_AND_FRESH)
    (row,) = result.table.itertuples()
    assert row.r0_agents == pytest.approx(0.4 * STEPS_INFECTIVE, rel=0.03)
    assert_share(round(400 * row.outbreak), 400, row.outbreak_theory)


def test_r0_is_not_counted_for_an_infection_that_never_ends(write):
    model = write(flow_model({"S": 990, "I": 10}, ("S", "I", {"I": 0.5}), until=20))
    (row,) = siasim.heterogeneity(model, replicates=20, **EVEN_AND_FRESH).table.itertuples()
    assert (row.r0, math.isnan(row.r0_agents), row.outbreak) == (math.inf, True, 1)


def test_r0_is_that_of_the_parameters_in_force_at_the_start():
    result = siasim.heterogeneity(SIR, during="beta=0.1@0:50", replicates=20, **EVEN_AND_FRESH)
    (row,) = result.table.itertuples()
    assert (row.r0, row.outbreak) == (pytest.approx(0.1 * STEPS_INFECTIVE), 0)
    assert any("parameters at time 0" in note for note in result.notes)


@pytest.mark.parametrize(
    ("command", "options"),
    [(siasim.heterogeneity, EVEN_AND_FRESH), (siasim.sweep, {"vary": {"beta": [1]}, "seed": 1})],
)
def test_a_peak_does_not_depend_on_which_steps_are_recorded(command, options):
    peaks = {
        command(SIR, every=n, replicates=5, workers=1, **options).table.peak[0] for n in (1, 40)
    }
    assert len(peaks) == 1


def test_the_interval_of_a_share_stays_above_zero():
    table = siasim.sweep(
        SIR, vary={"beta": [0.18]}, replicates=2, workers=1, until=60, seed=1
    ).table
    assert 0 == table.prevalence_low[0] < table.prevalence[0]


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("compare {} --during beta=1@0 --reference-set beta=2", "only outside that window"),
        ("averted {} --during beta=1@0 --with-set beta=2", "only outside that window"),
        ("sweep {} --during beta=1@0 --vary beta=2,3", "only outside that window"),
        ("sweep {} --vary turnover=0,1", "--turnover changes nothing"),
        ("heterogeneity {} --variance 4 --turnover inf --place I=partners", "not by --place"),
    ],
)
def test_an_option_that_goes_unused_gets_a_note(cli, line, note):
    assert note in cli(f"{line.format(SIR)} --replicates 5 --workers 1 --seed 1").err


def test_a_sweep_with_no_sound_point_is_bad_input(cli):
    outcome = cli(f"sweep {SIR} --vary gamma=-1,-2 --workers 1")
    assert (outcome.status, "every point failed" in outcome.err) == (2, True)


def test_a_trifling_change_of_parameter_is_not_blamed():
    options = {"network": "poisson:m=4", "against": "mixed", "replicates": 20, "seed": 1}
    result = siasim.compare(SIR, reference_set={"gamma": 0.2001}, **options)
    assert [cause["name"] for cause in result.causes] == ["network structure"]


def test_a_sweep_with_imports_has_the_columns_of_the_infection():
    options = {"set": {"imp": 0.01}, "replicates": 20, "workers": 1, "seed": 1}
    table = siasim.sweep(stored_model("imports"), vary={"beta": [0.2, 0.4]}, **options).table
    ever = table.I_mean + table.R_mean - 10
    assert table.infections.to_numpy() == pytest.approx(ever.to_numpy())
    assert ((table.peak > table.prevalence) & (table.peak_low > 0)).all()


def test_a_sweep_with_reinfection_has_them_too():
    options = {"vary": {"p": [0.4]}, "replicates": 2, "until": 5, "workers": 1, "seed": 1}
    result = siasim.sweep(stored_model("reinfection"), **options)
    assert (result.infected, result.table.infections[0] > 0) == (("L", "I"), True)


def test_a_sweep_with_no_infection_says_what_would_give_its_columns():
    options = {"vary": {"b": [1]}, "replicates": 2, "until": 1, "workers": 1, "seed": 1}
    result = siasim.sweep(stored_model("one_starter"), **options)
    assert "prevalence" not in result.table
    assert any('infected = ["I"]' in note for note in result.notes)


def test_the_study_counts_r0_with_imports_off():
    options = {"set": {"imp": 1}, "agents": 50_000, "replicates": 400, "until": 5}
    result = siasim.heterogeneity(stored_model("imports"), **options, **EVEN_AND_FRESH)
    (row,) = result.table.itertuples()
    assert row.r0 == pytest.approx(0.4 * STEPS_INFECTIVE)
    assert row.r0_agents == pytest.approx(row.r0, rel=0.03)
    assert any("imports are off" in note for note in result.notes)


def test_a_blank_column_of_the_study_has_its_reason():
    options = {"variance": 0, "turnover": 0.5, "agents": 500, "replicates": 2, "seed": 1}
    result = siasim.heterogeneity(stored_model("sis"), **options)
    notes = " ".join(result.notes)
    for column in ("final_size", "outbreak_theory"):
        assert (math.isnan(result.table[column][0]), f"{column} is blank" in notes) == (True, True)


def test_two_graphs_with_the_same_degrees_each_have_a_row():
    ring, random = nx.watts_strogatz_graph(1000, 4, 0), nx.random_regular_graph(4, 1000, seed=1)
    options = {"set": {"beta": 1}, "turnover": 0, "replicates": 10, "seed": 1}
    table = siasim.heterogeneity(SIR, network=[ring, random, ring], **options).table
    assert list(table.network) == ["even, m = 4", "graph", "graph (2)"]
    assert table.final_size[1] < table.final_size[2] / 2


@pytest.mark.parametrize(
    ("model", "options"), [("sia", {}), ("blower-coupled", {"dt": 1, "until": 15})]
)
def test_every_row_has_theory_that_the_agents_meet(model, options):
    options |= {"variance": 12, "turnover": [0, 0.3], "replicates": 20, "seed": 1}
    for row in siasim.heterogeneity(model, **options).table.itertuples():
        assert abs(row.peak - row.peak_theory) < row.peak_high - row.peak_low
        assert (
            abs(row.final_size - row.final_size_theory) < row.final_size_high - row.final_size_low
        )


def test_c_in_place_of_m_gives_the_early_growth_and_not_the_final_size(tmp_path):
    options = {"turnover": math.inf, "replicates": 10, "seed": 1, "plot": tmp_path / "range.png"}
    result = siasim.heterogeneity(SIR, variance="0:24:7", **options)
    table = result.table
    assert list(table.variance) == pytest.approx([0, 4, 8, 12, 16, 20, 24])
    closed_form = [math.log(math.exp(-0.2) + 0.4 * c / 4) for c in table.c_theory]
    assert list(table.growth_rate_formula) == pytest.approx(closed_form)
    assert list(table.growth_rate) == pytest.approx(closed_form)
    assert table.final_size_formula[0] == pytest.approx(table.final_size_theory[0])
    assert table.final_size_formula.is_monotonic_increasing
    assert table.final_size_theory.is_monotonic_decreasing


@pytest.mark.parametrize(("beta", "verb"), [(0.2, "enlarges"), (0.8, "shrinks")])
def test_the_lesson_says_which_way_the_variance_works(beta, verb):
    options = {"variance": [0, 24], "turnover": 0, "replicates": 10, "seed": 1}
    result = siasim.heterogeneity(SIR, set={"beta": beta}, **options)
    assert f"{verb} the epidemic with fixed partners" in result.lesson
    assert result.lesson in " ".join(result.summary.split())
