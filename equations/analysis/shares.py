"""Steady shares: proportions that a population keeps while it grows or shrinks for ever.

If doubling every state doubles every equation, the model has no size of its own, and often no
equilibrium but the empty one. Its shares y = x/Σx then obey equations of their own:

    ODE:  dy/dt = f(y) − y·Σf(y)        map:  next y = f(y)/Σf(y)

At an equilibrium of those, the total grows at the rate Σf(y), or log(Σf(y))/dt for a map.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from equations.analysis.equilibria import Stability, describe
from equations.analysis.search import search
from equations.analysis.system import System
from equations.base.arrays import Floats
from equations.model.definition import EquationModel, Form
from equations.model.expressions import Name, total


@dataclass(frozen=True, eq=False)
class SteadyShares:
    """Proportions that a population keeps while it grows or shrinks for ever."""

    shares: Floats
    growth_rate: float
    """Of every state, per unit of time."""
    stability: Stability
    """Of the shares: whether they return after a small disturbance."""
    is_line: bool
    """Whether these stand for a whole family of steady shares."""


def steady_shares(model: EquationModel) -> list[SteadyShares]:
    """Those that a numerical search finds, the stable first. Without growth they are equilibria."""
    start = np.array(list(model.initial.values()))
    if len(start) < 2 or start.min() < 0 or not start.any() or not _has_no_size(model):
        return []
    system = System(_equations_of_shares(model, start / start.sum()), start / start.sum())
    found = []
    for point in search(system):
        growth_rate, stability = _growth_rate(model, point.state), describe(system, point).stability
        if growth_rate and stability is not Stability.UNDEFINED:
            found.append(SteadyShares(point.state, growth_rate, stability, bool(point.free)))
    return sorted(found, key=lambda steady: steady.stability is not Stability.STABLE)


def _has_no_size(model: EquationModel) -> bool:
    """Whether the equations scale with the states, at the model's own size and far from it."""
    scale = max(model.initial.values())
    states = scale * np.random.default_rng(0).uniform(0.05, 1, (8, len(model.states)))
    results = model.results_at(states)
    noise = 1e-10 * np.abs(results).max()
    return all(
        np.allclose(model.results_at(factor * states) / factor, results, rtol=0, atol=noise)
        for factor in (1 / scale, 1e-3, 3, 1e3)
    )


def _equations_of_shares(model: EquationModel, start: Floats) -> EquationModel:
    """They are written so as to conserve the sum of the states, which starts at 1."""
    size = total(map(Name, model.states))
    growth = total(model.equations.values()) / size
    equations = {
        name: result / growth if model.form is Form.MAP else result - Name(name) * growth
        for name, result in model.equations.items()
    }
    initial = dict(zip(model.states, start.tolist(), strict=True))
    return replace(model, equations=equations, initial=initial)


def _growth_rate(model: EquationModel, shares: Floats) -> float:
    """The total's rate of growth, with what is only rounding taken as 0."""
    results = model.results_at(shares[np.newaxis])[0]
    change = results.sum() - (model.form is Form.MAP)
    terms = np.abs(System(model, shares).change(shares, {})[1]) @ shares
    if abs(change) <= 1e-9 * np.nan_to_num(terms).sum() + 1e-14 * (model.form is Form.MAP):
        return 0.0
    if model.form is Form.ODE:
        return float(change)
    return math.log1p(change) / model.dt if change > -1 else -math.inf
