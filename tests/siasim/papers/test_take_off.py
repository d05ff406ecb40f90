"""The year in which an epidemic takes off, and Aggarwala's two claims about it."""

import numpy as np
import pandas as pd
import pytest

import siasim
from siasim.papers.aggarwala.risk_groups import take_off

FIGURE_5 = {"set": {"A2": 0, "B2": 0, "c": 0.001, "A3": 0.0007}, "init": {"x": 27, "y": 3}}


def test_a_logistic_curve_takes_off_where_its_closed_form_bends_most():
    times = np.linspace(0, 50, 5001)
    path = pd.DataFrame({"time": times, "z": 1 / (1 + np.exp(-(times - 22) / 2))})
    (year,) = take_off("logistic", path, 20).values
    assert year == pytest.approx(22 - 2 * np.log(2 + np.sqrt(3)), abs=0.01)


@pytest.mark.parametrize(("figure", "printed_year"), [(FIGURE_5, 15), ({}, 20)])
def test_each_figure_takes_off_in_its_own_year_and_in_no_other(figure, printed_year):
    path = siasim.solve("risk-groups", form="ode", until=50, **figure).table
    matching = [year for year in (10, 15, 20, 25) if take_off("", path, year).status == "matches"]
    assert matching == [printed_year]
