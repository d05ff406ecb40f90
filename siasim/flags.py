"""The command line's options, each described once. `reference_set` is spelled `--reference-set`."""

from typing import Any, NamedTuple


class Flag(NamedTuple):
    """A `list` repeats, a `dict` repeats as NAME=VALUE, and a `bool` takes no value."""

    kind: type[Any]
    metavar: str
    help: str


_NETWORKS = (
    "complete, regular:k=4, poisson:m=4, negbin:m=4,var=24, powerlaw:exponent=2.5,min=1,max=100, "
    "smallworld:k=4,p=0.1, scalefree:m=4, lattice:100x100, degrees:FILE, or a network file"
)
_PLACES = "random, best-connected, partners or nodes:NAME,NAME"

FLAGS = {
    "model": Flag(str, "MODEL", "A built-in name or a .toml file."),
    "spec": Flag(str, "SPEC", f"{_NETWORKS}."),
    "format": Flag(str, "csv|json", "Default: a short summary."),
    "plot": Flag(str, "FILE", "Save a figure: .png, .svg or .pdf."),
    # The model
    "set": Flag(dict, "NAME=VALUE", "A parameter."),
    "init": Flag(dict, "NAME=VALUE", "A starting value."),
    "during": Flag(list, "NAME=VALUE@T1:T2", "A parameter from T1 up to T2, if any."),
    "until": Flag(float, "T", "The last time."),
    "dt": Flag(float, "DT", "The length of a step."),
    "every": Flag(float, "K", "Record every K-th step, and the last."),
    "rule": Flag(str, "rational|exponential", "Overrides the model's rule."),
    "form": Flag(str, "map|ode", "Difference or differential equations."),
    # The agents
    "agents": Flag(float, "N", "The number of agents at the start."),
    "network": Flag(str, "SPEC", f"mixed (default), {_NETWORKS}."),
    "turnover": Flag(float, "RATE", "How fast partnerships end: 0 (default) up to inf."),
    "place": Flag(dict, "NAME=HOW", f"Where a compartment starts: {_PLACES}."),
    "columns": Flag(str, "A,B", "A file's two columns, by name or counted from 1."),
    "bipartite": Flag(bool, "", "A file's two sides number their nodes separately."),
    "engine": Flag(str, "fast|mesa", "Default: fast."),
    "replicates": Flag(float, "R", "The number of independent runs."),
    "seed": Flag(int, "S", "Default: one is drawn and reported."),
    "workers": Flag(int, "N", "Processes that share the work."),
    "scheduler": Flag(str, "ADDRESS", "A Dask scheduler to do the work."),
    "out": Flag(str, "DIR", "A results folder. The same command carries on an unfinished one."),
    # One command's own
    "vary": Flag(
        dict, "NAME=V,...", "A parameter, start, network setting or turnover; or LO:HI:COUNT."
    ),
    "outcome": Flag(str, "COLUMN", "What the figure shows. Default: prevalence."),
    "export": Flag(str, "FILE", "Write the graph for Gephi: .graphml, or a .csv edge list."),
    "folder": Flag(str, "FOLDER", "A results folder, or its run.json."),
    "table": Flag(str, "compartments|flows|transmissions", "What the rows hold."),
    "summary": Flag(bool, "", "Give the mean and sd, not each replicate."),
    "against": Flag(str, "mixed|degree|edge|automaton", "Default: the nearest that apply."),
    "tolerance": Flag(float, "X", "The gap allowed, as a share of the peak. Default: 0.02."),
    "reference_set": Flag(dict, "NAME=VALUE", "A parameter of the equations alone."),
    "mean": Flag(float, "M", "The mean number of partners. Default: 4."),
    "variance": Flag(str, "V,...", "Default: 0, m and 6m."),
    "with_set": Flag(dict, "NAME=VALUE", "The intervention's --set."),
    "with_init": Flag(dict, "NAME=VALUE", "The intervention's --init."),
    "with_during": Flag(list, "NAME=VALUE@T1:T2", "The intervention's --during."),
    "with_place": Flag(dict, "NAME=HOW", "The intervention's --place."),
    "infected": Flag(str, "NAME,...", "Moves into these are infections. Default: from the flows."),
    "backward": Flag(bool, "", "Run a map that can be undone back in time."),
    "crossing": Flag(dict, "STATE=LEVEL", "Report when a state passes a level."),
    "phase": Flag(str, "A,B", "Plot one state against another."),
    "threshold": Flag(str, "NAME=LO:HI", "Find where stability changes along a parameter or dt."),
    "negative": Flag(bool, "", "List equilibria with a negative part too."),
    "data": Flag(str, "DATA", "A table with time in a column, or years across the top."),
    "free": Flag(list, "NAME[=LO:HI],...", "The parameters or starting values to fit."),
    "tie": Flag(dict, "NAME=FORMULA", "A value that follows from others, such as A2=A1/50."),
    "observe": Flag(list, "[COLUMN=]FORMULA", "What a column measures, such as 100*Y/(X+Y)."),
    "select": Flag(list, "TEXT", "Keep the rows with this cell, such as a country."),
    "train": Flag(str, "T1:T2", "Fit these times alone, and hold out the rest."),
    "origin": Flag(float, "T", "The model's start. Default: the first calendar year, else 0."),
    "decimal": Flag(str, "point|comma", "The decimal mark, where a file leaves it in doubt."),
    "steps": Flag(str, "N", "The number of steps. Default: 10, or 50 on a network."),
    "at": Flag(str, "N", "Jump to this step alone, such as 10^18."),
    "check": Flag(str, "FILE", "Check a table of steps against the rule."),
    "port": Flag(int, "P", "Default: 8765."),
    "no_browser": Flag(bool, "", "Do not open a browser."),
    "latex": Flag(bool, "", "Show the rule as LaTeX."),
    "cells": Flag(str, "NAME,...", "The cells first infected, or all. Default: a central one."),
}


