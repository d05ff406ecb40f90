"""Small runs that between them reach every kernel. As a script, it prints a digest of each."""

import hashlib
import logging
import math
from pathlib import Path

import networkx as nx

import siasim

SIR = str(Path(__file__).parents[2] / "examples" / "sir.toml")
SMALL = {"agents": 300, "until": 10}
FEW = {"init": {"S": 9, "I": 3}}
RECORD = [(i % 12, i * i % 11, i % 7, i % 7 + i % 3, 1 + i % 4) for i in range(60)]

RUNS = {
    "mixed": ("sia", {"replicates": 5}),
    "mixed, huge": (SIR, {"init": {"S": 10**12 - 10**9, "I": 10**9}}),
    "odds that overflow": (SIR, {"set": {"gamma": 1e5}, "rule": "exponential", "until": 3}),
    "fresh partners": ("sia", {"network": "negbin:m=4,var=24", "turnover": math.inf, **SMALL}),
    "births and deaths": ("sia", {"network": "negbin:m=4,var=24", **SMALL}),
    "rational": (SIR, {"network": "poisson:m=4", "rule": "rational", "set": {"beta": 4}, **SMALL}),
    "turnover": ("sia", {"network": "poisson:m=4", "turnover": 0.5, **SMALL}),
    "all partnerships end": ("sia", {"network": "poisson:m=4", "turnover": 1000, **SMALL}),
    "two sides": ("two-sex", {"network": "poisson:m=3", "turnover": 1, **SMALL}),
    "a wait": ("two-sex", {"network": "poisson:m=3", "turnover": 1, "wait": 0.5, **SMALL}),
    "scalefree": (SIR, {"network": "scalefree:m=4", "table": "transmissions", **SMALL}),
    "a record": (SIR, {"network": RECORD, "times": 3, "weights": 5, **FEW, "replicates": 32}),
    "spells": ("sia", {"network": RECORD, "times": "3,4", "dt": 0.1, "init": {"I": 0.2}}),
    "a given graph": (
        SIR,
        {"network": nx.karate_club_graph(), "init": {"S": 30, "I": 4}, "replicates": 32},
    ),
}


def digests():
    results = {
        name: siasim.run(model, seed=1, **options) for name, (model, options) in RUNS.items()
    }
    results["lattice"] = siasim.automaton(network="lattice:7x9", steps=12)
    results["graph"] = siasim.automaton(network=nx.karate_club_graph(), steps=12, seed=1)
    results["messages"] = siasim.solve(
        "sia", network=nx.karate_club_graph(), init={"I": 0.1}, until=3
    )
    for form in ("map", "ode"):
        draws = {"mu": [0.2, -1, 0.4]}
        results[form] = siasim.solve("sia", form=form, table="flows", draws=draws, until=5)
    for name, result in results.items():
        yield f"{name}: {hashlib.sha256(result.to_csv().encode()).hexdigest()}"


if __name__ == "__main__":
    logging.getLogger("siasim").setLevel(logging.ERROR)  # their steps are long
    print(*digests(), sep="\n")
