"""Plain words for the options and networks that the view offers. A model's own are in its file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from equations.model.common import Meaning


def _words(label: str, help: str, unit: str = "") -> Meaning:
    return Meaning(label=label, unit=unit, help=help)


RATE, TIME = "per {unit}", "{units}"
"""Units that depend on the model's unit of time."""

OPTIONS: Mapping[str, Meaning] = {
    "model": _words("Model", "The states that a person can be in, and how people move on."),
    "network": _words("Network", "Who is whose partner. Infection passes only between partners."),
    "agents": _words("People", "How many there are at the start. Each is one dot."),
    "turnover": _words(
        "Partnerships end",
        "The rate at which a partnership ends, after which both people find new partners. At 0 "
        "partners are for life, and at 0.5 they last 2 units of time on average. With inf, each "
        "contact is with someone new.",
        RATE,
    ),
    "wait": _words(
        "Wait for a new partner",
        "The average time from the end of a partnership to the next. The network's numbers are "
        "then the most partners that people can have at once.",
        TIME,
    ),
    "per_contact": _words(
        "Transmission is per partner",
        "The model's rate of transmission is then for each partner, or each recorded contact. "
        "Otherwise it is shared among the average number of partners.",
    ),
    "seed": _words("Seed", "A number that fixes the luck of a run. The same seed, the same run."),
    "engine": _words(
        "Engine",
        "Two programs follow the same rules. Mesa's agents are used for up to 5,000 people on "
        "screen, and the fast engine for more, unless you choose.",
    ),
    "dt": _words("Length of a step", "Time moves on in steps of this length.", TIME),
    "until": _words("End of the run", "The time at which the run stops."),
    "rule": _words(
        "Rule for a step",
        "How a rate becomes the chance of moving in one step. With H = rate × step, exponential "
        "gives 1 − exp(−H) and rational gives H/(1 + H). They agree when steps are short.",
    ),
    "survey": _words(
        "The file is a survey",
        "It says how many partners people have, and not who they are. The network is then wired "
        "at random to fit it.",
    ),
    "part": _words("Sheet or member", "Which one to read, if a workbook or archive has several."),
    "columns": _words(
        "Columns",
        "The columns that hold the two partners, or a survey's answers, by name or counted from "
        "1, as in 2,3. If blank, they are found from the file.",
    ),
    "layout": _words("Layout", "What each row of the file is, if the file does not show that."),
    "bipartite": _words(
        "Two sides number people separately",
        "Tick this if number 1 in one column and number 1 in the other are different people.",
    ),
    "recode": _words("Recode answers", "What a survey's answers stand for, as in 5+=8, 99=NA."),
    "times": _words(
        "Column of times",
        "Name the column of each contact's time, or the two of a partnership's start and end, "
        "and the contacts are played as they were recorded.",
    ),
    "time_scale": _words(
        "Time scale", "How many of the file's units of time make the model's one."
    ),
    "shuffle": _words("Shuffle the times", "The same contacts, in a random order, as a control."),
    "weights": _words("Column of weights", "The column by which each partner or contact counts."),
    "replicates": _words("Runs", "How many runs to average. If blank, enough for a minute or two."),
    "tolerance": _words(
        "Tolerance",
        "The gap that still counts as agreement, as a share of a curve's peak. If blank, 0.02.",
    ),
    "against": _words(
        "Equations to compare with",
        "The mixed equations ignore the network. The others take in more and more of it.",
    ),
    "form": _words(
        "Kind of equations",
        "Difference equations move in steps, as the people do. Differential equations are their "
        "limit as the steps get short.",
    ),
    "table": _words("Show", "The states themselves, or figures that are worked out from them."),
    "steps": _words("Steps", "How many times the rule is applied."),
}

PLACES = {
    "": "Chosen at random",
    "best-connected": "Those with most partners",
    "partners": "Partners of people chosen at random",
}
"""The ways to choose who starts in a compartment."""


class NetworkWords(NamedTuple):
    """A kind of network: its name in a menu, the settings that it opens with, and their words."""

    label: str
    opening: str = ""
    settings: Mapping[str, Meaning] = {}


_MEAN = _words("Average partners", "The mean number of partners that a person has.")

NETWORKS: Mapping[str, NetworkWords] = {
    "negbin": NetworkWords(
        "Uneven numbers of partners",
        "m=4,var=12",
        {
            "m": _MEAN,
            "var": _words(
                "Variance of partners",
                "How uneven the numbers of partners are. It must be above the average. The "
                "higher it is, the more a few people have many partners while most have few.",
            ),
        },
    ),
    "regular": NetworkWords(
        "Equal numbers of partners",
        "k=4",
        {"k": _words("Partners each", "Everyone has just this many partners.")},
    ),
    "poisson": NetworkWords("Partners by pure chance", "m=4", {"m": _MEAN}),
    "powerlaw": NetworkWords(
        "A few with very many partners",
        "exponent=2.5,min=1,max=100",
        {
            "exponent": _words(
                "Exponent",
                "The share of people with k partners falls as k to this power. The lower it is, "
                "the more people have very many.",
            ),
            "min": _words("Fewest partners", "Nobody has fewer."),
            "max": _words("Most partners", "Nobody has more."),
        },
    ),
    "scalefree": NetworkWords(
        "The popular attract more partners",
        "m=4",
        {"m": _MEAN},
    ),
    "smallworld": NetworkWords(
        "Neighbours, with some shortcuts",
        "k=4,p=0.1",
        {
            "k": _words("Neighbours each", "People stand in a ring, linked to this many nearby."),
            "p": _words("Share of shortcuts", "This share of the links goes to anyone instead."),
        },
    ),
    "lattice": NetworkWords(
        "A grid",
        "30x30",
        {
            "rows": _words("Rows", "Each person's partners are the four next to them."),
            "columns": _words("People in a row", "The grid has rows times this many people."),
        },
    ),
    "ring": NetworkWords(
        "A ring",
        "100",
        {"size": _words("People in the ring", "Each person's partners are the two next to them.")},
    ),
    "mixed": NetworkWords("No network: everyone mixes"),
    "complete": NetworkWords("Everyone is everyone's partner"),
}

PAGES = {
    "agents": "People",
    "lessons": "Lessons",
    "equations": "Equations",
    "heterogeneity": "Uneven partners",
    "compare": "People against equations",
    "automaton": "Automaton",
}
"""Each page's name in an address, and its title."""
