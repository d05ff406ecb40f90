"""From a request for equations on a network to the scenario that they describe."""

from __future__ import annotations

from dataclasses import replace

from abm.scenario import Scenario
from equations.base.errors import InputError
from equations.base.mentions import mention
from equations.model.definition import EquationModel
from siasim.inputs.model import Model, model_and_timeline, with_agents
from siasim.inputs.network import Network
from siasim.inputs.scenario import Options, make_scenario, with_inputs_read
from siasim.requests.equations import AnalyzeRequest, FitRequest, SolveRequest
from siasim.requests.shared import NetworkOptions, ScenarioOptions

_FEWEST_AGENTS, _MOST_AGENTS = 10_000, 1_000_000
_ONLY_ON_A_NETWORK = (*NetworkOptions.options(), "place", "against")


def network_scenario(
    request: SolveRequest | AnalyzeRequest | FitRequest,
) -> tuple[Scenario, list[str]] | None:
    """The scenario with its notes, or None if everyone meets everyone."""
    given = [name for name in request.changed() if name in _ONLY_ON_A_NETWORK]
    if not given:
        return None
    shared = ScenarioOptions.options().keys() & request.options().keys()
    options = ScenarioOptions(**{name: getattr(request, name) for name in shared})
    source = Model(request.model)
    if isinstance(source.definition, EquationModel):
        raise InputError(
            f"{source.definition.name} states equations, and only a model of flows has people to "
            f"put on a network. Drop {mention(given[0])}."
        )
    options = with_inputs_read(replace(options, model=source))
    network, _ = Network(options.network).prepared(list(source.definition.groups))
    if not network.has_partners:
        if needless := [name for name in given if name != "network"]:
            raise InputError(
                f"{mention(needless[0])} needs a network of partners, such as "
                f"{mention('network', 'poisson:m=4')}."
            )
        return None
    return make_scenario(sized_for_equations(options), engine=None)


def sized_for_equations(options: Options) -> Options:
    """The options with a large population, even for a model that is written in shares.

    They have had their inputs read. A size that they or their network state is kept.
    """
    model = with_agents(model_and_timeline(options)[0])
    network, _ = Network(options.network).prepared(list(model.groups))
    if options.agents is not None or network.size is not None or not any(model.initial.values()):
        return options
    agents = max(model.agents or round(sum(model.initial.values())), _FEWEST_AGENTS)
    return replace(options, agents=min(agents + agents % 2, _MOST_AGENTS))
