"""A live run as frames.

Each person has a seat in the picture, and a leaver's goes to a newcomer.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.ensemble import Engine
from abm.history import NOBODY
from compare.studies.live import LiveRun
from equations.base.arrays import Floats, Ints
from equations.base.errors import InputError
from viz.layout import layout, round_layout
from viz.paths import path_figure
from viz.style import colours, time_label
from viz.view.player import Message

_MOST_SEATS = 2_000_000
_MOST_EDGES = 15_000
_MOST_MARKS = 600
_EMPTY = 255
_KINDS_OF_PARTNER = {0: " (fixed partners)", math.inf: " (fresh partners)"}


class Scene:
    """The `Panel` of one replicate: its people, their partnerships, and the chart beside them."""

    def __init__(self, run: LiveRun, title: str = "") -> None:
        self.run, self.title = run, title
        self._rng = np.random.default_rng(0)
        model = run.ensemble.scenario.model
        self._totals = model.strata.totals(model.states)
        # A compartment has one colour, whatever the level. The last entry is for someone who left.
        self._shade = np.full(len(model.states) + 1, _EMPTY, dtype=np.uint8)
        for shade, members in enumerate(self._totals.members):
            self._shade[list(members)] = shade
        graph, size = run.history.simulation.start.graph, len(run.history.slots)
        self._has_edges = run.ensemble.scenario.has_edges
        if graph is not None:
            self._first_places = layout(graph)
        else:  # the best-connected sit in the middle
            order = np.lexsort([self._rng.random(size), -run.history.slots])
            self._first_places = round_layout(size)[np.argsort(order)]
        self._seat_everyone()

    def reset(self) -> None:
        """Go back to the start of the run."""
        self.run.restart()
        self._seat_everyone()

    def _seat_everyone(self) -> None:
        self._places = self._first_places
        self._person_in = np.arange(len(self._places))
        self._seat_of = self._person_in.copy()
        self._edges = self._edge_keys()

    def setup(self) -> Message:
        """All that a browser needs to draw the run as it now stands."""
        run, scenario = self.run, self.run.ensemble.scenario
        model = scenario.model
        which = f"{run.against} equations" + ("" if run.exact else ", not exact here")
        return self._frame() | {
            "kind": "agents",
            "title": self.title,
            "figures": self._figures(),
            "names": list(model.compartments),
            "colours": list(colours(model.compartments).values()),
            "places": self._places.astype(np.float32),
            "slots": self._slots(np.arange(len(self._person_in))),
            "edges": self._seats_of(self._edges),
            "chart": {
                "equations": self._totals.of(run.equations),
                "path": self._totals.of(run.path),
                "start": scenario.timeline.start,
                "dt": scenario.timeline.dt,
                "label": time_label(model.time_unit),
                "key": f"Thick: these agents. Dashed: the {which}.",
            },
        }

    def advance(self) -> Message:
        """Take one step, and return who was infected, who left or arrived, and any new edges."""
        if self.run.is_over:
            return self._frame()
        history, known = self.run.history, len(self._seat_of)
        moves = self.run.step()
        left = self._seat_of[moves.person[history.target[moves.term] == NOBODY]]
        seats = len(self._person_in)
        arrived = self._admit(np.arange(known, len(history.slots)))
        self._person_in[left] = NOBODY  # only now, so that a seat is seen to empty before it fills
        has_infector = moves.infector != NOBODY
        cases = np.column_stack([moves.infector[has_infector], moves.person[has_infector]])
        frame = self._frame() | {
            "amounts": self.run.ensemble.scenario.amounts(self._totals.of(self.run.counts[-1])),
            "cases": self._seat_of[cases[:_MOST_MARKS]].astype(np.int32),
            "left": left[:_MOST_MARKS].astype(np.int32),
            "arrived": arrived.astype(np.int32),
            "slots": self._slots(arrived),
            "places": self._places[seats:].astype(np.float32),
        }
        if len(left) or len(arrived) or not self.run.ensemble.scenario.graph_is_static:
            before, self._edges = self._edges, self._edge_keys()
            formed = np.setdiff1d(self._edges, before, assume_unique=True)
            ended = np.setdiff1d(before, self._edges, assume_unique=True)
            frame |= {
                "ended": self._seats_of(ended[:_MOST_MARKS]),
                "edges": self._seats_of(self._edges),
                "formed": self._seats_of(formed[:_MOST_MARKS]),
            }
        return frame

    def point(self, index: int) -> Message:
        """The lines that describe the person in a seat."""
        history = self.run.history
        person = int(self._person_in[index]) if 0 <= index < len(self._person_in) else NOBODY
        if person == NOBODY:
            return {"lines": []}
        state = history.scenario.model.states[history.compartment[person]]
        lines = [f"Agent {history.name(person)}", f"in {state}"]
        if self._has_edges:
            lines.append(f"partners: {np.sum(history.edges() == person)}")
        elif history.simulation.start.nodes is not None:
            lines.append(f"partner slots: {history.slots[person]}")
        return {"lines": lines}

    def table(self) -> pd.DataFrame:
        """The rows so far of what `siasim run` gives."""
        scenario, path = self.run.ensemble.scenario, self.run.path
        table = pd.DataFrame(self._totals.of(path), columns=self._totals.names)
        table.insert(0, "time", scenario.timeline.times[: len(path)])
        table.insert(0, "replicate", 0)
        return table

    def figure(self) -> Figure:
        """The run so far, against its equations."""
        run, scenario = self.run, self.run.ensemble.scenario
        title = f"{scenario.model.name} on {scenario.network.name}\n"
        title += f"Agents, and the {run.against} equations (dashed)"
        times = scenario.timeline.times
        shown = times[: len(run.counts)]
        model, theory = scenario.model, (times, self._totals.of(run.equations))
        drawn = (model.time_unit, title, shown, self._totals.of(run.path), None, model.compartments)
        return path_figure(*drawn, theory=theory, meanings=model.meanings)

    def _frame(self) -> Message:
        history = self.run.history
        states = np.where(self._person_in == NOBODY, NOBODY, history.compartment[self._person_in])
        return {
            "time": history.scenario.timeline.time_at(history.steps),
            "over": self.run.is_over,
            "states": self._shade[states],
            "counts": self._totals.of(self.run.counts[-1]).tolist(),
        }

    def _figures(self) -> list[list[str]]:
        run, start = self.run, self.run.history.simulation.start
        figures = []
        if start.nodes is not None:
            degrees = start.classes.statistics
            figures = [
                ["m", f"{degrees.mean:.2f}"],
                ["σ²", f"{degrees.variance:.2f}"],
                ["c", f"{degrees.c:.2f}"],
            ]
        if start.thinned is not None:  # the figures above are then those of slots
            figures.append(["partners at a time", f"{start.thinned.mean_degree:.2f}"])
        if start.schedule is not None and start.scenario.is_a_record:
            figures.append(["contacts in a step", f"{start.schedule.mean_count:,.3g}"])
        if not math.isnan(run.r0):
            r0 = f"{run.r0:.2f}"
            if start.nodes is not None:
                r0 += _KINDS_OF_PARTNER.get(start.scenario.turnover, "")
            figures.append(["R₀", r0])
        figures.append(["engine", "Mesa" if run.ensemble.engine is Engine.MESA else "fast"])
        if self._has_edges and not self._shows_edges:
            figures.append(["edges", "too many to draw"])
        return figures

    def _admit(self, people: Ints) -> Ints:
        """Seat newcomers, in vacant seats first and then in new ones, and return their seats."""
        vacant = self._rng.permutation(np.flatnonzero(self._person_in == NOBODY))[: len(people)]
        extra = len(people) - len(vacant)
        if len(self._person_in) + extra > _MOST_SEATS:
            raise InputError("the population has grown too large to draw. Use siasim run.")
        seats = np.append(vacant, len(self._person_in) + np.arange(extra))
        self._places = np.concatenate([self._places, self._anywhere(extra)])
        self._person_in = np.pad(self._person_in, (0, extra))
        self._person_in[seats] = people
        self._seat_of = np.append(self._seat_of, seats)
        return seats

    def _anywhere(self, count: int) -> Floats:
        """Places drawn evenly over the unit disc."""
        points = np.sqrt(self._rng.random(count)) * np.exp(2j * np.pi * self._rng.random(count))
        return np.column_stack([points.real, points.imag])

    def _slots(self, seats: Ints) -> np.typing.NDArray[np.uint16]:
        return np.minimum(self.run.history.slots[self._person_in[seats]], 2**16 - 1).astype(
            np.uint16
        )

    @cached_property
    def _shows_edges(self) -> bool:
        scenario = self.run.ensemble.scenario
        if scenario.schedule is not None:
            return scenario.schedule.mean_count <= _MOST_EDGES
        slots = scenario.agents * scenario.classes.statistics.mean * scenario.renewal.filled
        return self._has_edges and slots <= 2 * _MOST_EDGES

    def _edge_keys(self) -> Ints:
        """Each edge as one integer, with a person in each half, so that sets of edges compare."""
        if not self._shows_edges:
            return np.zeros(0, dtype=np.int64)
        ends = np.sort(self.run.history.edges(), axis=1)
        return ends[:, 0] << 32 | ends[:, 1]

    def _seats_of(self, keys: Ints) -> np.typing.NDArray[np.int32]:
        return np.asarray(self._seat_of[np.column_stack(np.divmod(keys, 2**32))], dtype=np.int32)
