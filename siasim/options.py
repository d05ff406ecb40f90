"""The options that the functions share, and their plain checks."""

from __future__ import annotations

import multiprocessing
import secrets
from collections.abc import Hashable, Iterable, Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypedDict

from abm.ensemble import Engine, Ensemble
from abm.execution.processes import Processes
from abm.execution.workers import Workers
from abm.scenario import Scenario
from equations.base.errors import (
    InputError,
    choice,
    number,
    quoted,
    read_number,
    unknown,
    whole,
)
from siasim import __version__
from siasim.files.output import FilePath

if TYPE_CHECKING:
    import networkx as nx

MAX_REPLICATES = 100_000_000
MAX_WORKERS = 256


class ValueOptions(TypedDict, total=False):
    set: Mapping[str, float] | None
    init: Mapping[str, float] | None
    until: float | None
    dt: float | None
    rule: str | None


class ScheduleOptions(ValueOptions, total=False):
    during: str | Sequence[str] | None


class ModelOptions(ScheduleOptions, total=False):
    every: int | None


class FileOptions(TypedDict, total=False):
    columns: str | Sequence[str | int] | None
    bipartite: bool


class SpaceOptions(FileOptions, total=False):
    network: FilePath | nx.Graph[Any] | None
    cells: str | Sequence[Hashable] | None
    agents: int | None
    seed: int | None


class PopulationOptions(ModelOptions, FileOptions, total=False):
    agents: int | None
    place: Mapping[str, str | Sequence[Hashable]] | None


class ScenarioOptions(PopulationOptions, total=False):
    network: FilePath | nx.Graph[Any] | None
    turnover: float | None


class StudyOptions(PopulationOptions, total=False):
    engine: str | None
    replicates: int | None
    seed: int | None
    workers: int | None
    scheduler: str | None


class EnsembleOptions(ScenarioOptions, StudyOptions, total=False):
    pass


def check_names(options: Iterable[str], known: type) -> None:
    for name in options:
        if name not in known.__annotations__:
            raise unknown("option", name, known.__annotations__)


def given(options: Mapping[str, Any], name: str, default: Any) -> Any:
    """An option's value, where None stands for leaving it out."""
    return default if options.get(name) is None else options[name]


def assignments(option: str, values: object) -> Mapping[str, Any]:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{option} takes a dict of names and numbers, not {quoted(values)}.")
    return values or {}


def listed(values: object) -> list[Any]:
    """An option that repeats, given once, as a list, or not at all."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [] if values is None else [values]
    return list(values)


def names_of(option: str, values: object) -> list[str]:
    """A list of names, or text such as "a,b"."""
    if not all(isinstance(value, str) for value in listed(values)):
        raise InputError(f"{option} takes names, not {quoted(values)}.")
    return [name.strip() for value in listed(values) for name in value.split(",")]


def numbers_of(option: str, values: object, most: int = 10_000) -> list[float]:
    """One number, a list of them, or text such as "0,0.5,inf"."""
    if isinstance(values, str):
        values = [read_number(option, part) for part in values.split(",")]
    found = [number(option, value, infinite=True) for value in listed(values)]
    if not 0 < len(found) <= most:
        raise InputError(
            f"{option} takes {'one number' if most == 1 else f'1 to {most:,} numbers'}."
        )
    return found


def span_of(option: str, text: object, infinite: bool = False) -> tuple[float, float]:
    """LO:HI, or a pair. Where the span may be `infinite`, either end can be left out."""
    ends: list[Any] = text.split(":") if isinstance(text, str) else listed(text)
    if len(ends) != 2:
        raise InputError(f"{option} takes a range such as 0:5, not {quoted(text)}.")
    low, high = (
        number(
            option,
            read_number(option, end.strip() or usual * infinite) if isinstance(end, str) else end,
            infinite=infinite,
        )
        for end, usual in zip(ends, ("-inf", "inf"), strict=True)
    )
    if low >= high:
        raise InputError(f"{option}: the range must rise, and {low:g}:{high:g} does not.")
    return low, high


def engine_of(options: StudyOptions) -> Engine:
    return choice("--engine", given(options, "engine", Engine.FAST), Engine)


def seed_of(seed: int | None, notes: list[str]) -> int:
    if seed is None:
        seed = secrets.randbelow(10**9)
        notes.append(f"the seed is {seed}. Give it with --seed to repeat this.")
    return whole("--seed", seed, least=0, most=2**128)


def workers_of(options: StudyOptions, usual: int = 1) -> Workers:
    """Who does the work. `usual` is the number of processes if the options name none."""
    if (address := options.get("scheduler")) is None:
        wanted = given(options, "workers", min(usual, MAX_WORKERS))
        count = whole("--workers", wanted, least=1, most=MAX_WORKERS)
        # A daemonic process, such as a worker of a multiprocessing.Pool, may start no others.
        if count == 1 or multiprocessing.current_process().daemon:
            return Workers()
        return Processes(count)
    if options.get("workers") is not None:
        raise InputError(
            "give --workers or --scheduler, but not both. A cluster has its own workers."
        )
    if not isinstance(address, str):
        raise InputError(
            f"--scheduler takes an address such as tcp://127.0.0.1:8786, not {quoted(address)}."
        )
    require_extra("cluster", "--scheduler", "distributed")
    from abm.execution.cluster.client import Cluster

    return Cluster(address, __version__)


def require_extra(extra: str, user: str, *packages: str) -> None:
    if not all(map(find_spec, packages)):
        raise InputError(
            f'{user} needs the {extra} extra. In siasim\'s folder run: pip install ".[{extra}]"'
        )


def make_ensemble(
    scenario: Scenario, options: StudyOptions, usual_replicates: int, notes: list[str]
) -> Ensemble:
    replicates = given(options, "replicates", usual_replicates)
    return Ensemble(
        scenario,
        engine_of(options),
        whole("--replicates", replicates, least=1, most=MAX_REPLICATES),
        seed_of(options.get("seed"), notes),
    )
