"""R₀ on random models, against Jacobians that are worked out by hand from the same numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

from equations.invasion.rare import when_rare
from equations.model.definition import Form
from equations.model.modelfile import parse_model
from tests.support.random_models import RandomModel, random_model
from validation.checks import Check

_FIRST_SEED = 1000
"""The tests use those before it."""


def _is_right(model: RandomModel, text: str) -> bool:
    found = when_rare(parse_model(text, "random"), Form.ODE)
    return (
        not isinstance(found, str)
        and list(found.infected) == model.infected
        and math.isclose(found.generations.r0, model.r0, rel_tol=1e-6)
        and math.isclose(found.generations.growth_rate, model.growth_rate, abs_tol=1e-7)
        and (found.generations.r0 > 1) == (model.growth_rate > 0)
    )


def checks(folder: Path) -> Iterator[Check]:
    forms = {"flows": (RandomModel.as_flows, 500), "`[ode]`": (RandomModel.as_ode, 100)}
    for name, (written, count) in forms.items():
        models = [random_model(_FIRST_SEED + i) for i in range(count)]
        right = sum(_is_right(model, written(model)) for model in models)
        above = sum(model.r0 > 1 for model in models)
        found = f"{right} right; R₀ is above 1 in {above}"
        yield Check(f"R₀ of {count} random models, as {name}", found, "all right", right == count)
