"""A model's file, edited so that it holds other values. Its order and comments are kept."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import tomlkit

from equations.base.errors import InputError
from equations.model.common import UNSET, Model
from equations.model.definition import FlowModel
from equations.model.expressions import Expression
from equations.model.modelfile import FORMAT
from equations.model.strata import Levels, Strata, part_name, whole_of


def edited_text(
    original: Model, changed: Model, formulas: Mapping[str, Expression], shift: float, remark: str
) -> str:
    """The text of a file that defines the `changed` model.

    Args:
        original: The model as its file has it.
        changed: The same with other parameters, tables to follow, starts, times or rule.
        formulas: For parameters or starts without levels, what to write in place of a number.
        shift: What to add to every time of `changed`. The file itself must then not use t.
        remark: One line, for a comment at the top.
    """
    file: Any = tomlkit.parse(original.text)
    settings = {"start": changed.start + shift, "until": changed.until + shift, "dt": changed.dt}
    settings = {key: v for key, v in settings.items() if v != getattr(original, key)}
    if "until" not in file and settings:  # its default follows the other two
        settings["until"] = changed.until + shift
    for key, value in settings.items():
        file[key] = _plain(value)
    if isinstance(changed, FlowModel) and changed.rule is not getattr(original, "rule", None):
        file["rule"] = changed.rule.value
    if "start" in file or changed.followed or formulas:
        file["format"] = FORMAT

    new: dict[str, Any] = {
        name: value
        for name, value in changed.parameters.items()
        if value not in (UNSET, original.parameters.get(name))
    }
    for name, points in changed.followed.items():
        new[name] = [[_plain(time + shift), _plain(value)] for time, value in points]
    for name in dict.fromkeys(map(whole_of, new)):
        _edit_parameter(file["parameters"], name, changed.strata, new)
    for name in _changed_compartments(original, changed):
        _edit_start(file["initial"], name, changed)
    for name, formula in formulas.items():
        table = file["initial" if name in changed.initial else "parameters"]
        _write(table, name, {"value": str(formula)})
    return f"# {remark}\n{tomlkit.dumps(file)}"


def _plain(value: float) -> float:
    """A number that is written without its point, if it is whole."""
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(value)


def _fields(table: Any, name: str) -> dict[str, Any]:
    """An entry as a plain table, though it may be written as its value alone."""
    entry = table.unwrap()[name]
    return entry if isinstance(entry, dict) else {"value": entry}


def _strata_of(fields: dict[str, Any]) -> list[str]:
    by = fields.get("by", [])
    return [by] if isinstance(by, str) else list(by)


def _at_levels(given: Any, by: Sequence[str], levels: Levels, strata: Strata) -> Any:
    """One part's value in nested lists, in which a single value stands for all below it."""
    for stratum in by:
        if isinstance(given, list):
            given = given[strata.levels[stratum].index(levels[stratum])]
    return given


def _nested(by: Sequence[str], strata: Strata, value_at: Callable[[Levels], Any]) -> Any:
    """Lists that nest in the order of `by`, with a value for each combination of levels."""

    def below(levels: dict[str, str]) -> Any:
        if len(levels) == len(by):
            return value_at(levels)
        stratum = by[len(levels)]
        return [below(levels | {stratum: level}) for level in strata.levels[stratum]]

    return below({})


def _write(table: Any, name: str, fields: dict[str, Any]) -> None:
    """Put some fields into an entry, in place of its value or series."""
    entry = table[name]
    if not isinstance(entry, dict):
        if set(fields) == {"value"}:
            table[name] = fields["value"]
            return
        table[name] = tomlkit.inline_table()
        entry = table[name]
    for key in {"value", "series"} - fields.keys():
        entry.pop(key, None)
    entry.update(fields)
    if "range" in entry and isinstance(value := fields.get("value"), int | float):
        low, high = entry["range"].unwrap()
        if not low <= value <= high:  # a slider must reach it
            entry["range"] = [min(low, value), max(high, value)]


def _edit_parameter(table: Any, name: str, strata: Strata, new: dict[str, Any]) -> None:
    """`new` has numbers and series, by the names of parts."""
    fields, by = _fields(table, name), strata.of.get(name, ())
    written = fields.get("series", fields.get("value"))
    values = {
        part: new[part] if part in new else _at_levels(written, by, levels, strata)
        for part, levels in strata.parts(name).items()
    }
    is_series = any(isinstance(value, list) for value in values.values())
    if is_series and any(isinstance(value, str) for value in values.values()):
        raise InputError(
            f"one level of {name} is a formula and another follows a table, which a file cannot "
            "hold. Set the formula's level to a number."
        )

    def value_at(levels: Levels) -> Any:
        value = values[part_name(name, levels.values())]
        if isinstance(value, list | str):
            return value
        return [[0, _plain(value)]] if is_series else _plain(value)

    _write(table, name, {"series" if is_series else "value": _nested(by, strata, value_at)})


def _changed_compartments(original: Model, changed: Model) -> Iterator[str]:
    for name in original.compartments:
        for state in original.states_named(name):
            was_set = (
                state in original.initial_formulas
                or original.initial[state] != changed.initial[state]
            )
            if was_set and state not in changed.initial_formulas:
                yield name
                break


def _edit_start(table: Any, name: str, changed: Model) -> None:
    """A total, if the strata share it out rightly. Otherwise each part has its own start."""
    strata, fields = changed.strata, _fields(table, name)
    parts, written_by, total = strata.parts(name), _strata_of(fields), changed.starting_totals[name]
    is_shared_out = not written_by and all(
        state not in changed.initial_formulas
        and math.isclose(
            changed.initial[state], total * strata.starting_share(levels), rel_tol=1e-13
        )
        for state, levels in parts.items()
    )
    if is_shared_out:
        _write(table, name, {"value": _plain(total)})
        return

    def value_at(levels: Levels) -> Any:
        state = part_name(name, levels.values())
        if state not in changed.initial_formulas:
            return _plain(changed.initial[state])
        formula = _at_levels(fields["value"], written_by, levels, strata)
        share = float(strata.starting_share(levels, given=written_by))
        return formula if share == 1 else f"{share!r} * ({formula})"

    by = strata.of[name]
    _write(table, name, {"by": list(by), "value": _nested(by, strata, value_at)})
