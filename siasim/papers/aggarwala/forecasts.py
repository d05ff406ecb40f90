"""Aggarwala's forecasts for Canada and the United States."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

import siasim
from siasim.papers.aggarwala.predator_prey import condition
from siasim.papers.drawings import Drawing, lines
from siasim.papers.findings import Finding, claimed

# The paper prints no data, so Gapminder's (CC BY 4.0) stand in. For 1995 to 2000, in millions: the
# population, and those living with HIV. Then the population's limit, and the paper's figure.
_COUNTRIES = {
    "Canada": (
        [29.30, 29.58, 29.85, 30.11, 30.38, 30.67],
        [0.040, 0.041, 0.042, 0.043, 0.045, 0.047],
        50,
        12,
    ),
    "United States": (
        [266.3, 269.4, 272.6, 276.0, 279.3, 282.5],
        [0.83, 0.84, 0.87, 0.91, 0.95, 0.98],
        400,
        14,
    ),
}


def findings() -> Iterator[Finding | Drawing]:
    for country, (people, with_hiv, limit, figure) in _COUNTRIES.items():
        data = pd.DataFrame(
            {"year": range(1995, 2001), "x": np.subtract(people, with_hiv), "u": with_hiv}
        )
        ties = {"A4": "A3", "A2": f"A1/{limit}"}
        result = siasim.fit("predator-prey", data, free="A1,A3", tie=ties, train="1995:1996")
        rows = result.table[result.table.quantity == "u"]
        error = 100 * result.forecast["u"]["model_last"]
        reason = (
            "The paper prints no data. On Gapminder's, which stand in, its 3% does not hold here."
        )
        name = f"{country}: people with HIV in 2000, fitted to 1995-96, and the error in percent"
        yield claimed(
            name, "errors of about 3%", [rows.model.iloc[-1], error], abs(error) <= 3.5, reason
        )
        values = result.parameters | {"A2": result.parameters["A1"] / limit}
        path = result.table.pivot_table("model", "time", "quantity")
        least = condition(values, path).min()
        yield claimed(
            f"{country}: the least p[n] of (3.1d)",
            "above 0",
            [least],
            least > 0,
            reason.replace("its 3%", "the condition"),
        )
        curves = {
            "model": (rows.time, rows.model),
            "data": (rows.time, rows.observed),
            "straight line": (rows.time, rows.line),
        }
        yield lines(
            f"Fig. {figure}: {country}, with Gapminder's data (CC BY 4.0).",
            "year",
            "people with HIV (millions)",
            curves,
            marks="data",
        )
