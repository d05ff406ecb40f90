"""The `automaton` command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from equations.base.errors import InputError, whole
from equations.base.memory import require_memory
from siasim.api.common import plotted
from siasim.automata import count_of, make_automaton, rule_facts, rule_words
from siasim.files.orbit import read_orbit
from siasim.files.output import FilePath
from siasim.options import SpaceOptions, check_names
from siasim.prose import excerpt, paragraph
from siasim.result import Result
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.jump import MAX_WORK, state_at
from ultradiscrete.latex import latex as as_latex
from ultradiscrete.phases import Fate, Phases, phases
from ultradiscrete.semiring import EMPTY, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_STEPS = 10


@plotted
def automaton(
    model: FilePath | None = None,
    *,
    steps: int | str | None = None,
    at: int | str | None = None,
    check: FilePath | None = None,
    set: Mapping[str, Value | str] | None = None,
    init: Mapping[str, Value | str] | None = None,
    rule: str | None = None,
    every: int | None = None,
    latex: bool = False,
    plot: FilePath | None = None,
    **options: Unpack[SpaceOptions],
) -> Result:
    """The exact orbit of a map's max-plus automaton; by default, of the paper's SIA automaton.

    Values are integers of any size, or `-math.inf`. `set` and `init` take the automaton's own
    names. `at` jumps to one step, and `check` tests a file's orbit. The result has the `rule`, its
    `latex`, the orbit's `phases`, and the `winners` of each max. With a `network` the SIA automaton
    runs in space, from the `cells`.

    >>> automaton(at=10**18).table.iloc[0].tolist()
    [1000000000000000000, -10, -9999999999999999975, -1999999999999999989]
    """
    check_names(options, SpaceOptions)
    if sum(option is not None for option in (steps, at, check)) > 1:
        raise InputError("give only one of --steps, --at and --check.")
    notes: list[str] = []
    every = 1 if every is None else whole("--every", every, least=1)
    if options.get("network") is not None:
        from siasim.api.wave import wave

        if check is not None:
            raise InputError("--check takes the orbit of one cell. Leave out --network.")
        return wave(model, steps, at, every, set, init, rule, options)
    if any(value not in (None, False) for value in options.values()):
        raise InputError(
            f"--{next(k for k, v in options.items() if v not in (None, False))} needs --network."
        )
    machine = make_automaton(model, set, init, rule, notes)
    if check is not None:
        orbit, said = read_orbit(check, list(machine.start))
        return _check(machine, orbit, notes + said)
    if at is not None:
        step = count_of("--at", at)
        orbit = {step: state_at(machine, step)}
    else:
        orbit = _orbit(
            machine, count_of("--steps", USUAL_STEPS if steps is None else steps, MAX_WORK), every
        )

    table, found = _table(machine, orbit), phases(machine)
    parts = [
        as_latex(machine) if latex else rule_words(machine),
        excerpt(table, 41),
        _phase_words(found),
    ]
    facts = {**rule_facts(machine), "phases": found and _phase_facts(found)}
    extras = {"winners": lambda: _winners(machine, orbit)}
    return Result(
        table, "\n\n".join(parts), facts, tuple(notes), lambda: _figure(machine, orbit), extras
    )


def _winners(machine: Automaton, orbit: Mapping[int, State]) -> pd.DataFrame:
    """For each max, the argument that wins in the step from each state."""
    rows = [
        [" = ".join(map(str, tied)) for tied in machine.winners(state)] for state in orbit.values()
    ]
    return pd.DataFrame(rows, columns=list(map(str, machine.choices)), dtype=object)


def _orbit(machine: Automaton, steps: int, every: int) -> dict[int, State]:
    digits = max(
        len(str(value)) for value in (*machine.start.values(), *machine.constants.values())
    )
    require_memory(
        steps / every * len(machine.start) * (100 + digits), "the orbit", "Raise --every."
    )
    states = enumerate(islice(machine.orbit(), steps + 1))
    return {step: state for step, state in states if step % every == 0 or step == steps}


def _table(machine: Automaton, orbit: Mapping[int, State]) -> pd.DataFrame:
    rows = [(step, *state) for step, state in orbit.items()]
    return pd.DataFrame(rows, columns=["step", *machine.start], dtype=object)


def _figure(machine: Automaton, orbit: Mapping[int, State]) -> Figure:
    from viz.automaton import orbit_figure

    constants = ", ".join(f"{name} = {value}" for name, value in machine.constants.items())
    title = f"The automaton of {machine.name}" + f": {constants}" * (0 < len(constants) < 60)
    return orbit_figure(title, list(machine.start), list(orbit), list(orbit.values()))


def _check(machine: Automaton, orbit: dict[int, State], notes: list[str]) -> Result:
    facts: dict[str, Any] = {"ok": True} | dict.fromkeys(("step", "variable", "expected", "found"))
    text = f"All {len(orbit) - 1:,} rows after the first follow the rule."
    for (before, state), (step, found) in pairwise(orbit.items()):
        if step == before + 1:
            expected = machine.advance(state, step)
        else:
            expected = state_at(
                replace(machine, start=dict(zip(machine.start, state, strict=True))), step - before
            )
        wrong = [
            entry
            for entry in zip(machine.start, expected, found, strict=True)
            if entry[1] != entry[2]
        ]
        if wrong:
            name, right, written = wrong[0]
            facts = {
                "ok": False,
                "step": step,
                "variable": name,
                "expected": right,
                "found": written,
            }
            text = f"Wrong at step {step}: {name} should be {right}, and is {written}.\n"
            text += f"{name}' = {machine.rule[name]}"
            break
    table = pd.DataFrame([facts], dtype=object)
    return Result(table, text, facts, tuple(notes), lambda: _figure(machine, orbit))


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
    lines = [
        "The whole orbit"
        + f" ends in a pattern of period {found.period}" * (found.period > 1)
        + ":"
    ]
    for name, fate in found.fates.items():
        peak = f"peaks at {fate.peak} in step {fate.peak_step}"
        if fate.stops is not None:
            end = f"stops changing at step {fate.stops}"
        elif fate.drift is None:
            end = "never settles to a steady drift"
        else:
            end = f"in the end drifts by {fate.drift} a step" if fate.drift else "in the end cycles"
        story = f"{'rises for ever' if fate.peak_step is None else peak}, and {end}"
        lines.append(
            paragraph(f"  {name} {'stays empty' if fate.peak == EMPTY else story}.", "    ")
        )
    return "\n".join(lines)
