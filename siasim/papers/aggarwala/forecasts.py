"""Aggarwala's forecasts for Canada and the United States, on data that stand in for his.

He sets each model's constants from 1995 and 1996, and forecasts to 2000, but prints no data. Ours
have two digits, and a forecast hangs on the difference of two of them. So each comes with the range
that their rounding allows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

import siasim
from equations.base.arrays import Floats
from siasim.papers.aggarwala.predator_prey import condition
from siasim.papers.drawings import Drawing, forecast_figure
from siasim.papers.findings import Finding, unconfirmed, unprinted

YEARS = range(1995, 2001)

_HIGHER_RISK = 0.1
"""The paper's share of those without HIV who are at higher risk, in 1996."""
# The paper gives these two rates only in Fig. 2, for Canada. We use them for both countries.
_DEATH = 0.044  # k
_RETURN_TO_LOWER_RISK = 0.001  # c

_ABOUT_THREE = 3.5
"""The greatest error in percent that still rounds to 3."""


@dataclass(frozen=True)
class Country:
    """A country's data for each of the `YEARS`, in millions, and the paper's assumptions for it.

    Attributes:
        name: As the report gives it.
        people: The population.
        with_hiv: Those living with HIV.
        rounding: Half a unit in the last digit of `with_hiv`.
        limit: The population that it would level off at without HIV, A1/A2.
        relative_risk: A5/A4, the risk of infection at higher risk over that at lower.
        figures: The paper's figures of the forecasts by (1.1), (2.1) and (3.1).
    """

    name: str
    people: tuple[float, ...]
    with_hiv: tuple[float, ...]
    rounding: float
    limit: float
    relative_risk: float
    figures: tuple[int, int, int]

    def with_first_rise(self, change: float) -> Country:
        """The same, with `change` taken from those with HIV in 1995 and added in 1996."""
        first, second, *rest = self.with_hiv
        return replace(self, with_hiv=(first - change, second + change, *rest))


# The data are Gapminder's (CC BY 4.0).
CANADA = Country(
    name="Canada",
    people=(29.30, 29.58, 29.85, 30.11, 30.38, 30.67),
    with_hiv=(0.040, 0.041, 0.042, 0.043, 0.045, 0.047),
    rounding=0.0005,
    limit=50,
    relative_risk=100,
    figures=(3, 7, 12),
)
UNITED_STATES = Country(
    name="United States",
    people=(266.3, 269.4, 272.6, 276.0, 279.3, 282.5),
    with_hiv=(0.83, 0.84, 0.87, 0.91, 0.95, 0.98),
    rounding=0.005,
    limit=400,
    relative_risk=50,
    figures=(4, 8, 14),
)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Those with HIV in each of the `YEARS` by one model, and the least and most that the data's
    rounding allows.
    """

    country: Country
    central: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, country: Country, model: Callable[[Country], Floats]) -> Forecast:
        """Run a model on the data, and on the least and the greatest first rise that round to them.

        A forecast grows with the datum of 1996 and shrinks with that of 1995, so these are its
        extremes. The population has four digits, and its rounding is left out.
        """
        changes = (0, -country.rounding, country.rounding)
        return cls(country, *(model(country.with_first_rise(change)) for change in changes))

    @property
    def errors(self) -> tuple[float, float, float]:
        """The error for 2000 in percent, then its least and greatest. That datum is rounded too."""
        datum, rounding = self.country.with_hiv[-1], self.country.rounding
        return (
            100 * (self.central[-1] / datum - 1),
            100 * (self.low[-1] / (datum + rounding) - 1),
            100 * (self.high[-1] / (datum - rounding) - 1),
        )

    def finding(self, name: str, claim: str, reason: str) -> Finding:
        """The forecast for 2000 and its `errors`, beside a claim that was made of other data."""
        found = unconfirmed(name, claim, [self.central[-1], *self.errors], reason)
        return replace(found, digits=3)

    def drawing(self, figure: int, model: str) -> Drawing:
        """The forecast and its range, against the data."""
        return forecast_figure(
            f"Fig. {figure}: {self.country.name} by {model}. Gapminder's data (CC BY 4.0) stand in "
            "for the paper's.",
            YEARS,
            (self.low, self.central, self.high),
            self.country.with_hiv,
            self.country.rounding,
        )


def findings() -> Iterator[Finding | Drawing]:
    """Each country's forecasts by the two ODE models, then by the map."""
    for country in (CANADA, UNITED_STATES):
        yield from _by_odes(country)
    for country in (CANADA, UNITED_STATES):
        yield from _by_map(country)


def ode_start(country: Country) -> dict[str, float]:
    """The state of the ODE models in 1996."""
    z = country.with_hiv[1]
    without_hiv = country.people[1] - z
    return {"x": (1 - _HIGHER_RISK) * without_hiv, "y": _HIGHER_RISK * without_hiv, "z": z}


