"""From the options `draw` and `draws` to a row of values for each draw."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from abm.ensemble import Ensemble
from abm.scenario import Scenario
from compare.studies.sampling import Range, latin_hypercube
from equations.base.arrays import Floats
from equations.base.errors import InputError, located, number, quoted, read_number, unknown, whole
from equations.base.mentions import mention
from equations.model.common import Model as Definition
from equations.model.strata import whole_of
from equations.model.variants import Variants
from siasim.files.draws import read_draws
from siasim.inputs.ensemble import make_ensemble
from siasim.inputs.model import Model
from siasim.inputs.values import assignments, listed, seed_of
from siasim.notes import Caveat
from siasim.requests.option import Request
from siasim.requests.shared import DrawOptions, EnsembleOptions
from siasim.results.prose import counted

DEFAULT_DRAWS = 1000
MAX_DRAWS = 100_000
MAX_DRAWN_NAMES = 100

Options = TypeVar("Options", bound=DrawOptions)


@dataclass(frozen=True, eq=False)
class Draws:
    """The uncertain values.

    Attributes:
        rows: A row for each draw, with a column for each of the `names`.
        ranges: Those of the names that were drawn here. The others came in a table.
        seed: That of the ranges' draws, if there are any.
    """

    names: tuple[str, ...]
    rows: Floats
    ranges: Mapping[str, Range]
    seed: int | None

    def as_options(self) -> dict[str, Any]:
        """The values of `draw` and `draws` that give the same rows with no file, for a record."""
        columns = zip(self.names, self.rows.T.tolist(), strict=True)
        table = {name: values for name, values in columns if name not in self.ranges}
        ends = {
            name: [end for end in (each.low, each.mode, each.high) if end is not None]
            for name, each in self.ranges.items()
        }
        return {"draw": ends or None, "draws": table or len(self.rows)}


def with_draws(request: Options) -> tuple[Options, Draws | None, list[str]]:
    """The draws, if any are asked for, and the request at their centre.

    There each drawn name is set to its median. So the rest of the request is checked, and its notes
    are made, as for any single run.
    """
    if request.draw is None and request.draws is None:
        return request, None, []
    source = Model(request.model)
    model = source.definition
    asked = assignments(mention("draw"), request.draw)
    with located(mention("draw")):
        ranges = {name: _range(model, name, ends) for name, ends in asked.items()}
    with located(mention("draws")):
        count, table, notes = _count_and_table(model, request.draws)
    if not (ranges or table):
        example = {next(iter(model.parameter_names), model.compartments[0]): "0.5:1.5"}
        raise InputError(f"say what is uncertain, as in {mention('draw', example)}.")
    names = (*table, *ranges)
    whole("the number of drawn names", len(names), least=1, most=MAX_DRAWN_NAMES)
    _refuse_overlaps(model, names, request)

    columns, seed = list(table.values()), None
    if ranges:
        seed, seed_notes = seed_of(request.seed)
        request, notes = replace(request, seed=seed), notes + seed_notes
        columns += list(latin_hypercube(list(ranges.values()), count, seed).T)
    values, starts = dict(request.set or {}), dict(request.init or {})
    for name, column in zip(names, columns, strict=True):
        centre = float(np.median(column) or column.mean())
        (starts if whole_of(name) in model.compartments else values)[name] = centre
    central = replace(request, model=source, set=values, init=starts)
    return central, Draws(names, np.column_stack(columns), ranges, seed), notes


def _range(model: Definition, name: str, given: object) -> Range:
    _parts(model, name)
    ends = given.split(":") if isinstance(given, str) else listed(given)
    if len(ends) not in (2, 3):
        raise InputError(f"{name} takes LO:HI or LO:MODE:HI, such as 0.5:1.5, not {quoted(given)}.")
    low, *mode, high = (
        number(name, read_number(name, end) if isinstance(end, str) else end) for end in ends
    )
    if low == high:
        option = "init" if whole_of(name) in model.compartments else "set"
        raise InputError(f"{name} has no room to vary. Use {mention(option, {name: low})}.")
    if low > high:
        raise InputError(f"the range of {name} must rise, and {low:g}:{high:g} does not.")
    number(f"the width of {name}'s range", high - low)
    if mode and not low <= mode[0] <= high:
        raise InputError(
            f"the mode of {name}, {mode[0]:g}, must lie from {low:g} to {high:g}. The order is "
            "LO:MODE:HI."
        )
    return Range(low, high, *mode)


def _count_and_table(model: Definition, given: object) -> tuple[int, dict[str, Floats], list[str]]:
    """The option `draws`: a number, or a table that has a row for each."""
    import pandas as pd

    if isinstance(given, str) and re.fullmatch(r"[-+]?[\d.]+([eE^]\d+)?", given.strip()):
        given = read_number("it", given)
    if isinstance(given, Mapping):
        try:
            given = pd.DataFrame(given)
        except (ValueError, TypeError):
            raise InputError("a dict needs a list for each name, all of one length.") from None
    if not isinstance(given, str | os.PathLike | pd.DataFrame):
        count = DEFAULT_DRAWS if given is None else given
        return whole("their number", count, least=1, most=MAX_DRAWS), {}, []
    table, notes = read_draws(given, [*model.parameter_names, *model.compartments], MAX_DRAWS)
    for name in table:
        _parts(model, name)
    return len(next(iter(table.values()))), table, notes


def _parts(model: Definition, name: object) -> list[str]:
    """The parameters or states that a name covers."""
    known = [*model.parameter_names, *model.compartments]
    if not isinstance(name, str) or whole_of(name) not in known:
        raise unknown("parameter or state", name, known)
    return list(model.strata.parts(name))


def _refuse_overlaps(model: Definition, names: Iterable[str], request: DrawOptions) -> None:
    """A value comes from one place."""
    drawn: set[str] = set()
    for name in names:
        if not drawn.isdisjoint(_parts(model, name)):
            raise InputError(f"{name} is drawn twice. Keep one range or column for it.")
        drawn.update(_parts(model, name))
    for option in ("set", "init", "follow"):
        for name in assignments(mention(option), getattr(request, option)):
            with located(mention(option)):
                if not drawn.isdisjoint(_parts(model, name)):
                    raise InputError(f"{name} is drawn, so it cannot be given here too. Drop one.")
    for name in names:
        formulas = (model.initial_formulas.get(part) for part in _parts(model, name))
        inputs = {used for formula in formulas if formula for used in formula.names}
        if len(_parts(model, name)) > 1 and (both := sorted(inputs & drawn)):
            raise InputError(f"the start of {name} follows {both[0]}, so draw only one of them.")


def refuse_with_draws(request: Request, *options: str) -> None:
    """Raise if any of these options, which describe one path or several runs of it, is given."""
    for name in request.changed():
        if name in options:
            raise InputError(
                f"{mention(name)} has no meaning with draws, which give the median and band of "
                f"one path each. Drop it. {mention('draws')} says how many there are."
            )


def unused_without_draws(request: Request) -> list[str]:
    """For equations that are solved once, with nothing to seed and nothing to share out."""
    idle = [name for name in ("seed", "workers", "scheduler") if name in request.changed()]
    return [f"{mention(name)} changes nothing without {mention('draw')}." for name in idle]


def ensemble_of_draws(
    request: EnsembleOptions, scenario: Scenario, draws: Draws
) -> tuple[Ensemble, list[str]]:
    """One replicate for each draw, with the notes on its seed and its start."""
    ensemble, notes = make_ensemble(replace(request, replicates=len(draws.rows)), scenario)
    variants = Variants(scenario.model, draws.names)
    return ensemble, [*notes, *lost_start_notes(scenario, variants, draws.rows)]


def lost_start_notes(scenario: Scenario, variants: Variants, rows: Floats) -> Iterator[str]:
    """For draws in which a compartment loses its start, in making whole agents."""
    starts = variants.arrays(rows)[0]
    with np.errstate(all="ignore"):
        agents = starts / starts.sum(axis=1, keepdims=True) * scenario.agents
    sums = scenario.model.strata.totals(scenario.model.states)
    totals = sums.of(agents)
    for name, lost in zip(sums.names, ((totals > 0) & (totals < 0.5)).sum(axis=0), strict=True):
        if lost:
            yield Caveat(
                f"in {counted(int(lost), 'draw')} {name} starts with less than half an agent, and "
                f"so mostly with none. Raise {mention('agents')}."
            )
