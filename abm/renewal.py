"""How partnerships end, and how long a free slot then waits for the next."""

from __future__ import annotations

import math
from typing import NamedTuple

from equations.base.errors import InputError, number
from equations.base.mentions import mention


class Renewal(NamedTuple):
    """What the end of each step does to the slots.

    First each partnership ends with the chance ε. Then each free slot looks with the chance φ, and
    those that look are paired.

    Attributes:
        ending: ε = 1 − exp(−turnover·dt).
        looking: φ = 1 − exp(−dt/wait), or 1 with no wait.
    """

    ending: float
    looking: float

    @classmethod
    def of(cls, turnover: float, wait: float, dt: float) -> Renewal:
        """The chances in a step of `dt`.

        >>> round(Renewal.of(turnover=0.05, wait=5, dt=1e-6).filled, 6)
        0.8
        """
        return cls(-math.expm1(-turnover * dt), -math.expm1(-dt / wait) if wait else 1.0)

    @property
    def filled(self) -> float:
        """q: the share of slots that hold a partner, once as many are filled as are emptied.

        It solves q = q(1 − ε) + (1 − q(1 − ε))·φ. A run starts with this share.
        """
        if not self.ending:
            return 1.0
        return self.looking / (self.looking + self.ending * (1 - self.looking))


def checked_wait(wait: object, turnover: float) -> float:
    """A user's wait, which needs partnerships that last."""
    checked = number(mention("wait"), wait, least=0)
    if checked and turnover == math.inf:
        raise InputError(
            f"with {mention('turnover', math.inf)} each contact has a fresh partner, so there is "
            f"nothing to {mention('wait')} for. Give a finite {mention('turnover')}."
        )
    return checked
