"""What a fit leaves for other commands: its model as a file, and a table of its draws."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from equations.base.arrays import Floats
from equations.base.errors import InputError, located
from equations.base.mentions import mention
from equations.fitting.problem import Problem
from equations.model.definition import FlowModel
from equations.model.expressions import TIME, Expression, walk
from equations.model.strata import whole_of
from siasim.files.output import as_path, check_output_path
from siasim.inputs.model import Model
from siasim.inputs.observations import Observations
from siasim.inputs.values import assignments
from siasim.notes import Caveat
from siasim.requests.equations import FitRequest
from siasim.results.prose import some_names

_NOT_IN_A_FILE = ("network", "turnover", "wait", "per_contact", "place", "against")


def save_paths(request: FitRequest) -> tuple[Path | None, Path | None]:
    """Where the model and the draws go, checked before any work. Neither may replace any data."""
    tables = [
        request.data,
        request.network,
        *assignments(mention("follow"), request.follow).values(),
    ]
    inputs = [as_path(each) for each in tables if isinstance(each, str | os.PathLike)]
    paths: list[Path | None] = []
    for option, suffix in (("save", ".toml"), ("save_draws", ".csv")):
        given = getattr(request, option)
        with located(mention(option)):
            path = None if given is None else check_output_path(given, [suffix])
            for each in inputs if path else ():
                with suppress(OSError):
                    if path and path.samefile(each):
                        raise InputError(f"{given} holds data of this fit. Choose another name.")
        paths.append(path)
    return paths[0], paths[1]


@dataclass(frozen=True, eq=False)
class Saving:
    """Turns a fit's values into what other commands take.

    Attributes:
        source: The model as its file has it.
        last_time: That of the data or the forecast, which the saved model must reach.
    """

    source: Model
    problem: Problem
    seen: Observations
    last_time: float

    @property
    def _shift(self) -> float:
        """A model that starts at 0 is moved to the data's calendar, unless that would change it."""
        model, clock = self.source.definition, self.seen.clock
        tables = (model.derived, model.formulas, model.outputs, model.initial_formulas)
        formulas = [*model.dynamics, *(each for table in tables for each in table.values())]
        if clock.start or clock.pace != 1 or TIME in walk(formulas):
            return 0.0
        return clock.origin

    @property
    def _lasting_ties(self) -> dict[str, Expression]:
        """The ties that a file can hold as formulas, so that they follow whatever is set later."""
        model = self.problem.model
        return {
            name: formula
            for name, formula in self.problem.ties.items()
            if name == whole_of(name) and model.initial.keys().isdisjoint(formula.names)
        }

    @property
    def _numbered_ties(self) -> list[str]:
        return [name for name in self.problem.ties if name not in self._lasting_ties]

    def model_at(self, values: Floats) -> Model:
        """The model with these values, and with all else that the request changed in it."""
        from equations.model.edited import edited_text

        original, fitted = self.source.definition, self.problem.variants.model_at(values)
        until = max(original.until, self.seen.clock.model_time(self.last_time))
        names = some_names(self.problem.variants.names)
        data = "".join(letter for letter in self.seen.name if letter.isprintable())
        with located(mention("save")):
            changed, remark = replace(fitted, until=until), f"Fitted to {data}: {names}."
            text = edited_text(original, changed, self._lasting_ties, self._shift, remark)
            return Model.from_text(text, original.name)

    def table_of(self, rows: Floats) -> pd.DataFrame:
        """Draws of the unknowns, with a column too for each tie that is saved as a number."""
        variants, model = self.problem.variants, self.problem.model
        table = pd.DataFrame(rows, columns=list(variants.names))
        every_value = pd.DataFrame(
            np.hstack(variants.arrays(rows)), columns=[*model.initial, *model.parameters]
        )
        return pd.concat([table, every_value[self._numbered_ties]], axis=1)

    def notes(self, request: FitRequest, is_model_saved: bool) -> Iterator[str]:
        """What the files do not hold, and so must be given again."""
        clock, model = self.seen.clock, self.problem.model
        if not is_model_saved:
            note = (
                f"the draws hold only what was fitted, and belong to the model that "
                f"{mention('save')} writes."
            )
            yield Caveat(note) if self.problem.ties else note
            return
        lacking = [mention(name) for name in _NOT_IN_A_FILE if name in request.changed()]
        for window in self.problem.timeline.windows:  # as the saved model's clock has them
            ends = (
                f"{end + self._shift:.12g}" for end in (window.start, window.stop) if end < math.inf
            )
            lacking.append(mention("during", f"{window.name}={window.value:.12g}@{':'.join(ends)}"))
        form = (
            [mention("form", "ode")]
            if request.form == "ode" and isinstance(model, FlowModel)
            else []
        )
        if lacking or form:
            note = f"a model file cannot hold {', '.join(lacking + form)}. Give that with it."
            yield Caveat(note) if lacking else note
        if self._numbered_ties:
            yield Caveat(
                f"the saved model has {some_names(self._numbered_ties)} as a number, which no "
                "longer follows its tie."
            )
        if (clock.start + self._shift, clock.pace) != (clock.origin, 1):
            unit = f", and its unit is the {model.time_unit}" if clock.pace != 1 else ""
            yield Caveat(
                f"the saved model's clock is not the data's: their {clock.origin:g} is its time "
                f"{clock.start:g}{unit}."
            )
