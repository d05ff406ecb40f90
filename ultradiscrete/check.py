"""Holding an orbit that somebody wrote down to its rule, and telling slips from consequences.

The true orbit runs from the first row. A written value that differs from it is wrong, in one of two
ways. It is a *slip* if it does not follow from what was written before it. It is a *consequence* if
it does, and only carries an earlier slip on. A slip may also be a mere misprint, which the later
rows ignore. So each slip opens another track beside the true orbit, and each row is explained by
the track that fits it best.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from equations.base.errors import InputError
from equations.model.expressions import Expression, Formula, Name, rewriter
from equations.model.maxplus import MaxPlusModel
from equations.model.semiring import Value, literal
from ultradiscrete.automaton import Automaton, State
from ultradiscrete.trace import Trace

Row = Mapping[str, Value]
Written = Mapping[int, Row]
"""The values that are printed at each step, in the order of the orbit. Any may be left out."""

_MOST_TRACKS = 8


@dataclass(frozen=True)
class Mistake:
    """A written value that is not on the orbit from the first row.

    Attributes:
        caused_by: The step of the slip that it carries on. None if it is a slip itself.
    """

    step: int
    variable: str
    expected: Value
    found: Value
    caused_by: int | None = None


@dataclass(frozen=True)
class Checked:
    """The outcome of a check.

    Attributes:
        mistakes: Every wrong value, in order.
        values: How many were held to the rule.
        given_rows: How many rows at the top were taken as the start.
        assumed: The starting values that were not written, and so are the model's own.
    """

    mistakes: list[Mistake]
    values: int
    given_rows: int
    assumed: dict[str, Value]

    @property
    def slips(self) -> int:
        return sum(mistake.caused_by is None for mistake in self.mistakes)


class _Track(NamedTuple):
    state: State
    slip: int | None
    """The step of the last slip that it took over."""


def check(model: MaxPlusModel, written: Written, in_space: bool = False) -> Checked:
    """Every wrong value of a written orbit. `in_space`, it is never read as one sequence."""
    printed = {name for row in written.values() for name in row}
    if not in_space and (chain := _chain_through(model, printed)):
        return _as_a_sequence(model, written, chain, *printed.intersection(chain))
    found = _tracked(model, written, given_rows=1)
    # With a delay, a paper's orbit begins with a free row for each step that the rule reads.
    order = 1 + model.longest_delay
    if found.mistakes and 1 < order < len(written):
        opening = list(written)[:order]
        is_unbroken = abs(opening[-1] - opening[0]) == order - 1
        if is_unbroken and all(written[step].keys() == printed for step in opening):
            return min(found, _tracked(model, written, order), key=lambda checked: checked.slips)
    return found


def chains(model: MaxPlusModel) -> list[list[str]]:
    """The states that only hand one sequence along, as X and Y do if X' = Y, oldest first."""
    takes = {
        state: tree.name
        for state, tree in model.rule.items()
        if isinstance(tree, Name) and tree.name in model.initial and tree.name != state
    }
    found = []
    for oldest in (state for state in takes if state not in takes.values()):
        chain = [oldest]
        while chain[-1] in takes and takes[chain[-1]] not in chain:
            chain.append(takes[chain[-1]])
        found.append(chain)
    return found


def _chain_through(model: MaxPlusModel, printed: set[str]) -> list[str]:
    """A chain of which just one state is printed, since that gives all the others."""
    return next((chain for chain in chains(model) if len(printed.intersection(chain)) == 1), [])


def _as_a_sequence(model: MaxPlusModel, written: Written, chain: list[str], shown: str) -> Checked:
    """Each term of the sequence is judged where the rule makes it, in the chain's newest state."""
    sequence = {step: row[shown] for step, row in written.items() if shown in row}
    ahead = {state: model.direction * (i - chain.index(shown)) for i, state in enumerate(chain)}
    first, newest = next(iter(written)) - ahead[chain[0]], chain[-1]
    if len(sequence) <= len(chain) or any(first + by not in sequence for by in ahead.values()):
        raise InputError(
            f"as one sequence, {model.name} starts from {len(chain)} values in a row, and there "
            "must be more after them to check."
        )
    rows = {step: {n: v for n, v in row.items() if n != shown} for step, row in written.items()}
    for step, value in sequence.items():
        rows.setdefault(step - ahead[newest], {})[newest] = value
    rows.setdefault(first, {}).update({state: sequence[first + by] for state, by in ahead.items()})
    steps = sorted(rows, reverse=model.direction < 0)
    found = _tracked(model, {step: rows[step] for step in steps[steps.index(first) :]}, 1)

    def as_printed(mistake: Mistake) -> Mistake:
        if mistake.variable != newest:
            return mistake
        cause = None if mistake.caused_by is None else mistake.caused_by + ahead[newest]
        return replace(mistake, variable=shown, step=mistake.step + ahead[newest], caused_by=cause)

    mistakes = sorted(map(as_printed, found.mistakes), key=lambda m: model.direction * m.step)
    return replace(found, mistakes=mistakes, given_rows=len(chain))


