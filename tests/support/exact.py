"""The exact law of a small epidemic, by enumeration. It shares no code with the engines.

Five people are on a triangle with a tail. The model has competing exits, two kinds of infective, a
contact flow that competes with a rate, and a way out of the population.
"""

import itertools
import math
from collections import defaultdict
from functools import partial

import networkx as nx

import siasim
from tests.support.inputs import flow_model
from tests.support.statistics import fit_to_law

GRAPH = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)])
START, DT, STEPS = "SSSIJ", 0.5, 2
FLOWS = (
    ("S", "I", {"I": 2.4, "J": 1.1}),
    ("S", "R", 0.3),
    ("I", "J", 1.5),
    ("I", None, 0.6),
    ("J", "R", 0.8),
)
GONE = "-"
MIXINGS = {
    "fixed": {"network": GRAPH},
    "fresh": {"network": GRAPH, "turnover": math.inf},
    "mixed": {"network": "mixed"},
    "complete": {"network": "complete"},
}


def model_text(incidence):
    # Density incidence multiplies by the starting total, 5, so its coefficients are a fifth.
    scale = 5 if incidence == "density" else 1
    flows = [
        (a, b, {k: v / scale for k, v in cause.items()} if isinstance(cause, dict) else cause)
        for a, b, cause in FLOWS
    ]
    initial = {state: START.count(state) for state in "SIJR"}
    return flow_model(initial, *flows, dt=DT, until=DT * STEPS, incidence=incidence)


def pressure(state, person, infector, mixing, incidence):
    counted = [i for i in GRAPH if incidence == "density" or state[i] != GONE]
    if mixing == "fixed":
        return sum(state[other] == infector for other in GRAPH[person]) / 2
    if mixing == "fresh":
        held = sum(GRAPH.degree[i] for i in GRAPH if state[i] == infector)
        return GRAPH.degree[person] / 2 * held / sum(GRAPH.degree[i] for i in counted)
    return state.count(infector) / max(len(counted) - (mixing == "complete"), 1)


def moves(state, person, rule, mixing, incidence):
    hazards = {}
    for source, target, cause in FLOWS:
        if source == state[person]:
            hazards[target or GONE] = (
                sum(b * pressure(state, person, i, mixing, incidence) for i, b in cause.items())
                if isinstance(cause, dict)
                else cause
            )
    total = DT * sum(hazards.values())
    leave = total / (1 + total) if rule == "rational" else 1 - math.exp(-total)
    chances = {target: leave * DT * h / total for target, h in hazards.items() if h}
    return [*chances.items(), (state[person], 1 - leave)]


def enumerated(steps):
    """The chance of each final (S, I, J, R), from a start placed uniformly at random.

    Each of `steps` gives, for a state and a person, that person's targets with their chances.
    """
    starts = set(itertools.permutations(START))
    law = dict.fromkeys(sorted(starts), 1 / len(starts))
    for moves_of in steps:
        after = defaultdict(float)
        for state, chance in law.items():
            for outcome in itertools.product(*(moves_of(state, i) for i in range(len(START)))):
                targets, chances = zip(*outcome, strict=True)
                after[targets] += chance * math.prod(chances)
        law = after
    counts = defaultdict(float)
    for state, chance in law.items():
        counts[tuple(state.count(name) for name in "SIJR")] += chance
    return counts


def exact_law(rule, mixing, incidence):
    """The `enumerated` law on the graph, where every step is alike."""
    return enumerated([partial(moves, rule=rule, mixing=mixing, incidence=incidence)] * STEPS)


def fit_of_engine(path, engine, rule, mixing, incidence, replicates):
    """The p-value of an engine's final counts under the exact law."""
    options = {"engine": engine, "rule": rule, "replicates": replicates, **MIXINGS[mixing]}
    table = siasim.run(path, seed=1, **options).table
    last = table[table.time == DT * STEPS][list("SIJR")].round().astype(int)
    return fit_to_law(list(map(tuple, last.to_numpy())), exact_law(rule, mixing, incidence))
