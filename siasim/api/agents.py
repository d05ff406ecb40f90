"""The Mesa model that users subclass."""

from __future__ import annotations

from typing import Unpack

from numpy.random import SeedSequence

from abm.ensemble import Engine
from abm.mesa_engine.person import Person
from abm.mesa_engine.population import Population
from abm.scenario import Scenario
from equations.base.errors import InputError, quoted, whole
from siasim.files.output import FilePath
from siasim.options import ScenarioOptions, check_names
from siasim.scenarios import make_scenario


class EpidemicModel(Population):
    """A flow model as a `mesa.Model`, with one `agent_class` for each person.

    It takes the options of `siasim.run` that describe one replicate, with Mesa's `rng` for the
    seed. `clock` is the model's time, `counts` the agents in each compartment, `parameters` a dict
    that can be changed between steps, and `grid` the Mesa network, or None if partnerships do not
    last.
    """

    def __init__(
        self,
        model: FilePath | Scenario = "sia",
        *,
        agent_class: type[Person] = Person,
        rng: int | SeedSequence | None = None,
        **options: Unpack[ScenarioOptions],
    ) -> None:
        check_names(options, ScenarioOptions)
        if not (isinstance(agent_class, type) and issubclass(agent_class, Person)):
            raise InputError(
                f"agent_class must be a subclass of Person, not {quoted(agent_class)}."
            )
        if rng is not None and not isinstance(rng, SeedSequence):
            rng = whole("rng", rng, least=0)
        notes: list[str] = []
        scenario = (
            model
            if isinstance(model, Scenario)
            else make_scenario(model, options, Engine.MESA, notes)
        )
        unchanged = type(self) is EpidemicModel and agent_class is Person
        super().__init__(scenario, agent_class, rng, screen=unchanged)
        self.notes = tuple(notes)
