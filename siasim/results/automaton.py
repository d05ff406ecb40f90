"""The results of `automaton`: an orbit, the check of a written one, or a wave in space."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, BinaryIO, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from siasim.results.prose import excerpt, paragraph
from siasim.results.result import Result
from siasim.results.rules import RULE_FACTS, rule_fields, rule_words
from ultradiscrete.automaton import Automaton
from ultradiscrete.orbits import Mistake, Orbit
from ultradiscrete.phases import Fate, Phases
from ultradiscrete.semiring import EMPTY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from siasim.inputs.automaton import Space
    from viz.automaton import Wave

_MISTAKE_FACTS = ("step", "variable", "expected", "found")
_LONGEST_IN_TITLE = 60


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AutomatonResult(Result):
    """An exact orbit. Its table has `step` and each variable, as integers of any size or −∞.

    Attributes:
        model: The name of the map.
        rule: Each variable's next value.
        latex: The rule as LaTeX.
        constants: The value of each constant.
        meaning: What each constant stands for in the map.
        phases: The whole orbit's `period`, and the fate of each of its `variables`. None if no
            pattern could be proved to last.
    """

    FACTS: ClassVar[tuple[str, ...]] = (*RULE_FACTS, "phases")

    model: str
    rule: dict[str, str]
    latex: str
    constants: dict[str, int | float]
    meaning: dict[str, str]
    phases: dict[str, Any] | None = None
    _automaton: Automaton
    _orbit: Orbit = field(default_factory=dict)

    if TYPE_CHECKING:  # the options decide which subclass a call returns, and a checker cannot tell

        def __getattr__(self, name: str) -> Any: ...

    @classmethod
    def of(
        cls,
        automaton: Automaton,
        orbit: Orbit,
        found: Phases | None,
        as_latex: bool,
        notes: Iterable[str],
    ) -> AutomatonResult:
        rows = [(step, *state) for step, state in orbit.items()]
        table = pd.DataFrame(rows, columns=["step", *automaton.start], dtype=object)
        rule = rule_fields(automaton)
        head = rule["latex"] if as_latex else rule_words(automaton)
        return cls(
            table,
            "\n\n".join([head, excerpt(table, 41), _phase_words(found)]),
            notes=tuple(notes),
            phases=None if found is None else _phase_facts(found),
            _automaton=automaton,
            _orbit=orbit,
            **rule,
        )

    @property
    def winners(self) -> pd.DataFrame:
        """For each max, the argument that wins in the step from each row's state."""
        rows = [
            [" = ".join(map(str, tied)) for tied in self._automaton.winners(state)]
            for state in self._orbit.values()
        ]
        return pd.DataFrame(rows, columns=list(map(str, self._automaton.choices)), dtype=object)

    def _draw(self) -> Figure:
        from viz.automaton import orbit_figure

        title = f"The automaton of {self.model}"
        constants = ", ".join(f"{name} = {value}" for name, value in self.constants.items())
        if 0 < len(constants) < _LONGEST_IN_TITLE:
            title += f": {constants}"
        return orbit_figure(title, list(self.rule), list(self._orbit), list(self._orbit.values()))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CheckResult(AutomatonResult):
    """The check of a written orbit. Its table is one row of its facts.

    Attributes:
        ok: Whether every row follows the rule. If not, the rest describe the first wrong value.
    """

    FACTS = ("ok", *_MISTAKE_FACTS)

    ok: bool
    step: int | None
    variable: str | None
    expected: int | float | None
    found: int | float | None

    @classmethod
    def of_check(
        cls, automaton: Automaton, orbit: Orbit, mistake: Mistake | None, notes: Iterable[str]
    ) -> CheckResult:
        facts: dict[str, Any] = {"ok": mistake is None}
        facts |= dict.fromkeys(_MISTAKE_FACTS) if mistake is None else asdict(mistake)
        table = pd.DataFrame([facts], dtype=object)
        fields = facts | rule_fields(automaton)
        return cls(table, notes=tuple(notes), _automaton=automaton, _orbit=orbit, **fields)

    def _words(self) -> str:
        if self.variable is None:
            return f"All {len(self._orbit) - 1:,} rows after the first follow the rule."
        return (
            f"Wrong at step {self.step}: {self.variable} should be {self.expected}, and is "
            f"{self.found}.\n{self.variable}' = {self.rule[self.variable]}"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WaveResult(AutomatonResult):
    """The SIA automaton in space. Its table has `step`, `cell` and each variable.

    Attributes:
        network: The network's name.
        cells: The number of cells.
    """

    FACTS = ("network", "constants", "cells")

    network: str
    cells: int
    _space: Space
    _frames: NDArray[Any]
    """By variable, recorded step and cell."""

    @classmethod
    def of_wave(cls, space: Space, frames: NDArray[Any], notes: Iterable[str]) -> WaveResult:
        graph, steps = space.graph, space.recorded
        values = frames.reshape(len(frames), -1).T
        table = pd.DataFrame(values, columns=list(space.automaton.start), dtype=object, copy=False)
        names = np.fromiter(
            map(graph.label, range(len(graph))), object if graph.labels else np.int64
        )
        table.insert(0, "cell", np.tile(names, len(steps)))
        table.insert(0, "step", np.repeat(steps, len(graph)))
        rule: dict[str, Any] = rule_fields(space.automaton) | {"constants": space.constants}
        return cls(
            table,
            notes=tuple(notes),
            network=graph.name,
            cells=len(graph),
            _automaton=space.automaton,
            _space=space,
            _frames=frames,
            **rule,
        )

    @property
    def _title(self) -> str:
        constants = ", ".join(f"{name} = {value}" for name, value in self.constants.items())
        return f"The SIA automaton on {self.network}: {constants}"

    def _words(self) -> str:
        Y = self._frames[1]
        overview = {
            "step": self._space.recorded,
            "cells with Y > -inf": (Y != EMPTY).sum(axis=1),
            "cells with Y > 0": (Y > 0).sum(axis=1),
            "largest Y": Y.max(axis=1),
        }
        return f"{self._title}\n\n{excerpt(pd.DataFrame(overview))}"

    def _wave(self) -> Wave:
        from viz.automaton import Wave, drawable

        space, values = self._space, drawable(self._frames.transpose(1, 0, 2))
        return Wave(self._title, space.graph, space.first_cells, space.recorded, values)

    def _draw(self) -> Figure:
        return self._wave().figure()

    @property
    def _is_animated(self) -> bool:
        return True

    def _save(self, file: BinaryIO, kind: str) -> None:
        if kind == "gif":
            self._wave().write_gif(file)
        else:
            super()._save(file, kind)


def _phase_facts(found: Phases) -> dict[str, Any]:
    def drift(fate: Fate) -> int | str | None:
        if fate.drift is None:
            return None
        return int(fate.drift) if fate.drift.denominator == 1 else str(fate.drift)

    fates = {name: vars(fate) | {"drift": drift(fate)} for name, fate in found.fates.items()}
    return {"period": found.period, "variables": fates}


def _phase_words(found: Phases | None) -> str:
    if found is None:
        return "The whole orbit: no pattern was found that can be proved to last."
    pattern = f" ends in a pattern of period {found.period}" if found.period > 1 else ""
    stories = (paragraph(f"  {name} {_story(fate)}.", "    ") for name, fate in found.fates.items())
    return "\n".join([f"The whole orbit{pattern}:", *stories])


def _story(fate: Fate) -> str:
    if fate.peak == EMPTY:
        return "stays empty"
    rise = f"peaks at {fate.peak} in step {fate.peak_step}"
    if fate.peak_step is None:
        rise = "rises for ever"
    if fate.stops is not None:
        return f"{rise}, and stops changing at step {fate.stops}"
    if fate.drift is None:
        return f"{rise}, and never settles to a steady drift"
    return f"{rise}, and in the end " + (
        f"drifts by {fate.drift} a step" if fate.drift else "cycles"
    )
