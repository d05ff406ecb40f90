"""Counting every move in a model that runs a user's own code.

That code may set `person.compartment` or call `person.remove()` at any time, and the tables of
flows and infections must still add up. So each change of compartment is written in a journal, and
after each step every entry is booked to one of the model's terms. What cannot be booked is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from equations.base.errors import InputError
from equations.model.definition import FlowModel, Term

if TYPE_CHECKING:
    from abm.mesa_engine.person import Person


class Entry(NamedTuple):
    """One person's move. None as the source or the target is outside the population."""

    person: Person
    source: str | None
    target: str | None
    term: Term | None = None
    """The term that caused it, or None if the user's code made the move itself."""
    infector: Person | None = None


Move = tuple["Person", Term, "Person | None"]
"""Who moved, by which term, and who infected them, if anyone."""


def booked(journal: Iterable[Entry], model: FlowModel, time: float) -> list[Move]:
    """The entries as moves along the model's terms.

    A move that the user's code made goes to the first flow between the same two compartments that
    needs no contact, or else to the first that does. It has no infector.

    Raises:
        InputError: If the model has no such flow.
    """
    term_between: dict[tuple[str | None, str | None], Term] = {}
    for term in sorted(model.terms, key=lambda term: term.infector is not None):
        term_between.setdefault((term.source, term.target), term)
    moves: list[Move] = []
    for entry in journal:
        along = entry.term or term_between.get((entry.source, entry.target))
        if along is None:
            raise _no_flow(entry, model, time)
        moves.append((entry.person, along, entry.infector))
    return moves


def check_balance(
    before: Mapping[str, int], moves: Iterable[Move], after: Mapping[str, int], time: float
) -> None:
    """Raise unless the moves explain the whole change in each compartment's count."""
    expected = dict(before)
    for _, term, _ in moves:
        if term.source is not None:
            expected[term.source] -= 1
        if term.target is not None:
            expected[term.target] += 1
    for compartment, count in after.items():
        if count != expected[compartment]:
            raise InputError(
                f"{compartment} holds {count:,} agents at time {time:g}, but the moves that were "
                f"made leave {expected[compartment]:,}. Move people only by setting "
                "person.compartment or calling person.remove(), and let new people arrive only by "
                "a flow that has no 'from'."
            )


def _no_flow(entry: Entry, model: FlowModel, time: float) -> InputError:
    if entry.target is None:
        what, flow = f"removed an agent from {entry.source}", f'from = "{entry.source}"'
    else:
        what = f"moved an agent from {entry.source} to {entry.target}"
        flow = f'from = "{entry.source}", to = "{entry.target}"'
    return InputError(
        f"your code {what} in the step to time {time:g}, but {model.name} has no such flow to "
        f"count it under. Add one to the model, with {flow} and rate = 0."
    )