def _tracked(model: MaxPlusModel, written: Written, given_rows: int) -> Checked:
    (step, first_row), *rows = written.items()
    assumed = _unwritten_start(model, step, first_row)
    model = model.with_initial({**assumed, **first_row})
    automaton = Automaton.of(model, (v for row in written.values() for v in row.values()), step)
    mistakes: list[Mistake] = []
    tracks, values = [_Track(automaton.start, None)], 0
    for number, (next_step, row) in enumerate(rows, start=2):
        before, tracks = tracks, _advanced(automaton, tracks, step, next_step)
        if number <= given_rows:
            tracks = [_Track(automaton.with_values(tracks[0].state, row), None)]
        else:
            is_next = abs(next_step - step) == 1 and len(before) == len(tracks)
            found, tracks = _judged(automaton, tracks, before if is_next else None, next_step, row)
            mistakes, values = mistakes + found, values + len(row)
        step = next_step
    return Checked(mistakes, values, given_rows, assumed)


def _unwritten_start(model: MaxPlusModel, step: int, row: Row) -> dict[str, Value]:
    """The model's own values, at the first row's step, of the states that the row leaves out."""
    values = dict(model.initial)
    if values.keys() - row.keys() and model.direction * step > 0:
        automaton = Automaton.of(model)
        values = _by_name(automaton, Trace(automaton).state_at(abs(step)))
    return {name: value for name, value in values.items() if name not in row}


def _by_name(automaton: Automaton, state: State) -> dict[str, Value]:
    return dict(zip(automaton.model.initial, automaton.values(state), strict=True))


def _advanced(automaton: Automaton, tracks: list[_Track], step: int, to: int) -> list[_Track]:
    """The tracks at a later step. One that a slip has led to an undefined step is dropped."""
    moved = []
    for track in tracks:
        from_there = replace(automaton, start=track.state, first_step=step)
        try:
            moved.append(track._replace(state=Trace(from_there).state_at(abs(to - step))))
        except InputError:
            if not moved:  # the true orbit
                raise
    return moved


def _judged(
    automaton: Automaton, tracks: list[_Track], before: list[_Track] | None, step: int, row: Row
) -> tuple[list[Mistake], list[_Track]]:
    """A row's wrong values, and the tracks from here. `before` has them one step earlier."""
    predictions = [_by_name(automaton, track.state) for track in tracks]
    misses = [sum(each[name] != value for name, value in row.items()) for each in predictions]
    best = misses.index(min(misses))
    true, explained = predictions[0], predictions[best]
    in_order = [name for name in automaton.model.rule if name in row]
    causes: dict[str, int | None] = {}
    for name in (name for name in in_order if row[name] != true[name]):
        # A later slip may not reach this variable, so the first that gives its value is to blame.
        givers = (t for t, each in zip(tracks, predictions, strict=True) if each[name] == row[name])
        causes[name] = next(givers).slip if row[name] == explained[name] else None
    slips = [name for name, cause in causes.items() if cause is None]
    if len(slips) > 1 and before is not None:
        carried = _with_new_value(automaton, before[best].state, slips[0], row[slips[0]])
        causes |= {name: step for name in slips[1:] if carried.get(name) == row[name]}
    mistakes = [
        Mistake(step, name, true[name], row[name], causes[name]) for name in true if name in causes
    ]
    if misses[best]:
        slip = step if slips else tracks[best].slip
        tracks = [*tracks, _Track(automaton.with_values(tracks[best].state, row), slip)]
    # Tracks that have merged are one, and of too many the oldest slips are given up.
    others = list({t.state: t for t in tracks[1:] if t.state != tracks[0].state}.values())
    return mistakes, [tracks[0], *others[-_MOST_TRACKS:]]


def _with_new_value(automaton: Automaton, state: State, name: str, value: Value) -> Row:
    """The step from a state, if the rules that use one new value are handed a wrong one."""

    def slipped(node: Expression) -> Expression | None:
        return literal(value) if isinstance(node, Formula) and node.name == f"{name}'" else None

    rewrite = rewriter(slipped)
    model = replace(automaton.model, rule={n: rewrite(t) for n, t in automaton.model.rule.items()})
    other = Automaton.of(model, [Fraction(1, automaton.unit)])
    try:
        return _by_name(other, other.advance(state, 1))
    except InputError:
        return {}
