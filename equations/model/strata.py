"""Strata: the levels, such as of risk or age, into which compartments and parameters are split.

A *whole*, such as I, has one *part* for each combination of its levels, such as I[high][acute].
Engines and equations know only the parts. Tables and figures add them up again.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from equations.base.errors import InputError, quoted, unknown
from equations.model.expressions import Expression, Name, named, total

Levels = Mapping[str, str]
"""A level for each of some strata."""

_NAME_WITH_LEVELS = re.compile(r"([^\[\]]+)((?:\[[^\[\]]*\])+)")


def part_name(whole: str, levels: Iterable[str]) -> str:
    """The name of a part.

    >>> part_name("I", ["high", "acute"])
    'I[high][acute]'
    """
    return whole + "".join(f"[{level}]" for level in levels)


def split_name(text: str) -> tuple[str, list[str]]:
    """The whole that a name belongs to, and the words in its brackets."""
    found = _NAME_WITH_LEVELS.fullmatch(text)
    if found is None:
        return text, []
    return found[1].strip(), [word.strip() for word in found[2][1:-1].split("][")]


def whole_of(text: str) -> str:
    """A name without its brackets."""
    return split_name(text)[0]


@dataclass(frozen=True)
class Sums:
    """Named sums of some columns, such as the totals of compartments.

    Attributes:
        members: For each name, the places of the columns that it adds up.
    """

    names: tuple[str, ...]
    members: tuple[tuple[int, ...], ...]

    @classmethod
    def by_label(cls, labels: Iterable[str | None]) -> Sums:
        """One sum for each label, in order of first use. A column with None is in no sum."""
        places: dict[str, list[int]] = {}
        for place, label in enumerate(labels):
            if label is not None:
                places.setdefault(label, []).append(place)
        return cls(tuple(places), tuple(map(tuple, places.values())))

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        """The sums of an array, whose columns are its last axis."""
        if self.members == tuple((place,) for place in range(values.shape[-1])):
            return values
        sums = np.empty((*values.shape[:-1], len(self.names)), dtype=values.dtype)
        for place, members in enumerate(self.members):
            sums[..., place] = values[..., list(members)].sum(axis=-1)
        return sums


@dataclass(frozen=True)
class Strata:
    """A model's strata, and what is split by them. It is false if there are none.

    Attributes:
        levels: Each stratum's levels.
        shares: For each stratum, how the starters are split among its levels.
        of: The strata of each compartment or parameter that has any, in the order of its brackets.
    """

    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    shares: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    of: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.levels)

    def parts(self, text: str) -> dict[str, Levels]:
        """The parts that a name such as I or I[high] covers, each with all its levels."""
        whole = whole_of(text)
        strata, chosen = self.of.get(whole, ()), self.chosen(text)
        choices = ([chosen[each]] if each in chosen else self.levels[each] for each in strata)
        return {
            part_name(whole, levels): dict(zip(strata, levels, strict=True))
            for levels in product(*choices)
        }

    def levels_of(self, part: str) -> Levels:
        """The levels of one part, whose name is known to be sound."""
        whole, words = split_name(part)
        return dict(zip(self.of.get(whole, ()), words, strict=False))

    def chosen(self, text: str, among: Sequence[str] | None = None) -> Levels:
        """The levels in a name's brackets, by stratum. By default the strata are its whole's.

        If two strata have a level of one name, give every level in order, or write I[stage:2].
        """
        whole, words = split_name(text)
        strata = self.of.get(whole, ()) if among is None else among
        if words and not strata:
            raise InputError(f"{whole} has no levels, so {quoted(text)} names nothing.")
        if len(words) == len(strata):
            in_order = dict(zip(strata, words, strict=True))
            if all(word in self.levels[stratum] for stratum, word in in_order.items()):
                return in_order
        chosen = dict(self._level(whole, word, strata) for word in words)
        if len(chosen) < len(words):
            raise InputError(f"{quoted(text)} names two levels of one stratum.")
        return chosen

    def _level(self, whole: str, word: str, strata: Sequence[str]) -> tuple[str, str]:
        stated, _, level = (part.strip() for part in word.rpartition(":"))
        if stated and stated not in strata:
            raise unknown(f"stratum of {whole}", stated, strata)
        candidates = [stated] if stated else strata
        owners = [stratum for stratum in candidates if level in self.levels[stratum]]
        if not owners:
            known = [each for stratum in candidates for each in self.levels[stratum]]
            raise unknown(f"level of {whole}", level, known)
        if len(owners) > 1:
            raise InputError(
                f"{' and '.join(owners)} both have the level {level}. Say which, as in "
                f"{whole}[{owners[0]}:{level}]."
            )
        return owners[0], level

    def total(self, text: str) -> Expression:
        """The amount in a compartment, or in some of its parts."""
        parts = list(map(Name, self.parts(text)))
        return parts[0] if len(parts) == 1 else named(text, total(parts))

    def starting_share(self, levels: Levels, given: Collection[str] = ()) -> float:
        """The share of the starters who have these levels, in the strata that are not `given`."""
        return math.prod(
            self.shares[stratum][self.levels[stratum].index(level)]
            for stratum, level in levels.items()
            if stratum not in given
        )

    def shown_name(self, part: str, by: Collection[str], whole: str = "") -> str:
        """A part's name with only its levels in the strata `by`, and perhaps for another whole."""
        levels = (level for stratum, level in self.levels_of(part).items() if stratum in by)
        return part_name(whole or whole_of(part), levels)

    def wholes(self, states: Collection[str]) -> tuple[str, ...]:
        """The states for a message, with a compartment's name where all its parts are there."""
        complete = {w for w in set(map(whole_of, states)) if self.parts(w).keys() <= set(states)}
        return tuple(dict.fromkeys(whole_of(s) if whole_of(s) in complete else s for s in states))

    def totals(self, states: Iterable[str], by: Collection[str] = ()) -> Sums:
        """What tables and figures show: each compartment, split by these strata alone."""
        return Sums.by_label(self.shown_name(state, by) for state in states)
