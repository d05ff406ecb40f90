"""How strata weight contacts.

Someone in the levels i feels, from each compartment X of a flow's contact,

    Σ over levels j of   g(i, j) · coefficient · X[j] / N[j]

where N[j] is everyone in the levels j, and g(i, j) is the share of i's partners who are in them. A
plain flow gives coefficient · X[j] / N, with N everyone on the infector's side. So it is enough to
multiply the coefficient by the weight g(i, j) · N / N[j]. Each stratum that mixes gives g a factor:

    matrix       matrix[i][j]
    otherwise    e·[i = j] + (1 − e) · a[j]·n[j] / Σ a·n

Here e is the assortativity, a the activity, and n[j] everyone in that one stratum's level j. This
is the preferred mixing of Jacquez and others (1988).
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, reduce
from operator import mul

from equations.base.errors import located
from equations.model.definition import FlowModel
from equations.model.expressions import ONE, ZERO, Call, Expression, Name, Number, named, total
from equations.model.reading.scope import Scope
from equations.model.reading.stratification import Stratum
from equations.model.strata import Levels, part_name

Pairs = tuple[tuple[str, str], ...]
"""Levels, in a form that can be a key."""


class Mixing:
    """The weights of one model's contacts. Each is made once, and shared by all who feel it."""

    def __init__(self, model: FlowModel, strata: Mapping[str, Stratum], scope: Scope) -> None:
        self._model, self._scope = model, scope
        self._strata = {name: each for name, each in strata.items() if each.weights_contacts}
        self._sex = next((name for name, each in strata.items() if each.is_opposite), None)
        self._levels = {state: model.strata.levels_of(state) for state in model.states}
        self._kind = {
            state: tuple((s, levels[s]) for s in levels if s in self._strata or s == self._sex)
            for state, levels in self._levels.items()
        }
        self._weight, self._everyone = cache(self._new_weight), cache(self._new_total)
        self._offered = cache(self._new_offered)

    def weight(self, source: str, infector: str) -> Expression:
        """What multiplies the coefficient between two states. It is `ZERO` if they never meet."""
        side = self._model.side_of[infector]
        if self._sex is not None and side == self._model.side_of[source]:
            return ZERO
        return self._weight(self._kind[source], self._kind[infector], side) if self._strata else ONE

    def _new_weight(self, own: Pairs, far: Pairs, side: int) -> Expression:
        factors = [self._factor(name, dict(own), dict(far), side) for name in self._strata]
        if ZERO in factors:
            return ZERO
        concentration = Call("share", (self._everyone((), side), self._everyone(far, side)))
        name = part_name("mixing", (level for _, level in (*own, *far)))
        return named(name, reduce(mul, [*factors, concentration]))

    def _factor(self, name: str, own: Levels, far: Levels, side: int) -> Expression:
        stratum = self._strata[name]
        i, j = (stratum.levels.index(levels[name]) for levels in (own, far))
        if stratum.matrix is not None:
            return Number(stratum.matrix[i][j])
        offered, all_offered = self._offered(name, far.get(self._sex or ""), side)
        at_random = Call("share", (offered[j], all_offered))
        if stratum.assortativity is None:
            return at_random
        with located(f"[strata.{name}], assortativity"):
            within = self._scope.bind(stratum.assortativity, own)
        return (within if i == j else ZERO) + (ONE - within) * at_random

    def _new_offered(
        self, name: str, sex: str | None, side: int
    ) -> tuple[list[Expression], Expression]:
        """a·n: the partnerships that each level on one side offers, and their sum."""
        stratum, offered = self._strata[name], []
        of_side = {self._sex: sex} if self._sex and sex else {}
        for level in stratum.levels:
            with located(f"[strata.{name}], activity"):
                activity = self._scope.bind(stratum.activity or ONE, {name: level, **of_side})
            offered.append(activity * self._everyone(((name, level),), side))
        return offered, total(offered)

    def _new_total(self, levels: Pairs, side: int) -> Expression:
        """Everyone on one side who has these levels."""
        members = self._model.sides[side]
        return total(Name(s) for s in members if all(self._levels[s][k] == v for k, v in levels))
