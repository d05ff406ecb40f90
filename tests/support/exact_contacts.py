"""The exact law of a small epidemic on timed or weighted contacts, by enumeration.

The law shares no code with the engines. The model and its five people are those of `exact`.
"""

import math
from collections import defaultdict
from functools import partial

import siasim
from tests.support.exact import DT, FLOWS, GONE, START, enumerated
from tests.support.inputs import flow_model

PEOPLE = range(5)

# Each row is two people, a start, an end and a weight. A step is 0.5 long, and the first is at 10.
ROWS = [
    (0, 1, 10.0, 10.5, 1.0),
    (1, 0, 10.4, 11.5, 0.5),
    (2, 3, 10.2, 11.0, 3.0),
    (1, 2, 10.5, 10.5, 2.0),
    (3, 4, 10.9, 11.6, 1.0),
    (2, 0, 11.0, 11.2, 0.25),
    (4, 1, 11.3, 11.5, 4.0),
]
STEPS = 3
_INSTANTS = [[0], [0], [0], [1], [1], [2], [2]]
_SPELLS = [[0], [0, 1, 2], [0, 1], [1], [1, 2], [2], [2]]
KINDS = {
    "instants": ({"times": 3}, _INSTANTS),
    "weighted instants": ({"times": 3, "weights": 5}, _INSTANTS),
    "weighted spells": ({"times": "3,4", "weights": 5}, _SPELLS),
    "weights": ({"weights": 5}, [[0, 1, 2]] * len(ROWS)),
}
"""The options, and the steps in which each row acts."""


def exact_law(kind, rule, per_contact=False, scale=1, steps=STEPS):
    """The chance of each final (S, I, J, R), from a start placed uniformly at random.

    Each coefficient of contact is multiplied by `scale`.
    """
    options, acts_in = KINDS[kind]
    weights = [row[4] if "weights" in options else 1 for row in ROWS]
    mean = 2 * sum(w * len(when) for w, when in zip(weights, acts_in, strict=True)) / 5 / STEPS
    of_a_contact = DT / mean
    if per_contact:
        of_a_contact = 1 if "instants" in kind else DT
    by_step = []
    for step in range(steps):
        met = defaultdict(float)
        for (a, b, *_), weight, when in zip(ROWS, weights, acts_in, strict=True):
            if step % STEPS in when:
                met[a, b] += weight * of_a_contact * scale
                met[b, a] += weight * of_a_contact * scale
        by_step.append(partial(_moves, met=met, rule=rule))
    return enumerated(by_step)


def _moves(state, person, met, rule):
    hazards = {
        target or GONE: (
            sum(cause.get(state[other], 0) * met[person, other] for other in PEOPLE)
            if isinstance(cause, dict)
            else DT * cause
        )
        for source, target, cause in FLOWS
        if source == state[person]
    }
    total = sum(hazards.values())
    leave = total / (1 + total) if rule == "rational" else 1 - math.exp(-total)
    chances = {target: leave * h / total for target, h in hazards.items() if h}
    return [*chances.items(), (state[person], 1 - leave)]


def five_people(incidence="frequency", scale=1):
    def scaled(cause):
        return {k: scale * b for k, b in cause.items()} if isinstance(cause, dict) else cause

    flows = [(source, target, scaled(cause)) for source, target, cause in FLOWS]
    initial = {state: START.count(state) for state in "SIJR"}
    text = flow_model(initial, *flows, dt=DT, until=1.5, incidence=incidence)
    return siasim.Model.from_text(text)


def final_counts(model, kind, engine, replicates=None, **options):
    options |= KINDS[kind][0] | {"engine": engine, "seed": 1}
    replicates = replicates or (20_000 if engine == "fast" else 1000)
    table = siasim.run(model, network=ROWS, replicates=replicates, **options).table
    last = table[table.time == table.time.max()][list("SIJR")].round().astype(int)
    return list(map(tuple, last.to_numpy()))
