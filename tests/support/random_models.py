"""Random epidemic models, each with its Jacobian block worked out by hand from the same numbers.

There are up to three classes of people, each with a susceptible state, a chain of infected stages
and perhaps a recovered state. The population is closed, or each class has its own births. Stages
may be latent, open to reinfection, or fed by imports, and any stage may infect any class.
"""

from dataclasses import dataclass

import numpy as np

from tests.support.inputs import equation_model, flow_model


@dataclass
class RandomModel:
    initial: dict
    flows: list
    parameters: dict
    infected: list
    new: np.ndarray
    """New cases from one of each stage, at the state free of infection: [to, from]."""
    onward: np.ndarray

    @property
    def growth_rate(self):
        return np.linalg.eigvals(self.new + self.onward).real.max()

    @property
    def r0(self):
        return np.abs(np.linalg.eigvals(self.new @ np.linalg.inv(-self.onward))).max()

    def as_flows(self):
        return flow_model(self.initial, *self.flows, parameters=self.parameters)

    def as_ode(self):
        everyone = " + ".join(self.initial)
        equations = dict.fromkeys(self.initial, "0")
        for source, target, cause in self.flows:
            if isinstance(cause, dict):
                cause = f"({' + '.join(f'{b} * {i}' for i, b in cause.items())}) / ({everyone})"
            amount = f"{cause} * {source}" if source else cause
            for state, sign in ((source, "-"), (target, "+")):
                if state:
                    equations[state] += f" {sign} {amount}"
        return equation_model("ode", self.initial, equations, self.parameters)


def random_model(seed):
    rng = np.random.default_rng(seed)

    def rate(low=0.1, high=1.0):
        return round(rng.uniform(low, high), 4)

    def chance(p):
        return rng.random() < p

    classes = range(rng.integers(1, 4))
    stages = {c: [f"I{c}_{s}" for s in range(rng.integers(1, 4))] for c in classes}
    infected = [stage for chain in stages.values() for stage in chain]
    infectious = [s for chain in stages.values() for s in chain if s == chain[-1] or chance(0.4)]
    death = rate(0.01, 0.1) if chance(0.5) else 0
    initial, flows, parameters, sizes = {}, [], {}, {}

    for c, chain in stages.items():
        members = [f"S{c}", *chain, *([f"R{c}"] if chance(0.5) else [])]
        initial |= {state: int(rng.integers(1, 500)) * chance(0.7) for state in members}
        initial[f"S{c}"] += 1
        sizes[c] = sum(initial[state] for state in members)
        flows += [(a, b, rate()) for a, b in zip(members[1:], [*members[2:], f"S{c}"], strict=True)]
        if death:
            sizes[c] = int(rng.integers(100, 2000))
            flows += [(None, f"S{c}", sizes[c] * death), *((s, None, death) for s in members)]
        for latent in (stage for stage in chain if stage not in infectious):
            if chance(0.5):
                flows.append((latent, chain[-1], {chain[-1]: rate()}))
        if chance(0.4):
            parameters[f"imp{c}"] = rate(0.001, 0.01)
            source = None if death and chance(0.5) else f"S{c}"
            flows.append((source, chain[rng.integers(len(chain))], f"imp{c}"))

    new, onward = np.zeros((2, len(infected), len(infected)))
    for c, chain in stages.items():
        # Each class infects the next, so that all of them hold one infection.
        contact = {
            stage: rate(0.02, 0.9)
            for stage in infectious
            if stage in chain or stage in stages.get(c - 1, ()) or chance(0.4)
        }
        flows.append((f"S{c}", chain[0], contact))
        for infector, coefficient in contact.items():
            share = sizes[c] / sum(sizes.values())
            new[infected.index(chain[0]), infected.index(infector)] = coefficient * share
    for source, target, cause in flows:
        if source in infected and not isinstance(cause, dict):
            onward[infected.index(source), infected.index(source)] -= cause
            if target in infected:
                onward[infected.index(target), infected.index(source)] += cause
    return RandomModel(initial, flows, parameters, infected, new, onward)
