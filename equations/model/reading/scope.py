"""What the names in a model file's formulas stand for.

A formula as it is written is a *template*. Its meaning may depend on who it is for: with
`by = "risk"`, c is c[high] for one person and c[low] for another. To *bind* a template is to look
up its names for someone in given levels. A named formula is bound once for each combination of the
levels that it needs, and that one tree is shared by all who use it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from equations.base.errors import InputError, located, unknown
from equations.model.expressions import Call, Expression, Name, Number, named, rewriter, walk
from equations.model.naming import STANDARD_OUTPUTS, flow_within, running_total
from equations.model.parser import MAX_DEPTH
from equations.model.reading.entries import Entry
from equations.model.reading.tables import CLOCK_NAMES
from equations.model.series import series
from equations.model.strata import Levels, Strata, part_name, whole_of

MOST_DEPTH = MAX_DEPTH + 20
MOST_OPERATIONS = 100_000
"""Both are for a formula with all the formulas that it uses written out."""


class _Needs(NamedTuple):
    """The strata that decide a template's meaning: a person's own, and their partner's."""

    own: tuple[str, ...]
    partner: tuple[str, ...]


class _Extent(NamedTuple):
    depth: int = 0
    operations: int = 0


class Scope:
    """The names of one model file.

    Attributes:
        values: The parameters that are numbers, with a part for each level.
        derived: Those that are formulas or series.
    """

    def __init__(
        self,
        strata: Strata,
        compartments: Collection[str],
        parameters: Mapping[str, Entry],
        formulas: Mapping[str, Expression],
        outputs: Mapping[str, Expression],
        flows: Collection[str] | None,
    ) -> None:
        """`flows` are the names that flows have. It is None for a map or an ODE."""
        self.strata = strata
        self.values: dict[str, float] = {}
        self.derived: dict[str, Expression] = {}
        self._compartments, self._parameters = compartments, parameters
        self._templates, self._outputs = {**formulas, **outputs}, outputs
        self._flows, self._standard = set(flows or ()), () if flows is None else STANDARD_OUTPUTS
        self._extents: dict[str, _Extent] = {}
        self._totals: dict[str, Expression] = {}
        # These two are keyed by a template's id, so they hold on to the template too.
        self._needs: dict[int, tuple[Expression, _Needs]] = {}
        self._bound: dict[tuple[object, ...], Expression] = {}
        self._read_parameters()
        uses = {name: list(map(whole_of, each.names)) for name, each in self._templates.items()}
        for name in in_order_of_use(uses):
            with located(f"[{'outputs' if name in outputs else 'formulas'}], {name}"):
                self._extents[name] = self._checked_extent(self._templates[name])
                self._check_names(self._templates[name])

    def _read_parameters(self) -> None:
        templates: dict[str, Expression] = {}
        for name, entry in self._parameters.items():
            for levels, value in entry.values.items():
                part = part_name(name, levels)
                if isinstance(value, Number):
                    self.values[part] = value.value
                elif isinstance(value, Expression):
                    with located(f"[parameters], {part}"):
                        templates[part] = self._with_parts(value, self.strata.levels_of(part))
                    self.derived[part] = value  # for now, so that they keep the file's order
                else:
                    self.derived[part] = series(part, value)
        for part in in_order_of_use({part: each.names for part, each in templates.items()}):
            with located(f"[parameters], {part}"):
                self._extents[part] = self._checked_extent(templates[part])
            self.derived[part] = named(part, templates[part].replacing(self.derived))

    def _with_parts(self, template: Expression, own: Levels) -> Expression:
        """A formula of parameters and t, with each parameter's part for these levels."""

        def part(node: Expression) -> Expression | None:
            if isinstance(node, Call) and node.operation in ("partner", "total"):
                raise InputError(f"{node.operation}(…) has no meaning in this table.")
            if not isinstance(node, Name) or node.name == "t":
                return None
            whole = whole_of(node.name)
            if whole in self._parameters:
                return Name(self._part(node.name, own))
            if whole in (*self._compartments, *self._templates, "dt"):
                raise InputError(
                    f"a formula here may use only parameters and t, and {whole} is neither. One "
                    "for rates belongs in [formulas]."
                )
            raise unknown("parameter", whole, self._parameters)

        return rewriter(part)(template)

    def of_parameters(self, template: Expression, own: Levels) -> Expression:
        """A template that may use only parameters and t, as a starting value's does, bound."""
        with_parts = self._with_parts(template, own)
        self._checked_extent(with_parts)
        return with_parts.replacing(self.derived)

    def bind(
        self,
        template: Expression,
        own: Levels | None = None,
        partner: Levels | None = None,
        is_report: bool = False,
    ) -> Expression:
        """The template's meaning for someone in the levels `own`.

        Args:
            template: A formula as it is written.
            own: The levels of the person who moves or arrives.
            partner: In a contact, those of the infector.
            is_report: Whether it is only reported, and so may use flows and outputs.
        """
        own = own or {}
        key = (id(template), is_report, partner is None, *self._levels(template, own, partner))
        if key not in self._bound:

            def meaning(node: Expression) -> Expression | None:
                return self._meaning(node, own, partner, is_report)

            self._bound[key] = rewriter(meaning)(template)
        return self._bound[key]

    def bound_if_general(self, name: str) -> Expression | None:
        """A named formula or output, unless its meaning differs by level or needs a partner."""
        template = self._templates[name]
        if name not in self._outputs and any(map(self._is_particular, self._within(template))):
            return None
        return self._named(name, {}, None, is_report=True)

    def _is_particular(self, template: Expression) -> bool:
        calls = (node.operation for node in walk([template]) if isinstance(node, Call))
        return any(self._needs_of(template)) or "partner" in calls

    def _within(self, template: Expression) -> Iterator[Expression]:
        """The template, and those of all the formulas that it comes to use."""
        seen: set[str] = set()
        waiting = [template]
        while waiting:
            yield (each := waiting.pop())
            names = {name for name in each.names if name in self._templates} - seen
            seen |= names
            waiting += (self._templates[name] for name in names)

    def _levels(self, template: Expression, own: Levels, partner: Levels | None) -> list[str]:
        """Those that the template needs, with "" for one that is lacking."""
        needs, far = self._needs_of(template), partner or {}
        return [*(own.get(s, "") for s in needs.own), *(far.get(s, "") for s in needs.partner)]

    def _meaning(
        self, node: Expression, own: Levels, partner: Levels | None, is_report: bool
    ) -> Expression | None:
        match node:
            case Call("partner", (inner,)):
                if partner is None:
                    raise InputError("partner(…) has a meaning only in a flow's contact.")
                return self.bind(inner, partner, None, is_report)
            case Call("total"):
                return self._reported(running_total(flow_within(node, self._flows)), is_report)
            case Name(text):
                return self._name(text, own, partner, is_report)
        return None

    def _name(self, text: str, own: Levels, partner: Levels | None, is_report: bool) -> Expression:
        whole = whole_of(text)
        if whole in self._compartments:
            if text not in self._totals:
                self._totals[text] = self.strata.total(text)
            return self._totals[text]
        if whole in self._parameters:
            part = self._part(text, own)
            return self.derived.get(part, Name(part))
        if text in self._templates:
            if text in self._outputs:
                self._reported(Name(text), is_report)
            return self._named(text, own, partner, is_report)
        if text in CLOCK_NAMES:
            return Name(text)
        self._check_names(Name(text))
        return self._reported(Name(text), is_report)

    def _named(self, name: str, own: Levels, partner: Levels | None, is_report: bool) -> Expression:
        template = self._templates[name]
        with located(f"in {name}"):
            meaning = self.bind(template, own, partner, is_report)
        return named(part_name(name, self._levels(template, own, partner)), meaning)

    @staticmethod
    def _reported(name: Name, is_report: bool) -> Name:
        if not is_report:
            raise InputError(
                f"{name} is only reported, so no rate or equation can use it. Write it out from "
                "the compartments, in [formulas]."
            )
        return name

    def _part(self, text: str, own: Levels) -> str:
        """The one value of a parameter that its brackets and a person's levels choose."""
        whole, levels = whole_of(text), {**own, **self.strata.chosen(text)}
        strata = self.strata.of.get(whole, ())
        for stratum in strata:
            if stratum not in levels:
                raise InputError(
                    f"{whole} has a value for each {stratum}, and there is no {stratum} here to "
                    f"choose one. Name it, as in {whole}[{self.strata.levels[stratum][0]}], or "
                    f"for an infector's write partner({whole})."
                )
        return part_name(whole, (levels[stratum] for stratum in strata))

    def _check_names(self, template: Expression) -> None:
        plain = [*self._templates, *CLOCK_NAMES, *self._standard]
        known = [*self._compartments, *self._parameters, *sorted(self._flows), *plain]
        for text in template.names:
            whole = whole_of(text)
            if whole not in known:
                raise unknown("name", whole, known)
            if whole not in self._flows:
                self.strata.chosen(text)

    def _needs_of(self, template: Expression) -> _Needs:
        if id(template) not in self._needs:
            self._checked_extent(template)
            own, partner = self._strata_in(template)
            in_order = (
                tuple(s for s in self.strata.levels if s in each) for each in (own, partner)
            )
            self._needs[id(template)] = template, _Needs(*in_order)
        return self._needs[id(template)][1]

    def _strata_in(self, node: Expression) -> tuple[set[str], set[str]]:
        if isinstance(node, Name) and node.name in self._templates:
            needs = self._needs_of(self._templates[node.name])
            return set(needs.own), set(needs.partner)
        if isinstance(node, Name) and whole_of(node.name) in self._parameters:
            strata = self.strata.of.get(whole_of(node.name), ())
            return set(strata).difference(self.strata.chosen(node.name)), set()
        own: set[str] = set()
        partner: set[str] = set()
        for argument in node.arguments if isinstance(node, Call) else ():
            near, far = self._strata_in(argument)
            is_partners = isinstance(node, Call) and node.operation == "partner"
            (partner if is_partners else own).update(near)
            partner |= far
        return own, partner

    def _checked_extent(self, template: Expression) -> _Extent:
        extent = self._extent(template)
        if extent.depth > MOST_DEPTH or extent.operations > MOST_OPERATIONS:
            raise InputError(
                f"with the formulas that it uses written out, this is over {MOST_DEPTH} "
                f"operations deep or {MOST_OPERATIONS:,} long. Nest fewer formulas."
            )
        return _Extent(extent.depth + 1, extent.operations + 1)

    def _extent(self, node: Expression) -> _Extent:
        if isinstance(node, Call):
            depths, operations = zip(*map(self._extent, node.arguments), strict=True)
            return _Extent(1 + max(depths), 1 + sum(operations))
        return self._extents.get(node.name, _Extent()) if isinstance(node, Name) else _Extent()


def in_order_of_use(uses: Mapping[str, Collection[str]]) -> list[str]:
    """The names of some formulas, each after those that it uses."""
    try:
        return [name for name in TopologicalSorter(uses).static_order() if name in uses]
    except CycleError as error:
        circle = " uses ".join(reversed(error.args[1][-8:]))
        raise InputError(
            f"formulas go in a circle: {circle}. Give one of them a number, or write it from "
            "other names."
        ) from None
