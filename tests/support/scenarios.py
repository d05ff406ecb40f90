"""A scenario from the options that a user would give."""

from abm.ensemble import Engine
from siasim.inputs.scenario import make_scenario
from siasim.requests.shared import ScenarioOptions


def scenario_of(model, engine=Engine.FAST, **options):
    return make_scenario(ScenarioOptions(model=model, **options), engine)[0]
