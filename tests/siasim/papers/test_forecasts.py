"""Aggarwala's ODE forecasts, against his equations typed in afresh and solved by other means."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

from siasim.papers.aggarwala.forecasts import (
    CANADA,
    UNITED_STATES,
    Forecast,
    ode_forecast,
    what_the_range_says,
)


def by_scipy(people, with_hiv, relative_risk, limit, c):
    """Those with HIV in 2000. A root finder sets the slopes of 1996 to the changes since 1995."""

    def slopes(_, state, A1, A3, A4):
        (x, y, z), A2, A5 = state, A1 / limit, relative_risk * A4
        return np.array(
            [
                A1 * x - A2 * x**2 - A3 * x * y - A4 * x * z + c * y,
                A1 * y - 9 * A2 * y**2 + A3 * x * y - A5 * y * z - c * y,
                A5 * y * z + A4 * x * z - 0.044 * z,
            ]
        )

    before, start = (
        np.array([0.9 * (n - z), 0.1 * (n - z), z]) for n, z in zip(people, with_hiv, strict=False)
    )
    constants = fsolve(lambda each: slopes(0, start, *each) - (start - before), [0.01, 0, 0])
    path = solve_ivp(slopes, (1996, 2000), start, args=tuple(constants), rtol=1e-10, atol=1e-13)
    return path.y[2, -1]


@pytest.mark.parametrize("logistic", [False, True], ids=["(1.1)", "(2.1)"])
@pytest.mark.parametrize(
    ("country", "relative_risk", "limit", "rounding"),
    [(CANADA, 100, 50, 0.0005), (UNITED_STATES, 50, 400, 0.005)],
    ids=["Canada", "United States"],
)
def test_a_forecasts_error_and_its_range_are_those_of_a_grid_over_the_rounding(
    country, relative_risk, limit, rounding, logistic
):
    model = {"limit": limit, "c": 0} if logistic else {"limit": np.inf, "c": 0.001}
    errors = {}
    for first, second in product([-rounding, 0, rounding], repeat=2):
        with_hiv = country.with_hiv[0] + first, country.with_hiv[1] + second
        forecast = by_scipy(country.people, with_hiv, relative_risk, **model)
        for last in (-rounding, 0, rounding):
            errors[first, second, last] = 100 * (forecast / (country.with_hiv[-1] + last) - 1)
    expected = errors[0, 0, 0], min(errors.values()), max(errors.values())
    ours = Forecast.of(country, partial(ode_forecast, logistic=logistic))
    assert ours.errors == pytest.approx(expected, abs=1e-5)


def test_a_forecast_never_sees_the_years_that_it_forecasts():
    other = replace(CANADA, with_hiv=(*CANADA.with_hiv[:2], 1, 1, 1, 1))
    assert ode_forecast(other, logistic=True).tolist() == ode_forecast(CANADA, True).tolist()


@pytest.mark.parametrize(
    ("least", "greatest", "words"),
    [
        (-12.8, 8.9, "both under and over"),
        (-6, -2, "both under and over"),
        (-13, -4, "larger however"),
        (4, 13, "larger however"),
        (-3, 3, "that small"),
    ],
)
def test_the_words_follow_the_range(least, greatest, words):
    assert words in what_the_range_says(least, greatest)
