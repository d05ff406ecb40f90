"""The requests of the commands that run agents."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass

from siasim.requests.kinds import (
    FilePath,
    ModelLike,
    NetworkLike,
    NumberList,
    Numbers,
    Places,
    Tables,
    Texts,
)
from siasim.requests.option import Typed, option
from siasim.requests.shared import (
    MODELS,
    ClassOptions,
    DrawOptions,
    EnsembleOptions,
    FolderOptions,
    LevelOptions,
    PlotOptions,
    ProgressOptions,
    ScenarioOptions,
    SeedOptions,
    WorkerOptions,
    of_output,
    of_people,
    of_running,
)

FIXED_AND_FRESH = (0.0, math.inf)


@dataclass(frozen=True, kw_only=True, eq=False)
class RunRequest(DrawOptions, FolderOptions, LevelOptions, EnsembleOptions):
    """The options of `siasim.run`."""

    HELP = "Run a model as agents."
    EXAMPLE = "sia --network negbin:m=4,var=24 --replicates 20 --summary --seed 1"

    table: str = option(
        "What the rows hold: compartments, flows, outputs, sources or transmissions.",
        Typed.TEXT,
        "KIND",
        default="compartments",
    )
    summary: bool = option(
        "Give the mean and sd at each time, and not each replicate.", Typed.SWITCH, default=False
    )
    replicates: int = of_running("The number of independent runs.", Typed.NUMBER, "R", default=1)
    plot: FilePath | None = of_output(
        "Save the figure: .png, .svg or .pdf; or as .gif, the first replicate on its network.",
        Typed.TEXT,
        "FILE",
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class CompareRequest(FolderOptions, LevelOptions, EnsembleOptions):
    """The options of `siasim.compare`."""

    HELP = "Test whether the agents average to the difference equations."
    EXAMPLE = "sia --seed 1"

    against: str | None = option(
        "The equations: mixed, degree, pair, edge or message; or automaton, to hold a map against "
        "its max-plus limit. Default: the nearest.",
        Typed.TEXT,
        "EQUATIONS",
    )
    tolerance: float | None = option(
        "The gap allowed, as a share of each compartment's peak. Default: 0.02, or on Mesa the "
        "finest that its replicates can resolve.",
        Typed.NUMBER,
        "X",
    )
    reference_set: Numbers | None = option(
        "New values for parameters of the equations alone.", Typed.NUMBERS_BY_NAME, "NAME=VALUE"
    )
    stop_early: bool = option(
        "Stop as soon as there is a verdict, with bands that allow for that. It is the default "
        "where 1,000 replicates on the fast engine would take long.",
        Typed.SWITCH,
        default=False,
    )
    replicates: int | None = of_running(
        "The number of independent runs. Default: 1,000, or a minute or two's worth.",
        Typed.NUMBER,
        "R",
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class AvertedRequest(DrawOptions, EnsembleOptions):
    """The options of `siasim.averted`."""

    HELP = "Count the infections, or deaths, that an intervention averts."
    EXAMPLE = "hiv-treatment --set programme=0 --with-set programme=1 --form ode --since 2010"

    with_set: Numbers | None = option(
        "The intervention's parameters.", Typed.NUMBERS_BY_NAME, "NAME=VALUE"
    )
    with_init: Numbers | None = option(
        "The intervention's starting values.", Typed.NUMBERS_BY_NAME, "NAME=VALUE"
    )
    with_during: Texts | None = option(
        "The intervention's value for a parameter from T1 up to T2.",
        Typed.TEXTS,
        "NAME=VALUE@T1:T2",
    )
    with_follow: Tables | None = option(
        "A table that a parameter follows in the intervention.", Typed.TEXTS_BY_NAME, "NAME=FILE"
    )
    with_place: Places | None = option(
        "Where a compartment starts in the intervention.", Typed.TEXTS_BY_NAME, "NAME=HOW"
    )
    infected: Texts | None = option(
        "A move into these compartments is an infection. Default: found from the flows.",
        Typed.TEXT,
        "NAME,...",
    )
    flow: str | None = option(
        "What to count: a flow's name, such as hiv_death, or its ends, such as I->outside. "
        "Default: infections.",
        Typed.TEXT,
        "NAME",
    )
    since: float | None = option(
        "Count from this time. Default: the model's start.", Typed.NUMBER, "T"
    )
    form: str | None = option(
        "Use the equations, map or ode. Default: agents.", Typed.TEXT, "map|ode"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepRequest(FolderOptions, EnsembleOptions):
    """The options of `siasim.sweep`."""

    HELP = "Run ensembles over a grid of settings."
    EXAMPLE = "sia --vary mu=0.1:0.5:5 --replicates 20 --seed 1"

    vary: Mapping[str, NumberList] | None = option(
        "The values of each name, as V,V,... or LO:HI:COUNT. A name is a parameter, a "
        "compartment's start, a network's setting, turnover, wait, agents, dt or until.",
        Typed.TEXTS_BY_NAME,
        "NAME=V,...",
    )
    outcome: str | None = option(
        "The column that the summary and the figure show. Default: prevalence.",
        Typed.TEXT,
        "COLUMN",
        is_recorded=False,
    )
    replicates: int | None = of_running(
        "The number of runs at each point. Default: 100, or 10 on Mesa.", Typed.NUMBER, "R"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class HeterogeneityRequest(EnsembleOptions):
    """It has a list of networks and of turnovers, where a scenario has one of each."""

    HELP = "Study what the variance of partner numbers does to an epidemic."
    EXAMPLE = "--mean 4 --variance 0,24 --turnover inf --replicates 20 --seed 1"

    model: ModelLike | None = option(  # type: ignore[assignment]
        f"{MODELS} Default: sia under the exponential rule.", Typed.ARGUMENT
    )
    mean: float | None = option(
        "The mean number of partners, m. Default: 4, unless networks are given.", Typed.NUMBER, "M"
    )
    variance: NumberList | None = option(
        "The variances of the number of partners, as V,V,... or LO:HI:COUNT. Default: 0, m and 6m.",
        Typed.TEXT,
        "V,...",
    )
    turnover: NumberList = of_people(  # type: ignore[assignment]
        "The rates at which partnerships end.", Typed.TEXT, "T,...", default=FIXED_AND_FRESH
    )
    network: NetworkLike | Sequence[NetworkLike] | None = of_people(  # type: ignore[assignment]
        "Networks to set beside even ones of the same mean, in place of a mean and variances.",
        Typed.TEXTS,
        "SPEC",
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class RepeatRequest(ProgressOptions, PlotOptions, FolderOptions, ClassOptions, WorkerOptions):
    """The options of `siasim.repeat`."""

    HELP = "Run stored work again, from its run.json."
    EXAMPLE = "first --out second"

    folder: FilePath = option("A results folder, or its run.json.", Typed.ARGUMENT, default=MISSING)
    network: FilePath | None = option(
        "Where the network file is now, if it has moved.", Typed.TEXT, "FILE"
    )
    plot: FilePath | None = of_output(
        "Save the figure: .png, .svg, .pdf, or for the work of run .gif.", Typed.TEXT, "FILE"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class WatchRequest(SeedOptions, ScenarioOptions):
    """The options of `siasim.watch`."""

    engine: str | None = of_running(
        "fast or mesa. Default: Mesa for up to 5,000 agents.", Typed.TEXT, "ENGINE"
    )
