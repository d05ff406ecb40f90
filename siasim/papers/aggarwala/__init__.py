"""Aggarwala: two ODE models of risk groups, a predator–prey map, and their forecasts."""

from __future__ import annotations

from collections.abc import Iterator

from siasim.papers.aggarwala import chaos, forecasts, predator_prey, risk_groups
from siasim.papers.drawings import Drawing
from siasim.papers.findings import Finding


def findings() -> Iterator[Finding | Drawing]:
    """The results and figures of the risk groups, the predator–prey map and the forecasts."""
    yield from risk_groups.findings()
    yield from predator_prey.findings()
    yield from chaos.findings()
    yield from forecasts.findings()
