"""The boxes and arrows of the live flow diagram, and the numbers of people that they carry."""

from __future__ import annotations

from typing import Any

from equations.base.arrays import Ints
from equations.model.definition import FlowModel, Term
from equations.model.strata import Sums, whole_of
from viz.flow_diagram import grid_places
from viz.style import colours
from viz.view.wording import label_of, meaning_of, within_a_sentence

_WAY_IN, _WAY_OUT = "in: ", "out: "
"""They begin the names of the boxes that are no compartment. No name in a model has a space."""


def people_in(model: FlowModel, counts: Ints) -> dict[str, int]:
    """The people in each compartment, from their `counts` by state."""
    totals = model.strata.totals(model.states)
    return dict(zip(totals.names, totals.of(counts).tolist(), strict=True))


def exits_of(model: FlowModel) -> Sums:
    """The terms by which people leave the population, added up by their flows' labels."""
    return Sums.by_label(
        _label_of_term(model, term) if term.target is None else None for term in model.terms
    )


def _label_of_term(model: FlowModel, term: Term) -> str:
    if label := model.flows[term.flow].label:
        return label
    if term.source is None:
        return "Arrived"
    if term.target is None:
        return f"Left ({within_a_sentence(label_of(model, whole_of(term.source)))})"
    return "Moved"


class Diagram:
    """A box for each compartment and for each way in or out, and the arrows between them.

    Moves between the levels of one compartment have no arrow.
    """

    def __init__(self, model: FlowModel) -> None:
        self._model = model
        self._compartments = model.strata.totals(model.states)
        self._arrows: dict[tuple[str, str], list[Term]] = {}
        self._ways: dict[str, list[Term]] = {}
        for term in model.terms:
            label = _label_of_term(model, term)
            source = whole_of(term.source) if term.source else _WAY_IN + label
            target = whole_of(term.target) if term.target else _WAY_OUT + label
            if source != target:
                self._arrows.setdefault((source, target), []).append(term)
            if not (term.source and term.target):
                self._ways.setdefault(target if term.source else source, []).append(term)
        groups = [*self._ways.values(), *self._arrows.values()]
        members = tuple(tuple(term.index for term in terms) for terms in groups)
        self._carried = Sums(tuple(map(str, [*self._ways, *self._arrows])), members)

    def numbers(self, counts: Ints, moved: Ints) -> list[int]:
        """What each box holds, and then what each arrow has carried, in the order of `drawing`."""
        return [*self._compartments.of(counts).tolist(), *self._carried.of(moved).tolist()]

    def drawing(self) -> dict[str, Any]:
        """The boxes with their places on a grid, and the arrows by the numbers of their boxes.

        Long arrows to the ways in and out would cross everything. So those boxes have no place, and
        stand in a row underneath, unless there is just one and it can follow its compartment.
        """
        model = self._model
        places = grid_places(model.compartments, self._arrows)
        to_ways = [ends for ends in self._arrows if not set(ends) <= set(places)]
        if len(to_ways) == 1 and to_ways[0][0] in places:
            source, way = to_ways[0]
            across, row = places[source]
            if (across + 1, row) not in places.values():
                places[way] = across + 1, row
        boxes: list[dict[str, Any]] = [
            {
                "label": label_of(model, name),
                "help": ": ".join(filter(None, [name, meaning_of(model, name).help])),
                "colour": colour,
                "place": places[name],
            }
            for name, colour in colours(model.compartments).items()
        ]
        for way in self._ways:
            joined = [
                label_of(model, n) for ends in to_ways if way in ends for n in ends if n != way
            ]
            boxes.append(
                {
                    "label": way.partition(" ")[2],
                    "help": f"{'Into' if way.startswith(_WAY_IN) else 'From'}: {'; '.join(joined)}",
                    "place": places.get(way),
                }
            )
        names = [*model.compartments, *self._ways]
        arrows = [
            {
                "ends": [names.index(source), names.index(target)],
                "label": _label_of_term(model, terms[0]),
                "isContact": any(term.infector for term in terms),
                # The box of a way in or out has the count already.
                "isCounted": (source, target) not in to_ways,
            }
            for (source, target), terms in self._arrows.items()
        ]
        return {"boxes": boxes, "arrows": arrows}
