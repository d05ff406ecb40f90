"""Surveys of partner numbers. Each m and c was worked out from the file's few rows."""

import json

import pytest

import siasim
from tests.support.inputs import FILES
from tests.support.notes import caveats


def survey(path, **options):
    return siasim.network(f"degrees:{path}", agents=6000, seed=1, **options)


def stored(name, **options):
    return survey(FILES / "surveys" / name, **options)


def test_the_ids_of_respondents_are_not_partners():
    found = stored("respondents.csv", columns="n_last_year")
    assert (found.mean_degree, found.c) == pytest.approx((12 / 8, 32 / 12))


@pytest.mark.parametrize("columns", ["partners", None])
def test_a_gap_is_left_out_and_noted(columns):
    found = stored("respondents_na.csv", columns=columns)
    assert (found.mean_degree, found.c) == pytest.approx((9 / 6, 23 / 9))
    assert "1 gap is left out" in found.notes[0]


def test_empty_counts_are_not_respondents():
    with pytest.raises(siasim.InputError, match="the counts under people are empty"):
        stored("no_counts.csv")


def test_an_open_band_must_be_given_a_meaning():
    with pytest.raises(siasim.InputError, match=r"no upper end.*recode=\{'5\+': 5\}"):
        stored("banded.csv")


@pytest.mark.parametrize(("meaning", "mean"), [(5, 5), ("5-9", 7)])
def test_people_are_spread_evenly_over_a_band(meaning, mean):
    found = stored("banded.csv", recode={"5+": meaning})
    assert found.mean_degree == pytest.approx((145 + 2 * 17 + 3.5 * 4 + mean * 3) / 200)
    assert "spread evenly over 3-4" in caveats(found)[0]


def test_a_band_is_recoded_on_the_command_line(write, cli):
    path = write("partners\n1\n1\n>=5\n1\n", "survey.csv")
    assert (
        json.loads(cli(f"network degrees:{path} --recode >=5=9 --format json").out)["mean_degree"]
        == 3
    )


def test_a_code_for_no_answer_is_not_taken_as_partners(write):
    path = write("id,partners\n1,1\n2,99\n3,2\n4,0\n", "survey.csv")
    with pytest.raises(siasim.InputError, match="may be a code for no answer"):
        survey(path)
    assert survey(path, recode={"99": "NA"}).mean_degree == 1
    assert survey(path, recode={"99": 99}).mean_degree == pytest.approx(25.5)


def test_a_recode_that_matches_no_answer_is_refused():
    with pytest.raises(siasim.InputError, match=r"has no '6\+'"):
        stored("banded.csv", recode={"6+": 6})


@pytest.mark.parametrize(
    ("text", "columns", "mean"),
    [
        ("partners,men,women\n0,1,3\n2,3,1\n", None, 1),
        ("partners,men,women\n0,1,3\n2,3,1\n", "men", 1.5),
        ("Survey\n\nk;people;total\n0;1.000,0;9\n2;3.000;9\nTotal;4.000;18\n", None, 1.5),
        ("partners,n,weighted %,cumulative\n0,1,40,1\n2,3,60,4\n", None, 1.5),
        ("partners,percent,cum. percent\n0,25,25\n2,75,100\n", None, 1.5),
        (",0\n0,0\n1,2\n2,2\n3,2\n", None, 1.5),
        ('"x"\n"1" 0\n"2" 2\n"3" 2\n"4" 2\n', None, 1.5),
        ("id,partners\n1,0\n2,2\n3,2\n4,2\n", "partners", 1.5),
        ("0\n2\n2\n2\n", None, 1.5),
    ],
)
def test_a_survey_gives_its_mean(write, text, columns, mean):
    assert survey(write(text, "survey.csv"), columns=columns).mean_degree == mean


def test_a_survey_with_no_header_is_advised_a_column_by_its_number(write):
    path = write("2 30\n2 41\n4 25\n4 33\n", "survey.csv")
    with pytest.raises(siasim.InputError, match=r"columns=\[1\] or"):
        survey(path)
    assert survey(path, columns=[1]).mean_degree == 3


def test_sampling_weights_are_pointed_out_and_can_be_used(write):
    path = write("id,partners,weight\n1,0,3.0\n2,1,2.5\n3,1,0.5\n4,6,0\n", "survey.csv")
    assert "--columns partners,weight" in caveats(survey(path))[0]
    assert survey(path, columns="partners,weight").mean_degree == 0.5


@pytest.mark.parametrize(
    "text",
    [
        "partners,percent,lower,upper\n0,25,15,35\n2,75,45,85\n",
        "partners,n,mean_age\n0,25,22\n2,75,35\n",
        "partners,unweighted_n,weighted_n\n0,60,25\n2,40,75\n",
        "Partners,N\nNone,25\n2,75\n",
    ],
)
def test_only_people_are_counted_as_people(write, text):
    assert survey(write(text, "survey.csv")).mean_degree == 1.5


def test_partners_across_the_top_are_refused(write):
    with pytest.raises(siasim.InputError, match="Transpose it"):
        survey(write("sex,0,1,2,3\nmen,20,50,20,10\nwomen,20,50,20,10\n", "survey.csv"))
