"""The HIV models' ODEs, against the figures of two independent solutions of the same equations."""

import tomllib

import pytest

import siasim
from equations.invasion.rare import when_rare
from equations.model.definition import Form
from tests.support.inputs import real_data


def solved(model, table="outputs", **options):
    return siasim.solve(model, form="ode", table=table, **options).table.set_index("time")


def to_digits(digits, *expected):
    return pytest.approx(list(expected), abs=0.51 * 10**-digits)


def as_dict(name):
    return tomllib.loads(siasim.Model(name).text)


def test_treatment_lowers_prevalence_incidence_and_deaths():
    without, treated = solved("hiv-treatment", set={"programme": 0}), solved("hiv-treatment")
    years = [1990, 2000, 2010, 2020, 2030, 2050]
    prevalence = 1.1197, 17.2034, 22.5392, 22.4269, 22.3558, 22.3633
    assert without.percent[years].tolist() == to_digits(4, *prevalence)
    incidence = 0.6143, 2.6065, 2.2284, 2.2373, 2.2430, 2.2424
    assert without.new_per_100[years].tolist() == to_digits(4, *incidence)
    assert treated.percent[years[3:]].tolist() == to_digits(4, 15.7026, 8.2317, 2.1521)
    assert treated.new_per_100[years[3:]].tolist() == to_digits(5, 0.07624, 0.08298, 0.04990)
    for path, totals in ((without, (488_067, 468_441)), (treated, (65_348, 195_143))):
        since_2010 = path.loc[2050] - path.loc[2010]
        assert since_2010[["infections", "hiv_deaths"]].tolist() == to_digits(0, *totals)
    assert (100 * treated.prevalence).tolist() == pytest.approx(treated.percent.tolist())
    assert (100 * treated.incidence).tolist() == pytest.approx(treated.new_per_100.tolist())


def test_r0_is_that_of_the_time_at_which_the_model_is_held():
    before = siasim.analyze("hiv-treatment")
    assert [before.r0] == to_digits(4, 6.8709)
    assert "held as it is at time 1980" in before.notes[0]
    assert [before.shares[0]["prevalence"]] == to_digits(6, 0.223632)
    found = siasim.analyze("hiv-treatment", time=2020, threshold="tau=0.1:2")
    assert [found.r0, found.threshold] == to_digits(4, 0.8442, 0.8107)


def test_a_fit_to_south_africa_frees_a_start_through_its_formula():
    data = real_data("surveillance/API_SH.DYN.AIDS.ZS_DS2_en_csv_v2.csv")
    options = {"select": "South Africa", "train": "1990:2004", "form": "ode"}
    found = siasim.fit("hiv-treatment", data, observe="percent", free="lam0,alpha,seed", **options)
    expected = {"lam0": 0.7302, "alpha": 8.7905, "seed": 6.158e-6}
    assert (found.origin, found.fitted_starts) == (1980, {})
    assert found.parameters == pytest.approx(expected, rel=2e-4)


def test_treatment_can_follow_a_countrys_coverage():
    model = as_dict("hiv-treatment")
    model["parameters"]["coverage"] = 0
    model["flows"][4]["rate"] = "12 * max(0, coverage / 100 * (I + A) - A) / I"
    follow = {"coverage": real_data("surveillance/south-africa-art-coverage.csv")}
    path = solved(model, follow=follow, until=2024)
    assert path.percent[[2010, 2015, 2024]].tolist() == to_digits(4, 21.9302, 20.3947, 15.6267)


@pytest.mark.parametrize(
    ("e", "r0", "cases"),
    [
        (0, 2.5172, (119.23, 754.26, 541.88)),
        (0.5, 2.6881, (158.97, 661.99, 442.56)),
        (1, 2.8636, (209.55, 499.89, 305.10)),
    ],
)
def test_a_core_group_that_keeps_to_itself_raises_r0_and_infects_fewer(e, r0, cases):
    path = solved("hiv-core-group", "compartments", set={"e": e})
    assert path.I[[20, 40, 100]].tolist() == to_digits(2, *cases)
    model = siasim.Model("hiv-core-group").definition.with_parameters({"e": e})
    assert [when_rare(model, Form.ODE).generations.r0] == to_digits(4, r0)


@pytest.mark.parametrize(
    ("beta", "cases"),
    [(0.05, (158.97, 661.99, 442.56)), ([0.03, 0.08], (146.45, 648.52, 438.01))],
)
def test_two_sexes_change_nothing_unless_they_differ(beta, cases):
    model = as_dict("hiv-core-group")
    model["strata"]["sex"] = {"levels": ["men", "women"], "shares": [0.5, 0.5], "opposite": True}
    model["parameters"]["beta"] = {"by": "sex", "value": beta}
    assert solved(model, "compartments").I[[20, 40, 100]].tolist() == to_digits(2, *cases)


def test_each_stage_gives_its_share_of_r0():
    found = siasim.analyze("hiv-stages")
    assert [found.r0, found.growth_rate] == to_digits(4, 2.1207, 0.2811)
    parts = {"I[acute]": 2.76 * 0.24, "I[chronic]": 0.106 * 8.38, "I[late]": 0.76 * 0.75}
    assert found.r0_split["stage"] == pytest.approx(parts)
    path = solved("hiv-stages", "compartments").loc[[10, 20]].to_numpy().ravel().tolist()
    assert path == to_digits(2, 16_639.56, 2_509.86, 7_412.18, 6_837.34)


@pytest.mark.parametrize(
    ("test", "up", "infections", "percent", "cascade"),
    [
        (0, 0, 7391.31, 53.6266, None),
        (1, 0, 1219.87, 11.4797, (0.9903, 0.9722, 0.9625)),
        (0, 0.25, 4878.89, 28.9273, None),
        (1, 0.25, 1023.74, 10.1569, (0.9937, 0.9737, 0.9633)),
    ],
)
def test_testing_and_prep_each_prevent_infections(test, up, infections, percent, cascade):
    path = solved("hiv-cascade", set={"test": test, "up": up})
    assert [path.infections[40] - path.infections[20]] == to_digits(2, infections)
    assert [100 * path.prevalence[40]] == to_digits(4, percent)
    if cascade:
        steps = path.loc[40, ["diagnosed", "on_treatment", "suppressed"]]
        assert steps.tolist() == to_digits(4, *cascade)
