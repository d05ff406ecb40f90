import numpy as np
import pandas as pd
import pytest

import siasim
from tests.support.inputs import SIR, equation_model, real_data

WORLD_BANK = "surveillance/API_SH.DYN.AIDS.ZS_DS2_en_csv_v2.csv"
GROWTH = equation_model("map", {"x": 1}, {"x": "r * x / (1 + k * x)"}, {"r": 2, "k": 0.01})


def beverton_holt(steps, r=1.5, k=0.004):
    capacity = (r - 1) / k
    return capacity / (1 + (capacity - 1) * r ** -np.asarray(steps, dtype=float))


@pytest.mark.parametrize("form", ["map", "ode"])
def test_known_parameters_come_back_from_a_table_with_gaps(write, form):
    table = siasim.solve(SIR, set={"beta": 1.1, "gamma": 0.07}, until=40, every=3, form=form).table
    table.loc[2:5, "I"] = table.loc[9, "S"] = np.nan
    result = siasim.fit(
        SIR, write(table.to_csv(index=False), "cases.csv"), free="beta,gamma", form=form
    )
    assert result.parameters == pytest.approx({"beta": 1.1, "gamma": 0.07}, rel=1e-6)
    assert result.undetermined == []


@pytest.mark.parametrize("noise", ["even", "in proportion"])
def test_intervals_cover_at_about_their_stated_rate(write, noise):
    model, rng, times = write(GROWTH), np.random.default_rng(1), np.arange(1, 26)
    truth, covered = beverton_holt(times), []
    for _ in range(150):
        data = truth + rng.normal(size=25) * (3 if noise == "even" else 0.05 * truth)
        intervals = siasim.fit(
            model, pd.DataFrame({"time": times, "x": data}), free="r,k"
        ).intervals
        covered.append(
            [intervals[n][0] < v < intervals[n][1] for n, v in (("r", 1.5), ("k", 0.004))]
        )
    # 95% of 150 has a standard deviation of 1.8 points. Intervals that always cover are too wide.
    assert np.min(np.mean(covered, axis=0)) > 0.89
    assert np.mean(covered) < 0.995


def test_a_product_of_parameters_cannot_be_taken_apart():
    data = siasim.solve("anderson-may", every=50, until=20).table
    result = siasim.fit("anderson-may", data, free="beta,c,nu")
    assert result.undetermined == ["beta", "c"]
    assert "cannot determine beta, c" in result.notes[0]
    assert result.parameters["nu"] == pytest.approx(0.04)


def test_a_bound_holds_and_is_reported(write):
    data = pd.DataFrame({"time": range(1, 20), "x": beverton_holt(range(1, 20))})
    result = siasim.fit(write(GROWTH), data, free="r=1.6:3,k")
    assert result.parameters["r"] == pytest.approx(1.6)
    assert "r ended at a bound" in result.notes[-1]


def test_calendar_years_a_window_and_a_forecast_beside_a_straight_line(write):
    model = write(equation_model("map", {"x": 99}, {"x": "r * x"}, {"r": 1.2}))
    data = write("Year;x\n1990;1\n1991;2\n1992;4\n1993;8\n1994;20,0\n", "years.csv")
    result = siasim.fit(model, data, free="r", train="1990:1992", until=1996)
    assert result.table.model.tolist() == pytest.approx([1, 2, 4, 8, 16, 32, 64])
    assert result.table.role.tolist() == ["fitted"] * 3 + ["held out"] * 2 + ["forecast"] * 2
    errors = result.forecast["x"]  # the line is 5/6 + 1.5 t
    assert (errors["model_last"], errors["line_last"]) == pytest.approx((-0.2, (41 / 6 - 20) / 20))


@pytest.mark.parametrize(
    "text",
    [
        'geo,time,value\nb,2000,7\na,2000,"1,000.0"\na,2001,2000\na,2002,NA\na,2003,8000\nb,2001,9\n',
        "Source,Us\n\nCountry,Code,2000,2001,2002,2003,\nB,b,7,9,,,\nA,a,1000,2000,..,8000,\n",
        "geo\tdate\tvalue\na\t2000-01-01\t1.000,0\na\t2001-01-01\t2.000\na\t2003-01-01\t8 000\n",
    ],
    ids=["long", "wide", "dates and German numbers"],
)
def test_long_and_wide_tables_read_alike(write, text):
    model = write(equation_model("map", {"x": 1}, {"x": "r * x"}, {"r": 1.2}, time_unit="year"))
    result = siasim.fit(model, write(text, "data.csv"), free="r", select="a", observe="x")
    assert result.table[["time", "observed"]].to_numpy().tolist() == [
        [2000, 1000],
        [2001, 2000],
        [2003, 8000],
    ]
    assert result.parameters["r"] == pytest.approx(2)


