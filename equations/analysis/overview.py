"""All that is found of a model's equations at one set of parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from equations.analysis.equilibria import Equilibrium, equilibria, left_out
from equations.analysis.orbits import lyapunov_exponent
from equations.analysis.shares import SteadyShares, steady_shares
from equations.analysis.system import Point, System
from equations.invasion.rare import RareInfection, when_rare
from equations.model.definition import EquationModel, FlowModel, Form
from equations.model.derive import equation_model
from equations.solving.solve import checked_coefficients
from equations.solving.timeline import Timeline

MOST_PARTS = 40


@dataclass(frozen=True, eq=False)
class Subject:
    """A model, ready to be analysed."""

    model: FlowModel | EquationModel
    system: System
    rare: RareInfection | str
    """Its infection while that is rare, or why it has no R₀."""

    @classmethod
    def of(
        cls,
        model: FlowModel | EquationModel,
        timeline: Timeline,
        form: Form | None,
        is_signed: bool,
    ) -> Subject:
        """With no `form`, a flow model is taken as its ODE. It must not change in time."""
        start = np.array(list(model.initial.values()))
        equations = equation_model(
            model, form or (Form.ODE if isinstance(model, FlowModel) else None)
        )
        if isinstance(model, FlowModel):
            checked_coefficients(model, timeline, 0, start)
        rare = when_rare(model, equations.form)
        home = start if isinstance(rare, str) else rare.state
        return cls(model, System(equations, home, is_signed), rare)

    @property
    def is_too_large(self) -> bool:
        """Whether strata make so many states that only R₀ is sought, and no equilibria."""
        return bool(self.model.strata) and self.system.size > MOST_PARTS


@dataclass(frozen=True, eq=False)
class Overview:
    """Where a system can settle, and how it behaves there."""

    equilibria: list[Equilibrium]
    is_complete: bool
    left_out: list[Point]
    """Those with a negative part, if they were not asked for."""
    shares: list[SteadyShares]
    lyapunov_steps: int
    lyapunov: float | None
    """For a map."""


def overview(subject: Subject, lyapunov_steps: int) -> Overview:
    """A model's equilibria and steady shares, and for a map its Lyapunov exponent."""
    if subject.is_too_large:
        return Overview([], False, [], [], lyapunov_steps, None)
    system = subject.system
    return Overview(
        *equilibria(system),
        [] if system.is_signed else left_out(system),
        steady_shares(system.model),
        lyapunov_steps,
        lyapunov_exponent(system, lyapunov_steps) if system.is_map else None,
    )
