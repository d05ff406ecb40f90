"""The papers' results, against values recomputed independently from the printed equations."""

import io
import json
import re
from decimal import Decimal
from html import unescape
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import siasim
from siasim.papers.findings import claimed

pytestmark = pytest.mark.xdist_group("reproduce")

# The start of a result's name, and its first values to the digits known.
RECOMPUTED = {
    "sia: S, I and A": "0.17452639 0.10852692 0.04391008",
    "sia: S at step 80": "0.05898630",
    "(2.5): Z": "-1 2 7 5 3 1 -1",
    "Automaton: step": "-50000000000000000000000000005 -9998999999999999985 -1998999999999999999",
    "Therapy map: the step": "3.639506",
    "Its least value": "3.436517 0.158406",
    "Therapy ODE: R0": "3.840000",
    "Therapy ODE: the product": "0.260417",
    "Therapy map, dt 0.01": "201.2591",
    "Therapy map, dt 0.2": "118.3712",
    "Therapy map, dt 4": "1.9 12.2",
    "Therapy map, eta 1/4": "800.16 0.000 0.000",
    "Blower: equilibrium": "2352941.18 7529411.76 772247.36",
    "Blower: eigenvalues": "-0.125 -0.425 -0.975",
    "Blower: percent": "70.668",
    "Blower: peak": "12118855 5.1219",
    "Blower: Y_W with": "7085020.24",
    "Blower: signs": "24",
    "Blower: the map": "2403295.34 7600361.42 813444.21",
    "Vaccination: equilibrium": "421052.63 14156079.85 1347368.42 406533.58 606896.55",
    "Percent with AIDS": "7.248 3.583",
    "blower-coupled": "2349555 7556467 775486",
    "vaccination-coupled": "3485550 10454258 2999073 75178 437101",
    "Perelson: critical": "774.3333",
    "Perelson: largest": "-0.007614 0.015768",
    "Perelson: infected": "550.634",
    "Perelson: onset with no": "807.52",
    "Perelson: onset with k1": "1053.40",
    "Perelson: onset with N": "1054.48",
    "Fig. 1: P3": "0.057143 0.754286 1.014286 0.000021 0.044968",
    "Fig. 2:": "0.382713",
    "Fig. 5: z": "0.390992 20.945302",
    "Fig. 9: z": "2.195345 9.023835",
    "Fig. 9: the stable": "16.666667 0.000000 4.444444",
    "Fig. 11: P3": "135.250983 21.730812 15.802907 0.996404",
    "Fig. 11: p[0]": "0.113685",
    "Fig. 10: the largest": "1.000145",
    "Figs. 16-18": "30.459207 76.318172 22.895451",
    "Two starts": "45.70362593",
    "Canada: people": "0.045818 -2.5",
    "United States: people": "0.89318 -8.9",
    "Anderson-May: R0": "2.758621",
    "Anderson-May: prevalence at": "0.920906",
    "Anderson-May: prevalence in": "0.921569",
    "Anderson-May: N at": "4461.882",
    "Anderson-May: growth": "-0.113627",
    "Anderson-May: the year": "11.8102",
    "Two sexes, in the long run": "-0.120072 0.885721 0.966016 1.943053",
    "SIR, beta 0.2, fixed partners, variance 0, 4 and 24: share": "0.0348 0.0659 0.3425",
    "SIR, beta 0.8, fresh partners, variance 0, 4 and 24: R0": "4.4133 5.5167 11.0333",
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return siasim.reproduce(out=tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="module")
def page(result):
    return Path(result.report).read_text(encoding="utf-8")


def values(result, start):
    (found,) = (values for name, values in result.values.items() if name.startswith(start))
    return found


@pytest.mark.parametrize(("name", "expected"), RECOMPUTED.items(), ids=range(len(RECOMPUTED)))
def test_a_result_has_its_recomputed_digits(result, name, expected):
    for ours, digits in zip(values(result, name), map(Decimal, expected.split()), strict=False):
        assert abs(Decimal(ours) - digits) <= Decimal("0.5").scaleb(digits.as_tuple().exponent), (
            name
        )


def test_the_agents_counted_cases_give_the_closed_form_of_r0(result):
    # A case is infectious for 1/(1 − exp(−gamma)) steps, and infects beta·c/m people in each.
    expected = [0.2 * c / 4 / (1 - np.exp(-0.2)) for c in (4, 5, 10)]
    (row,) = result.table[result.table.printed == "in proportion to c"].itertuples()
    assert (row.status, "counted among agents" in row.result) == ("matches", True)
    assert result.values[row.result] == pytest.approx(expected, rel=0.04)  # four standard errors


def test_only_the_known_misprints_differ_and_each_has_its_reason(result):
    differing = result.table[result.table.status == "differs"]
    assert differing.printed.tolist() == [
        "-1; 2; 7; 5; 2; 0; -2",
        "580",
        "806",
        "1045",
        "22.6006",
    ]
    assert not differing.reason.str.contains("no reason").any()


def test_each_claim_of_a_limit_cycle_is_tested_and_holds(result):
    rows = result.table[result.table.printed == "a limit cycle"]
    assert rows.status.tolist() == ["matches"] * 3
    assert rows.method.str.contains("one closed curve|an orbit that closes").all()


def test_the_cycle_of_figure_1_has_the_period_that_scipy_brackets(result):
    def slopes(_, logarithms):
        x, y, z = np.exp(logarithms)
        return [
            0.05 - 0.03 * y - 0.04 * z + 0.001 * y / x,
            0.049 + 0.03 * x - 0.05 * z,
            0.05 * y + 0.04 * x - 0.04,
        ]

    def periods(z):
        """Of two turns, once two more have brought x into step with y and z."""
        path = solve_ivp(
            slopes,
            (0, 1450),
            np.log([0.01, 0.75, z]),
            "DOP853",
            events=lambda _, s: s[2],
            rtol=1e-10,
            atol=1e-12,
        )
        return np.diff(path.t_events[0][::2])[2:4]

    inner, outer = periods(8.0), periods(8.01)
    period, _ = values(result, "Fig. 1: the cycle")
    assert inner[0] < inner[1] < period < outer[1] < outer[0]


def test_the_three_percent_is_held_against_the_odes_and_not_against_the_map(result):
    rows = result.table[result.table.printed.str.contains("3%")]
    figures = rows.result.str.extract(r"Fig\. (\d+), .* by the ODE")[0]
    assert sorted(figures) == ["3", "4", "7", "8"]


def test_the_range_of_the_maps_error_is_that_of_a_fit_in_closed_form(result):
    def forecast(u, next_u):
        x, next_x = 29.30 - u, 29.58 - next_u
        A3 = np.log(next_u / (0.9 * u)) / x
        A1 = (next_x / x * np.exp(A3 * u) - 1) / (1 - x / 50)
        for _ in range(5):
            x, u = x * (1 + A1 - A1 / 50 * x) * np.exp(-A3 * u), 0.9 * u * np.exp(A3 * x)
        return u

    corners = product([0.0395, 0.0405], [0.0405, 0.0415], [0.0465, 0.0475])
    errors = [100 * (forecast(u, next_u) / last - 1) for u, next_u, last in corners]
    ours = values(result, "Canada: people")[2:]
    assert ours == pytest.approx((min(errors), max(errors)), abs=1e-3)


def test_only_the_forecasts_from_data_that_stand_in_are_unconfirmed(result):
    is_forecast = result.table.result.str.contains("with HIV in 2000")
    assert is_forecast.sum() == 6
    assert (is_forecast == (result.table.status == "unconfirmed")).all()


def test_rows_with_nothing_printed_are_counted_apart_from_those_that_match(result):
    table = result.table
    is_blank = table.printed == ""
    assert (is_blank == (table.status == "not printed")).all()
    counts = [int(n) for n in re.findall(r"\d+", result.summary)[:4]]
    judged = table.status[~is_blank].tolist()
    assert counts == [*map(judged.count, ["matches", "differs", "unconfirmed"]), is_blank.sum()]


def test_numbers_that_follow_from_a_start_of_ours_are_not_called_printed(result):
    assert not result.table.printed.str.contains("0.495").any()


def test_a_result_with_nothing_printed_cannot_be_made_to_match():
    with pytest.raises(ValueError, match="prints it"):
        claimed("R0", "", [3.84], holds=True)


def test_the_table_begins_with_its_released_columns(result):
    assert list(result.table)[:6] == ["paper", "result", "printed", "ours", "status", "reason"]


def test_the_report_needs_no_other_file(page):
    assert page.count('<img src="data:image/png') > 25
    assert not re.search(r'href="(?!#)|<script|src="(?!data:)', page)


def test_each_paper_has_its_flow_diagrams(page):
    sections = page.split("<h2")[-4:]
    assert [len(re.findall(r'alt="[^"]*[Tt]he flows', each)) for each in sections] == [1, 2, 1, 2]


def test_the_contents_lead_to_every_section_in_order(page):
    contents = page[page.index("<nav") : page.index("</nav>")]
    sections = re.findall(r'<h2 id="([^"]+)"', page)
    assert re.findall(r'href="#([^"]+)"', contents) == sections
    assert len(set(sections)) == 6
    assert page.index("</nav>") < page.index("<table>")


def test_the_first_table_of_the_report_holds_the_differences_and_no_more(result, page):
    first_table = page[page.index("<table>") : page.index("</table>")]
    names = [unescape(name) for name in re.findall(r"<tr class[^>]*><td>([^<]+)", first_table)]
    assert names == result.table.result[result.table.status == "differs"].tolist()


def test_a_reader_sees_rounded_numbers_and_the_csv_and_json_keep_every_digit(result, page):
    name = "Perelson: infected steady T"
    (exact,) = result.values[name]
    assert "<td>550.63</td>" in page
    assert "ours 550.63. " in result.summary
    assert float(pd.read_csv(io.StringIO(result.to_csv()), index_col="result").ours[name]) == exact
    assert json.loads(result.to_json())["values"][name] == [exact]


def test_a_file_that_is_not_a_report_is_left_alone(write):
    with pytest.raises(siasim.InputError, match="left alone"):
        siasim.reproduce(out=write("<p>my thesis", "thesis.html"))