def doubling(unit):
    return equation_model("ode", {"x": 1}, {"x": "r * x"}, {"r": 0.1}, time_unit=unit)


@pytest.mark.parametrize(
    ("unit", "header", "times", "doubling_time"),
    [
        ("day", "date", ["2020-02-27", "2020-03-03", "2020-03-08"], 5),
        ("Weeks", "date", ["2019-12-25", "2020-01-01", "2020-01-08"], 1),
        ("year", "date", ["2001-01-01", "2002-01-01", "2003-01-01"], 1),
        ("day", "week", [0, 1, 2], 7),
        ("day", "time (hours)", [0, 48, 96], 2),
        ("month", "year", [1990, 1991, 1992], 12),
        ("day", "time", [0, 3, 6], 3),
        (None, "week", [0, 3, 6], 3),
    ],
)
def test_a_rate_is_fitted_in_the_models_unit_of_time(write, unit, header, times, doubling_time):
    data = f"{header},x\n" + "".join(f"{time},{2**i}\n" for i, time in enumerate(times))
    result = siasim.fit(write(doubling(unit)), write(data, "data.csv"), free="r")
    assert result.parameters["r"] == pytest.approx(np.log(2) / doubling_time, rel=1e-6)
    assert result.table.model.tolist() == pytest.approx([1, 2, 4], rel=1e-6)


def test_windows_and_forecasts_are_in_the_datas_unit_of_time(write):
    data = pd.DataFrame({"week": [0, 1, 2, 3], "x": [1, 2, 2, 4]})
    result = siasim.fit(write(doubling("day")), data, free="r", during="r=0@1:2", until=4)
    assert result.table.model.tolist() == pytest.approx([1, 2, 2, 4, 8], rel=1e-6)


def test_dates_need_the_models_unit_of_time(write):
    data = write("date,x\n2020-01-01,1\n2020-01-02,2\n", "data.csv")
    with pytest.raises(siasim.InputError, match="time_unit"):
        siasim.fit(write(doubling(None)), data, free="r")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("geo,time,I\na,1,5\nb,1,6\n", "2 series, by geo. Choose one, as in select='a'"),
        ("date,I\n2020-01-01,5\n7,6\n", "line 3: '7' is not a date"),
        ("date,I\n43891,5\n43898,9\n", "origin=43891"),
        ("time,cases\n1,5\n2,6\n", "no column is named for a state.*observe="),
        ("time,I\n1,5\n2,a few\n3,6\n", "line 3: 'a few' is not a number"),
        ("time;I\n1;1,234\n2;2,345\n", "line 2: .*decimal='comma' or decimal='point'"),
    ],
)
def test_a_table_that_needs_a_choice_names_the_option(write, text, message):
    with pytest.raises(siasim.InputError, match=message):
        siasim.fit(SIR, write(text, "data.csv"), free="beta")


def test_south_africas_series_is_fitted_from_the_world_banks_file(tmp_path):
    options = {"observe": "100 * Y / (X + Y)", "free": "beta,upsilon,Y", "dt": 0.25}
    data, figure = real_data(WORLD_BANK), tmp_path / "fit.png"
    result = siasim.fit(
        "anderson-may", data, select="South Africa", train="1990:2000", plot=figure, **options
    )
    rows = result.table.query("1995 <= time <= 2000")
    assert rows.observed.tolist() == [7.9, 10.3, 12.8, 15.1, 17.1, 18.7]
    assert rows.model.tolist() == pytest.approx(rows.observed.tolist(), abs=0.2)
    assert result.forecast["value"]["model_error"] < result.forecast["value"]["line_error"]
    with pytest.raises(siasim.InputError, match="no numbers for Canada"):
        siasim.fit("anderson-may", data, select="Canada", **options)


def test_gapminders_long_file_is_read():
    data = real_data("surveillance/gapminder-people-living-with-hiv.csv")
    result = siasim.fit(
        "predator-prey", data, select="can", observe="1e6 * u", free="u,A4", train="1995:2000"
    )
    assert (result.table.observed[:6] / 1e6).tolist() == pytest.approx(
        [0.04, 0.041, 0.042, 0.043, 0.045, 0.047]
    )