def spelled(option: str) -> str:
    return f"--{option.replace('_', '-')}"


class Command(NamedTuple):
    """An argument in brackets may be left out. `own` holds the flags that differ from `FLAGS`."""

    help: str
    arguments: str
    options: str
    own: dict[str, Flag] | None = None


_MODEL = "set init during until dt every rule"
_AGENTS = (
    f"{_MODEL} agents network turnover place columns bipartite engine replicates seed workers "
    "scheduler"
)

COMMANDS = {
    "view": Command("Watch an epidemic in the browser.", "", "port no_browser"),
    "models": Command("List the built-in models, or show one.", "[model]", "format"),
    "solve": Command(
        "Solve a model's difference or differential equations.",
        "model",
        f"form backward crossing phase {_MODEL} format plot",
    ),
    "analyze": Command(
        "Find the equilibria, their stability, and R0.",
        "model",
        "form threshold negative set init dt until rule format plot",
        {"until": Flag(float, "T", "For a map's Lyapunov exponent. Default: 5,000 steps.")},
    ),
    "fit": Command(
        "Fit parameters to a table, and forecast.",
        "model data",
        "free tie observe select train origin decimal form set init during until dt rule format "
        "plot",
        {"until": Flag(float, "T", "Forecast up to this time, in the data's own terms.")},
    ),
    "reproduce": Command(
        "Compute the papers' results afresh, and write a report with their figures.",
        "",
        "out format",
        {
            "out": Flag(
                str, "FILE", "The report: an .html file, or a folder. Default: reproduce.html."
            )
        },
    ),
    "run": Command("Run a model as agents.", "model", f"{_AGENTS} table summary out format plot"),
    "compare": Command(
        "Test whether the agents average to the difference equations.",
        "model",
        f"against tolerance reference_set {_AGENTS} out format plot",
    ),
    "network": Command(
        "Describe a network.", "spec", "agents columns bipartite seed export format plot"
    ),
    "heterogeneity": Command(
        "Study what the variance of partner numbers does to an epidemic.",
        "[model]",
        f"mean variance {_AGENTS} format plot",
        {
            "turnover": Flag(str, "T,...", "Default: 0,inf."),
            "network": Flag(list, "SPEC", "A network to set beside an even one of the same mean."),
        },
    ),
    "averted": Command(
        "Count the infections that an intervention averts.",
        "model",
        f"with_set with_init with_during with_place infected {_AGENTS} format plot",
    ),
    "sweep": Command(
        "Run ensembles over a grid of settings.", "model", f"vary outcome {_AGENTS} out format plot"
    ),
    "repeat": Command(
        "Run stored work again, from its run.json.",
        "folder",
        "network workers scheduler out format plot",
        {"network": Flag(str, "FILE", "Where the network file is now, if it has moved.")},
    ),
    "automaton": Command(
        "Run a map's max-plus automaton in exact integers. Default: the SIA automaton.",
        "[model]",
        "steps at check set init rule every latex network cells agents columns bipartite seed "
        "format plot",
        {
            "network": Flag(str, "SPEC", "Spread over lattice:100x100 or any network; see D."),
            "plot": Flag(str, "FILE", "Save a figure: .png, .svg, .pdf, or on a network .gif."),
        },
    ),
}
