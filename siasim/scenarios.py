"""From a user's options to a checked model, timeline, network and scenario."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from abm.ensemble import Engine
from abm.networks import spec
from abm.networks.graph import Graph, from_networkx
from abm.networks.mixing import MIXED, Everyone, Network
from abm.placement import Placement, Target
from abm.scenario import Scenario
from abm.streams import keys, stream
from equations.base.errors import InputError, choice, located, quoted, read_number, unknown, whole
from equations.base.mentions import spelled
from equations.model.builtin import builtin, builtin_names
from equations.model.definition import EquationModel, FlowModel, Rule
from equations.model.modelfile import parse_model
from equations.solving.timeline import Timeline, Window
from siasim.files.output import FilePath
from siasim.files.text import read_text
from siasim.notes import Caveat
from siasim.options import (
    FileOptions,
    ScenarioOptions,
    assignments,
    given,
    listed,
    seed_of,
)
from siasim.prose import counted
from siasim.spelling import as_flag
from siasim.steps import end_notes, window_notes

MAX_MODEL_BYTES = 1_000_000

SURVEY = "degrees:"
_NEARLY_ALL = 0.99
"""A chance of ending in one step at which partners look fresh."""
_WINDOW = re.compile(r"([^=]+)=([^@]+)@([^:]+)(?::(.*))?")


def read_model(source: object, notes: list[str]) -> FlowModel | EquationModel:
    if isinstance(source, FlowModel | EquationModel):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a model is a built-in name or a .toml file, not {quoted(source)}.")
    if isinstance(source, str) and source in builtin_names():
        return builtin(source)
    if isinstance(source, str) and not _names_a_file(source):
        raise unknown("model", source, builtin_names())
    file = read_text(source, MAX_MODEL_BYTES)
    if file.how:
        notes.append(f"{file.name}: read as {', '.join(file.how)}.")
    with located(file.name):
        return parse_model(file.text, Path(file.name).name.partition(".")[0])


def with_agents(model: FlowModel | EquationModel) -> FlowModel:
    if not isinstance(model, FlowModel):
        raise InputError(f"{model.name} states equations and has no agents. Use siasim solve.")
    return model


def _names_a_file(text: str) -> bool:
    return bool(re.search(r"[./\\]", text)) or os.path.exists(text)  # noqa: PTH110 (never raises)


def model_and_timeline(
    source: FilePath, options: Mapping[str, Any], notes: list[str]
) -> tuple[FlowModel | EquationModel, Timeline]:
    model = read_model(source, notes)
    with located("--set"):
        model = model.with_parameters(assignments("it", options.get("set")))
    with located("--init"):
        model = model.with_initial(assignments("it", options.get("init")))
    if options.get("rule") is not None:
        if not isinstance(model, FlowModel):
            raise InputError(f"{model.name} has no flows, so --rule does not apply.")
        model = replace(model, rule=choice("--rule", options["rule"], Rule))
    timeline = Timeline(
        dt=given(options, "dt", model.dt),
        until=given(options, "until", model.until),
        every=given(options, "every", 1),
        windows=tuple(_window(text, model.parameters) for text in listed(options.get("during"))),
    )
    return replace(model, dt=timeline.dt, until=timeline.until), timeline


def _window(text: object, parameters: Mapping[str, float]) -> Window:
    parts = _WINDOW.fullmatch(text) if isinstance(text, str) else None
    if parts is None:
        raise InputError(
            f"--during takes NAME=VALUE@T1:T2, such as mu=0.5@10:20, not {quoted(text)}."
        )
    name, value, start, stop = (part.strip() for part in parts.groups(""))
    with located(f"--during {text}"):
        if name not in parameters:
            raise unknown("parameter", name, parameters)
        end = read_number("the end", stop) if stop else math.inf
        return Window(name, read_number(name, value), read_number("the start", start), end)


def overridden_notes(timeline: Timeline, option: str, names: Collection[str]) -> list[str]:
    return [
        f"--during sets {name}, so {option} changes it only outside that window."
        for name in dict.fromkeys(window.name for window in timeline.windows)
        if name in names
    ]


def at_every_step(scenario: Scenario, notes: list[str]) -> Scenario:
    """For commands that report a peak, which could fall between recorded steps."""
    if scenario.timeline.every == 1:
        return scenario
    notes.append("--every changes nothing here: peaks are found over all the steps.")
    return replace(scenario, timeline=replace(scenario.timeline, every=1))


def read_network(
    source: object, options: FileOptions, notes: list[str], groups: Sequence[str] = ()
) -> Network:
    if isinstance(source, Network):
        return source
    if isinstance(source, str) and source.startswith(SURVEY):
        from siasim.files.partners import read_partner_counts

        survey, said = read_partner_counts(
            source.removeprefix(SURVEY), options.get("columns"), groups
        )
        notes += [spelled(note, as_flag) for note in said]
        return survey
    is_file = isinstance(source, str) and not spec.is_spec(source) and _names_a_file(source)
    if isinstance(source, os.PathLike) or is_file:
        from siasim.files.networks import read_network_file

        graph, said = read_network_file(
            cast(FilePath, source), options.get("columns"), bool(options.get("bipartite"))
        )
        notes += said
        return graph
    if options.get("columns") is not None or options.get("bipartite"):
        raise InputError("--columns and --bipartite describe a network file, and none was given.")
    if isinstance(source, str):
        if not spec.is_spec(source):
            raise unknown("network", source, [*spec.EXAMPLES.values(), f"{SURVEY}FILE"])
        return spec.parse_spec(source)

    import networkx as nx

    if not isinstance(source, nx.Graph):
        raise InputError(f"a network is a name, a file or a NetworkX graph, not {quoted(source)}.")
    graph, dropped = from_networkx(source)
    if dropped:
        notes.append(f"the graph was read as simple and undirected. Dropped: {', '.join(dropped)}.")
    return graph


def one_graph(
    network: Network, agents: int | None, usual: int, seed: int | None, notes: list[str]
) -> Graph:
    """A generated graph is that of replicate 0, which `run` uses with the same seed."""
    return network.one_graph(agents, usual, lambda: stream(keys(seed_of(seed, notes), range(1))[0]))


def make_scenario(
    source: FilePath, options: ScenarioOptions, engine: Engine, notes: list[str]
) -> Scenario:
    definition, timeline = model_and_timeline(source, options, notes)
    model = with_agents(definition)
    network = read_network(given(options, "network", "mixed"), options, notes, list(model.groups))
    if network is not MIXED and not model.infectious:
        coupled = f"{model.name}-coupled"
        remedy = 'Write infection as in contact = { I = "beta" }, or use mixed'
        remedy = f"Use {coupled}" if coupled in builtin_names() else remedy
        raise InputError(
            f"{model.name} has no contact flow, and only those pass between partners, so a network "
            f"would change nothing. {remedy}."
        )
    if isinstance(network, Graph) and network.side is not None and not model.groups:
        network = replace(network, side=None)

    total = sum(model.initial.values())
    usual = len(network) if isinstance(network, Graph) else (model.agents or round(total))
    if total and not usual and options.get("agents") is None:
        raise InputError(f"{model.name} starts with a total of {total:g}. Choose --agents.")
    agents = whole("--agents", given(options, "agents", usual if total else 0), least=0)
    scenario = Scenario(model, timeline, agents, network, given(options, "turnover", 0.0))
    if engine is Engine.MESA and options.get("agents") is None and not isinstance(network, Graph):
        from compare.studies.effort import mesa_agents

        if (fewer := mesa_agents(scenario)) < agents:
            scenario = replace(scenario, agents=fewer)
            notes.append(f"Mesa runs {fewer:,} agents and not {agents:,}, for speed. See --agents.")
    with located("--place"):
        wishes = assignments("it", options.get("place")).items()
        placements = tuple(filter(None, (_placement(scenario, *wish) for wish in wishes)))
    scenario = replace(scenario, placements=placements)
    notes += _scenario_notes(scenario)
    return scenario


def _placement(scenario: Scenario, state: str, how: object) -> Placement | None:
    model, network = scenario.model, scenario.network
    if state not in model.states:
        raise unknown("compartment", state, model.states)
    if isinstance(how, str) and how.startswith(f"{Target.NODES}:"):
        how = [name.strip() for name in how.partition(":")[2].split(",")]
    if isinstance(how, str) and how == Target.RANDOM:
        return None
    if isinstance(network, Everyone):
        raise InputError(f"all agents are alike when the network is {network.name}. See --network.")
    if isinstance(how, str):
        if how not in (Target.BEST_CONNECTED, Target.PARTNERS):
            raise unknown("way", how, [*map(str, list(Target)[:-1]), f"{Target.NODES}:NAME,NAME"])
        return Placement(model.states.index(state), Target(how))
    if not isinstance(network, Graph):
        raise InputError(
            f"{network.name} is drawn afresh for each replicate, so its nodes have no names."
        )
    nodes = network.find(listed(how))
    if not nodes:
        raise InputError(f"name at least one node for {state}.")
    for node in nodes:
        if network.side is not None and network.side[node] != model.side_of[state]:
            raise InputError(
                f"the node {quoted(network.label(node))} is not in the group of {state}."
            )
    return Placement(model.states.index(state), Target.NODES, nodes)


def _scenario_notes(scenario: Scenario) -> list[str]:
    notes = [*end_notes(scenario.timeline), *window_notes(scenario.timeline)]
    for (state, amount), count in zip(scenario.model.initial.items(), scenario.counts, strict=True):
        if amount and not count:
            notes.append(
                Caveat(
                    f"{state} starts at {amount:g}, which rounds to no agent: one agent stands for "
                    f"{scenario.weight:g}."
                )
            )
    for placement in scenario.placements:
        state, count = scenario.model.states[placement.compartment], len(placement.nodes)
        if count:
            notes.append(f"{state} starts with the named nodes alone: {counted(count, 'agent')}.")
        elif placement not in scenario.effective_placements:
            notes.append(f"{state} starts empty, so placing it changes nothing. See --init.")
    if scenario.turnover and isinstance(scenario.network, Everyone):
        notes.append(f"--turnover changes nothing when the network is {scenario.network.name}.")
    elif scenario.has_edges and scenario.ending_chance > _NEARLY_ALL:
        notes.append(
            f"at turnover {scenario.turnover:g} each partner still lasts a whole step. That is not "
            "--turnover inf, where each contact has a fresh partner, unless --dt is short."
        )
    return notes
