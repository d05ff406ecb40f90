"""The command line's options, each described once."""

from enum import StrEnum
from typing import Annotated, Any

from typer import Argument, Option


class OutputFormat(StrEnum):
    TEXT = "text"
    CSV = "csv"
    JSON = "json"


def _option(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, show_default=False)


Text = str | None
Texts = list[str] | None
Real = float | None

_MODEL = Argument(metavar="MODEL", help="A built-in name or a .toml file.", show_default=False)
_NETWORKS = "complete, regular:k=4, poisson:m=4, negbin:m=4,var=24, or a file"

Model = Annotated[str, _MODEL]
OptionalModel = Annotated[Text, _MODEL]
Spec = Annotated[str, Argument(metavar="SPEC", help=f"{_NETWORKS}.")]

Format = Annotated[OutputFormat, _option("--format", "text|csv|json", "Default: a short summary.")]
Plot = Annotated[Text, _option("--plot", "FILE", "Save a figure: .png, .svg or .pdf.")]

Set = Annotated[Texts, _option("--set", "NAME=VALUE", "A parameter. Repeats.")]
Init = Annotated[Texts, _option("--init", "NAME=VALUE", "A starting value. Repeats.")]
During = Annotated[
    Texts, _option("--during", "NAME=VALUE@T1:T2", "A parameter from T1 up to T2, if any. Repeats.")
]
Until = Annotated[Real, _option("--until", "T", "The last time.")]
Dt = Annotated[Real, _option("--dt", "DT", "The length of a step.")]
Every = Annotated[Real, _option("--every", "K", "Record every K-th step, and the last.")]
Rule = Annotated[Text, _option("--rule", "rational|exponential", "Overrides the model's rule.")]
Form = Annotated[Text, _option("--form", "map|ode", "Difference or differential equations.")]

Agents = Annotated[Real, _option("--agents", "N", "The number of agents at the start.")]
Network = Annotated[Text, _option("--network", "SPEC", f"mixed (default), {_NETWORKS}.")]
Turnover = Annotated[
    Real, _option("--turnover", "RATE", "How fast partnerships end: 0 (default) up to inf.")
]
Columns = Annotated[Text, _option("--columns", "A,B", "A file's id columns, by name or from 1.")]
Bipartite = Annotated[bool, Option("--bipartite", help="A file's sides number nodes separately.")]

Engine = Annotated[Text, _option("--engine", "fast|mesa", "Default: fast.")]
Replicates = Annotated[Real, _option("--replicates", "R", "The number of independent runs.")]
Seed = Annotated[int | None, _option("--seed", "S", "Default: one is drawn and reported.")]
Workers = Annotated[int | None, _option("--workers", "N", "Processes that share the work.")]
Summary = Annotated[bool, Option("--summary", help="Give the mean and sd, not each replicate.")]

Against = Annotated[Text, _option("--against", "mixed", "The equations to compare with.")]
Tolerance = Annotated[
    Real, _option("--tolerance", "X", "The gap allowed, as a share of the peak. Default: 0.02.")
]
ReferenceSet = Annotated[
    Texts, _option("--reference-set", "NAME=VALUE", "A parameter of the equations alone. Repeats.")
]

Steps = Annotated[Real, _option("--steps", "N", "The number of steps. Default: 10.")]
