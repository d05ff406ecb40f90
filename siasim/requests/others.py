"""The requests of the commands that describe something, or that show it."""

from __future__ import annotations

from dataclasses import MISSING, dataclass

from siasim.requests.kinds import FilePath, ModelLike, NetworkLike
from siasim.requests.option import Request, Typed, option
from siasim.requests.shared import (
    MODELS,
    NETWORKS,
    ContactOptions,
    PlotOptions,
    ProgressOptions,
    RenewalOptions,
    SeedOptions,
    of_output,
    of_people,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelsRequest(PlotOptions):
    """The options of `siasim.models`."""

    HELP = "List the built-in models, or show one."
    EXAMPLE = "sia"

    model: ModelLike | None = option(f"{MODELS} Default: list them all.", Typed.ARGUMENT)
    export: FilePath | None = of_output(
        "Write the model's file, as a start for your own.", Typed.TEXT, "FILE"
    )
    plot: FilePath | None = of_output(
        "Save the flow diagram: .png, .svg or .pdf.", Typed.TEXT, "FILE"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkRequest(PlotOptions, SeedOptions, RenewalOptions, ContactOptions):
    """The options of `siasim.network`."""

    HELP = "Describe a network."
    EXAMPLE = "negbin:m=4,var=24 --agents 1000 --seed 1"

    spec: NetworkLike = option(f"{NETWORKS}.", Typed.ARGUMENT, default=MISSING)
    agents: int | None = of_people(
        "The nodes of a generated network. Default: 10,000.", Typed.NUMBER, "N"
    )
    dt: float | None = of_people(
        "The model's step, after which partnerships end and form. Default: a very short one.",
        Typed.NUMBER,
        "DT",
    )
    export: FilePath | None = of_output(
        "Write the graph for Gephi: .graphml, or a .csv edge list.", Typed.TEXT, "FILE"
    )
    picture: FilePath | None = of_output(
        "Draw the network itself: .png, .svg or .pdf.", Typed.TEXT, "FILE"
    )
    plot: FilePath | None = of_output(
        "Save the figure of the degrees: .png, .svg or .pdf.", Typed.TEXT, "FILE"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class ReproduceRequest(ProgressOptions):
    """The options of `siasim.reproduce`."""

    HELP = "Compute the papers' results afresh, and write a report with their figures."
    EXAMPLE = "--out report.html"

    out: FilePath = of_output(
        "The report: an .html file, or a folder.", Typed.TEXT, "FILE", default="reproduce.html"
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class ViewRequest(Request):
    """The options of `siasim.view`."""

    HELP = "Watch an epidemic in the browser."
    EXAMPLE = "--port 8000"

    port: int = option("The port. 0 takes any that is free.", Typed.INTEGER, "P", default=8765)
    no_browser: bool = option(
        "Print the address without opening it in a browser.", Typed.SWITCH, default=False
    )
