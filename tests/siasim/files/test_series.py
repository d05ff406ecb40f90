"""Tables of observations, in the shapes that agencies publish, as `fit` sees them."""

import pandas as pd
import pytest

import siasim
from siasim.files.series import read_series
from tests.support.inputs import FILES
from tests.support.notes import caveats

SERIES = FILES / "series"
GROWTH = 'format = 1\n[parameters]\nr = 0.1\n[initial]\nY = 1000\n[ode]\nY = "r*Y"\n'


def read(source, name, select=()):
    frame, notes = read_series(source, select, None).frame([name])
    return frame[name].dropna().to_dict(), notes


@pytest.fixture
def fit(write):
    model = write(GROWTH)
    return lambda data, **options: siasim.fit(model, data, free="r", **options)


@pytest.mark.parametrize("load", [str, pd.read_csv])
def test_two_series_are_never_pooled(fit, load):
    data = load(SERIES / "coded_groups.csv")
    with pytest.raises(siasim.InputError, match=r"2 series, by sex.*select='sex=1'"):
        fit(data)
    assert read(data, "Y", ["sex=2"])[0] == {2000: 3000, 2001: 4500, 2002: 6750}


def test_two_countries_in_a_dataframe_are_two_series(fit):
    columns = {"country": [*"AAABBB"], "year": [1, 2, 3] * 2, "Y": [1, 2, 4, 9, 8, 7]}
    with pytest.raises(siasim.InputError, match="2 series, by country"):
        fit(pd.DataFrame(columns))


def test_a_year_and_a_month_make_one_time(fit):
    values, _ = read(SERIES / "year_month.csv", "Y")
    assert list(values) == [2020 + quarter / 4 for quarter in range(8)]
    # The file has 1000 exp(t/4), rounded.
    assert fit(SERIES / "year_month.csv").parameters["r"] == pytest.approx(0.25, abs=1e-3)


def test_an_open_quotation_mark_does_not_swallow_rows():
    with pytest.raises(siasim.InputError, match="line 3: a quotation mark is not closed"):
        read(SERIES / "open_quote.csv", "I")


def test_a_table_like_the_cdcs_has_remarks_on_years_and_words_for_gaps():
    values, _ = read(SERIES / "cdc_like.csv", "Cases")
    assert values == {2017: 210, 2018: 205, 2019: 190, 2020: 160, 2021: 180}


def test_a_table_like_the_whos_has_falling_years_and_ranges(fit):
    values, (note,) = read(SERIES / "who_like.csv", "value")
    assert values == {2010: 1100, 2011: 1200, 2012: 1300}
    assert "ranges after the values are left out" in note
    assert fit(SERIES / "who_like.csv", observe="Y").parameters["r"] == pytest.approx(
        0.0835, abs=1e-3
    )


def test_bounds_are_a_caveat_of_the_fit(fit):
    found = fit(SERIES / "who_censored.csv", observe="FactValueNumeric=Y")
    assert any("3 values are bounds, such as '<100'" in each for each in caveats(found))


def test_a_merged_cell_belongs_to_each_of_its_rows():
    series = read_series(SERIES / "merged.xlsx", ["A"], None)
    assert len(series.times) == 2


def test_a_percentage_is_the_same_number_in_a_sheet_and_in_text(write):
    sheet = read_series(SERIES / "percent.xlsx", [], None)
    values, notes = read(SERIES / "percent.xlsx", sheet.names[0])
    text = f"year,{sheet.names[0]}\n" + "".join(f"{t:.0f},{v}%\n" for t, v in values.items())
    assert next(iter(values.values())) == 1.5
    assert read(write(text, "same.csv"), sheet.names[0]) == (values, notes)
    assert "1.5% is 1.5, and not 0.015" in notes[0]


def test_a_column_that_is_not_used_cannot_refuse_a_table(write):
    path = write("time,Y,other\n0,1,5\n1,2,#DIV/0!\n2,4,6\n", "data.csv")
    assert read(path, "Y")[0] == {0: 1, 1: 2, 2: 4}
    with pytest.raises(siasim.InputError, match="line 3: #DIV/0!"):
        read(path, "other")


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("year,Y\n2009-10,3\n2010-11,5\n2011-12,9\n", [2009, 2010, 2011]),
        ("year,week,Y\n2020,52,3\n2020,53,5\n2021,1,9\n", [2020 + 51 / 53, 2020 + 52 / 53, 2021]),
        ("month,Y\n202012,5\n202101,9\n", list(pd.to_datetime(["2020-12-01", "2021-01-01"]))),
    ],
)
def test_fiscal_years_long_years_and_packed_months_keep_their_spacing(write, text, times):
    assert list(read(write(text, "data.csv"), "Y")[0]) == times
