"""One replicate on Mesa, as an ensemble drives it: with our classes, or with a user's own."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from abm.mesa_engine.journal import Move, booked, check_balance
from abm.mesa_engine.person import Person
from abm.mesa_engine.population import Population
from abm.scenario import Scenario
from equations.base.arrays import Ints
from equations.base.errors import InputError, quoted
from equations.base.mentions import mention


class MesaSimulation:
    """A Mesa model, and the tables that an ensemble reads from it.

    Attributes:
        moves: Those of the last step, in the order in which they were made.
    """

    def __init__(self, population: Population) -> None:
        self.population, self.start = population, population._start
        self.moves: list[Move] = []

    def advance(self, steps: int) -> tuple[Ints, Ints]:
        """Take steps. Return, for each, the counts after it and the agents that each term moved."""
        counts, moved = [], []
        for _ in range(steps):
            self.moves = self._step()
            counts.append(list(self.population.census.counts.values()))
            terms = [term.index for _, term, _ in self.moves]
            moved.append(np.bincount(np.array(terms, int), minlength=len(self.population.rates)))
        return np.array(counts, dtype=np.int64), np.array(moved, dtype=np.int64)

    def census(self) -> Ints:
        """The living agents, by the start's degree classes and by compartment."""
        classes = self.population.census.classes.values()
        degrees = self.start.classes.degrees.tolist()
        return np.array([[len(people.get(k, ())) for people in classes] for k in degrees])

    def reschedule(self, scenario: Scenario) -> None:
        """Go on under a scenario that differs only in its parameters from now on."""
        self.population.setup = scenario

    def move(self, person: Person, target: str) -> None:
        """Between two steps, move a living person. It is not counted among any step's moves."""
        person.compartment = target

    def _step(self) -> list[Move]:
        self.population.step()
        return self.population.moves


class AuditedSimulation(MesaSimulation):
    """A replicate with a user's own classes. Every agent steps, and every step is checked.

    The first row of a table is the scenario's start. So a move that is made while the model is
    being built is counted in the first step.
    """

    def __init__(self, population: Population) -> None:
        super().__init__(population)
        population.screen, population.keeps_journal = False, True
        scenario = population.setup
        self._counts = dict(zip(scenario.model.states, scenario.counts.tolist(), strict=True))

    def move(self, person: Person, target: str) -> None:
        """Move a living person, and keep that out of the journal, since it needs no flow.

        Before the first step, it replaces any move of theirs that was made in building the model.
        """
        population = self.population
        if not population.running and population._steps_taken < population.setup.timeline.steps:
            raise InputError(
                f"{type(population).__name__} stopped running at time {population.clock:g}, so "
                "nobody can be moved. Leave self.running alone."
            )
        super().move(person, target)
        for entry in population.journal:
            if entry.person is person and entry.source and entry.target:
                self._counts[entry.source] -= 1
                self._counts[entry.target] += 1
        population.journal[:] = [e for e in population.journal if e.person is not person]

    def _step(self) -> list[Move]:
        population = self.population
        if population.running:
            self._step_once()
        else:
            self._check_at_rest()
        moves = booked(population.journal, population.setup.model, population.clock)
        population.journal.clear()
        check_balance(self._counts, moves, population.counts, population.clock)
        self._counts = population.counts
        return moves

    def _step_once(self) -> None:
        population = self.population
        steps_before, time = population._steps_taken, population.clock
        population.step()
        calls = population._steps_taken - steps_before
        if calls != 1:
            raise InputError(
                f"{type(population).__name__}.step must call super().step() exactly once, and at "
                f"time {time:g} it called it {calls} times. To hold the epidemic still, set its "
                "rates to 0 in self.parameters."
            )

    def _check_at_rest(self) -> None:
        """A model that has stopped keeps its counts to the end, which is right only at rest."""
        population = self.population
        scenario = population.setup
        if not scenario.is_at_rest(np.array(list(population.counts.values()))):
            raise InputError(
                f"{type(population).__name__} stopped running at time {population.clock:g}, while "
                f"agents could still move, but each replicate must reach time "
                f"{scenario.timeline.until:g}. Leave self.running alone, or lower "
                f"{mention('until')}."
            )


def mesa_simulation(
    scenario: Scenario, stream: SeedSequence, agent_class: type | None, model_class: type | None
) -> MesaSimulation:
    """One replicate. A class that is None is our own."""
    if model_class is not None:
        return AuditedSimulation(_own_model(model_class, agent_class, scenario, stream))
    if agent_class is not None:
        return AuditedSimulation(Population(scenario, agent_class, stream))
    return MesaSimulation(Population(scenario, rng=stream, screen=True))


def check_classes(agent_class: object, model_class: object) -> None:
    """Raise unless each is None, or a class that the engine can build."""
    if model_class is not None and not _is_subclass(model_class, Population):
        raise InputError(
            f"{mention('model_class')} must be a subclass of EpidemicModel, not "
            f"{quoted(model_class)}."
        )
    if agent_class is None:
        return
    if not (isinstance(agent_class, type) and issubclass(agent_class, Person)):
        raise InputError(
            f"{mention('agent_class')} must be a subclass of Person, not {quoted(agent_class)}."
        )
    try:
        inspect.signature(agent_class).bind("model", "name", "compartment", "slots")
    except TypeError as error:
        raise InputError(
            f"{agent_class.__name__} cannot be built from a model, a name, a compartment and a "
            f"number of slots ({error}). Write its __init__ as def __init__(self, *args), and "
            "begin it with super().__init__(*args)."
        ) from None


def _is_subclass(value: object, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base)


def _own_model(
    model_class: type, agent_class: type | None, scenario: Scenario, stream: SeedSequence
) -> Population:
    """Build a user's model, and make sure that it is the replicate that was asked for."""
    arguments: dict[str, Any] = {"model": scenario, "rng": stream}
    if agent_class is not None:
        arguments["agent_class"] = agent_class
    try:
        population: Population = model_class(**arguments)
    except TypeError as error:
        if "__init__()" not in str(error):  # not about the arguments, so a bug in the user's code
            raise
        raise _not_passed_on(model_class, f"cannot be built for a replicate ({error})") from error
    if getattr(population, "setup", None) is not scenario:
        raise _not_passed_on(model_class, "did not run the model that it was given")
    if population._stream is not stream:
        raise _not_passed_on(model_class, "did not use the rng that it was given")
    if agent_class is not None and not issubclass(population.agent_class, agent_class):
        raise _not_passed_on(model_class, "did not use the agent_class that it was given")
    if population._steps_taken:
        raise InputError(
            f"{model_class.__name__} takes a step in its __init__, but each replicate must start "
            "at time 0. Leave the stepping to siasim."
        )
    return population


def _not_passed_on(model_class: type, problem: str) -> InputError:
    return InputError(
        f"{model_class.__name__} {problem}. Its __init__ must take the keywords model, rng and "
        "agent_class, and pass them on unchanged: write def __init__(self, **options), and call "
        "super().__init__(**options). Any argument of its own needs a default."
    )