def ode_parameters(country: Country, logistic: bool) -> dict[str, float]:
    """The constants of (1.1), or if `logistic` of (2.1), by the paper's backward differences.

    Each derivative in 1996 is set to the change since 1995. With B1 = A1, B2 = 9·A2 and a given
    A5/A4, that leaves three equations for A1, A3 and A4. Both groups without HIV grow at one rate,
    g, and B2·y = A2·x since x = 9·y:

        z'/z = A4·x + A5·y − k
        g = x'/x = A1 − A2·x − A3·y − A4·z + c·y/x
        g = y'/y = A1 − A2·x + A3·x − A5·z − c

    The first gives A4, the difference of the other two gives A3, and either of them then gives A1.
    """
    x, y, z = ode_start(country).values()
    c = 0.0 if logistic else _RETURN_TO_LOWER_RISK
    crowding = 1 / country.limit if logistic else 0.0  # A2/A1
    growth_with_hiv = 1 - country.with_hiv[0] / z
    growth_without = 1 - (country.people[0] - country.with_hiv[0]) / (x + y)

    A4 = (growth_with_hiv + _DEATH) / (x + country.relative_risk * y)
    A5 = country.relative_risk * A4
    A3 = ((A5 - A4) * z + c * (1 + y / x)) / (x + y)
    A1 = (growth_without + A3 * y + A4 * z - c * y / x) / (1 - crowding * x)
    A2 = crowding * A1
    contact = {"A3": A3, "A4": A4, "A5": A5}
    return {"A1": A1, "A2": A2, "B1": A1, "B2": 9 * A2, **contact, "c": c, "k": _DEATH}


def ode_forecast(country: Country, logistic: bool) -> Floats:
    """Those with HIV in each of the `YEARS`: the datum of 1995, then the ODE's path from 1996."""
    path = siasim.solve(
        "risk-groups",
        form="ode",
        set=ode_parameters(country, logistic),
        init=ode_start(country),
        dt=1,
        until=YEARS[-1] - YEARS[1],
    )
    return np.array([country.with_hiv[0], *path.table.z])


def _by_odes(country: Country) -> Iterator[Finding | Drawing]:
    for equation, logistic, figure in (
        ("(1.1)", False, country.figures[0]),
        ("(2.1)", True, country.figures[1]),
    ):
        forecast = Forecast.of(country, partial(ode_forecast, logistic=logistic))
        _, least, greatest = forecast.errors
        yield forecast.finding(
            f"Fig. {figure}, {country.name} by the ODE {equation}: millions with HIV in 2000; "
            "the error in percent; its least and greatest",
            "errors of about 3% at most",
            f"The paper prints no data. {what_the_range_says(least, greatest)}",
        ).by(
            "The constants come from backward differences at 1996, with a tenth at higher risk, "
            f"A5 = {country.relative_risk:g}·A4, and the k of Fig. 2."
        )
        yield forecast.drawing(figure, f"the ODE {equation}")


def what_the_range_says(least: float, greatest: float) -> str:
    """What a range of errors on our data, in percent, says of an error of about 3% at most."""
    if least > _ABOUT_THREE or greatest < -_ABOUT_THREE:
        return (
            "On Gapminder's the error is larger however they were rounded, but that does not "
            "refute a claim about other data."
        )
    if least >= -_ABOUT_THREE and greatest <= _ABOUT_THREE:
        return "On Gapminder's the error is that small, but the claim is about other data."
    return "Gapminder's have two digits, which allow errors both under and over 3%."


def _fitted_map(country: Country) -> siasim.FitResult:
    without_hiv = np.subtract(country.people, country.with_hiv)
    data = pd.DataFrame({"year": YEARS, "x": without_hiv, "u": country.with_hiv})
    ties = {"A4": "A3", "A2": f"A1/{country.limit}"}
    return siasim.fit("predator-prey", data, free="A1,A3", tie=ties, train="1995:1996")


def _path_of(fitted: siasim.FitResult) -> pd.DataFrame:
    return fitted.table.pivot_table("model", "time", "quantity")


def _by_map(country: Country) -> Iterator[Finding | Drawing]:
    fitted_map = cache(_fitted_map)  # the fit to the data as they stand is needed twice
    forecast = Forecast.of(country, lambda data: _path_of(fitted_map(data)).u.to_numpy())
    yield forecast.finding(
        f"{country.name}: people with HIV in 2000, fitted to 1995-96, and the error in percent",
        "close agreement, for the map",
        "The paper prints no data, and gives no size for the map's error. The last two values "
        "are the least and greatest error that the rounding of Gapminder's data allows.",
    )
    fitted = fitted_map(country)
    values = fitted.parameters | {"A2": fitted.parameters["A1"] / country.limit}
    least = condition(values, _path_of(fitted)).min()
    yield unprinted(f"{country.name}: the least p[n] of (3.1d)", [least]).by(
        "The paper asks of a fit that this be above 0."
    )
    yield forecast.drawing(country.figures[2], "the map (3.1)")
