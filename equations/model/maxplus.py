"""A model that is a max-plus rule: each state's next value, in max, min, + and −."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

from equations.base.errors import InputError, unknown
from equations.model.common import Meaning
from equations.model.expressions import Expression, Formula, Name, walk
from equations.model.program import flatten
from equations.model.semiring import MAX_PLUS, Value, exact, plainly

STEP = Name("n")
"""In a rule, the step that is being left."""

_REFERENCE = re.compile(r"(near\()?([^'\[\]()]+)(')?(?:\[n-(\d+)\])?(?:\[j([-+]\d+)\])?\)?")


class Reference(NamedTuple):
    """Which value of a state a rule reads. In a tree it is a `Name`, spelled as `str` gives it.

    Attributes:
        delay: How many steps before the present.
        shift: How many cells along a line or ring.
        is_new: Whether it is the value after this step, as in X'[j-1].
        is_near: Whether it is the largest among the neighbours.
    """

    state: str
    delay: int = 0
    shift: int = 0
    is_new: bool = False
    is_near: bool = False

    @classmethod
    def of(cls, name: str) -> Reference:
        """The reference that a name spells.

        >>> Reference.of("near(Y[n-2])")
        Reference(state='Y', delay=2, shift=0, is_new=False, is_near=True)
        """
        parts = _REFERENCE.fullmatch(name)
        assert parts is not None, name
        near, state, prime, delay, shift = parts.groups()
        return cls(state, int(delay or 0), int(shift or 0), bool(prime), bool(near))

    def __str__(self) -> str:
        text = self.state + ("'" if self.is_new else "")
        text += f"[n-{self.delay}]" if self.delay else ""
        text += f"[j{self.shift:+}]" if self.shift else ""
        return f"near({text})" if self.is_near else text

    @property
    def is_spatial(self) -> bool:
        return bool(self.shift) or self.is_near

    @property
    def stored(self) -> str:
        """The name of what is read, in whichever cell: the state, or one of its earlier values."""
        return str(Reference(self.state, self.delay))


@dataclass(frozen=True, kw_only=True)
class MaxPlusModel:
    """A rule with its constants and its start. Every value is exact.

    Attributes:
        rule: Each state's next value, in the order in which they are worked out. A cell's own new
            value, X', is a `Formula` that holds the rule of X.
        backward: The same for a step back, if the model has one.
        parameters: Each constant's value.
        initial: Each state's value at step 0, in the order of a table's columns.
        follows: The constants and starts that are formulas of constants, each after those it uses.
        cells: In space, other starting values for the chosen cells.
        outside: In space, the values beyond an open border. Any other is −∞.
    """

    name: str
    rule: Mapping[str, Expression]
    parameters: Mapping[str, Value]
    initial: Mapping[str, Value]
    backward: Mapping[str, Expression] = field(default_factory=dict)
    follows: Mapping[str, Expression] = field(default_factory=dict)
    cells: Mapping[str, Value] = field(default_factory=dict)
    outside: Mapping[str, Value] = field(default_factory=dict)
    meanings: Mapping[str, Meaning] = field(default_factory=dict, compare=False)
    description: str = ""
    source: str = ""
    text: str = field(default="", repr=False)
    direction: int = 1
    """What a step adds to n: 1, or −1 once the model is `reversed`."""

    @cached_property
    def references(self) -> tuple[Reference, ...]:
        """Each value of a state that the rule reads."""
        found = map(Reference.of, _names_in(self.rule.values()))
        return tuple(reference for reference in found if reference.state in self.initial)

    @cached_property
    def uses_the_step(self) -> bool:
        return STEP.name in _names_in(self.rule.values())

    @property
    def is_spatial(self) -> bool:
        """Whether a cell reads other cells."""
        return any(reference.is_spatial for reference in self.references)

    @property
    def longest_delay(self) -> int:
        return max((reference.delay for reference in self.references), default=0)

    @cached_property
    def history(self) -> dict[str, Name]:
        """The earlier values that must be kept, such as Y[n-2], each with its own next value."""
        longest: dict[str, int] = {}
        for reference in self.references:
            longest[reference.state] = max(longest.get(reference.state, 0), reference.delay)
        return {
            str(Reference(state, delay)): Name(str(Reference(state, delay - 1)))
            for state, most in longest.items()
            for delay in range(1, most + 1)
        }

    @cached_property
    def formulas(self) -> dict[str, Expression]:
        """The named formulas that the rule uses, each after those within it."""
        found = [node for node in walk(self.rule.values()) if isinstance(node, Formula)]
        found.sort(key=lambda formula: sum(1 for _ in walk([formula])))
        return {each.name: each.meaning for each in found if not each.name.endswith("'")}

    def reversed(self) -> Self:
        """The model that steps back."""
        if not self.backward:
            raise InputError(f"{self.name} has no backward step. A file gives one in [backward].")
        return replace(self, rule=self.backward, backward=self.rule, direction=-self.direction)

    def with_parameters(self, values: Mapping[str, object]) -> Self:
        """A copy with other values for some constants. Formulas follow, unless they are set."""
        changes = _checked("constant", self.parameters, values)
        return replace(self, parameters={**self.parameters, **changes}).with_formulas_renewed(
            changes
        )

    def with_initial(self, values: Mapping[str, object]) -> Self:
        """A copy with other starting values for some states."""
        changes = _checked("variable", self.initial, values)
        return replace(self, initial={**self.initial, **changes}).with_formulas_renewed(changes)

    def with_formulas_renewed(self, now_set: Iterable[str] = ()) -> Self:
        """The model with each value that `follows` worked out, but for those that are `now_set`."""
        follows = {name: each for name, each in self.follows.items() if name not in set(now_set)}
        parameters, initial = dict(self.parameters), dict(self.initial)
        for name, formula in follows.items():
            program = flatten([formula], list(parameters))
            try:
                (value,) = program.evaluate(parameters.values(), MAX_PLUS)
            except ZeroDivisionError:
                raise InputError(f"{name} = {formula} is undefined: it subtracts -inf.") from None
            (parameters if name in parameters else initial)[name] = exact(name, plainly(value))
        return replace(self, parameters=parameters, initial=initial, follows=follows)


def _names_in(trees: Iterable[Expression]) -> list[str]:
    return list(dict.fromkeys(node.name for node in walk(trees) if isinstance(node, Name)))


def _checked(kind: str, known: Mapping[str, Value], new: Mapping[str, object]) -> dict[str, Value]:
    for name in new:
        if name not in known:
            raise unknown(kind, name, known)
    return {name: exact(name, value) for name, value in new.items()}
