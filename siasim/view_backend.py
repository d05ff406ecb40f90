"""What the browser view is handed: the commands, the readers, and a place for dropped files."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO, cast

import pandas as pd

import siasim
from abm.ensemble import Engine, Ensemble
from abm.networks.spec import EXAMPLES
from abm.scenario import Scenario
from compare.studies.live import LiveRun
from equations.base.errors import InputError, choice, located
from equations.base.mentions import mention
from equations.model.builtin import builtin, builtin_names
from equations.model.definition import FlowModel, Incidence
from equations.model.maxplus import MaxPlusModel
from equations.solving.solve import Progress
from siasim.files.output import writing
from siasim.files.packed import check_size
from siasim.inputs.automaton import SIA_MAP, make_rule_in_time
from siasim.inputs.cells import make_cells
from siasim.inputs.model import Model, with_agents
from siasim.inputs.scenario import make_scenario
from siasim.inputs.study import study_scenarios
from siasim.inputs.values import seed_of
from siasim.requests.agents import HeterogeneityRequest, WatchRequest
from siasim.requests.equations import AutomatonRequest
from siasim.results.result import Result
from siasim.spelling import flag
from ultradiscrete.space import Exact, Space

MOST_ON_MESA = 5000
MOST_AGENTS = 500_000
MOST_STEPS = 20_000

_DEFAULT_VARIANCE = 24


def live_run(request: WatchRequest) -> LiveRun:
    """One replicate, to be watched step by step."""
    scenario, notes = make_scenario(request)
    return _live(scenario, request.engine, request.seed, notes)


def _live(scenario: Scenario, engine: str | None, seed: int | None, notes: list[str]) -> LiveRun:
    if not 0 < scenario.agents <= MOST_AGENTS or scenario.timeline.steps > MOST_STEPS:
        raise InputError(
            f"the view draws 1 to {MOST_AGENTS:,} agents for at most {MOST_STEPS:,} steps. For "
            "more, use siasim run."
        )
    if engine is None:
        engine = Engine.MESA if scenario.agents <= MOST_ON_MESA else Engine.FAST
    seed, seed_notes = seed_of(seed)
    ensemble = Ensemble(scenario, choice(mention("engine"), engine, Engine), 1, seed)
    return LiveRun(ensemble, notes + seed_notes)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


class ViewBackend:
    """See `viz.view.backend.Backend`."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def flow_models(self) -> list[str]:
        return [name for name in builtin_names() if isinstance(builtin(name), FlowModel)]

    def network_models(self) -> list[str]:
        models = {name: self.flow_model(name) for name in self.flow_models()}
        return [
            name
            for name, model in models.items()
            if model.infectious and not (model.has_entries and model.incidence is Incidence.DENSITY)
        ]

    def maps(self) -> list[str]:
        return [SIA_MAP, "sia", "therapy-map", "lyness"]

    def networks(self) -> dict[str, str]:
        return {kind: example.partition(":")[2] for kind, example in EXAMPLES.items()}

    def flow_model(self, source: str) -> FlowModel:
        return with_agents(Model(source).definition)

    def automaton(self, options: Mapping[str, Any]) -> MaxPlusModel:
        return make_rule_in_time(options["model"], options.get("set"), options.get("init"))[0]

    def wave(self, options: Mapping[str, Any]) -> tuple[MaxPlusModel, Space, Exact]:
        cells, _ = make_cells(AutomatonRequest(**options))
        return cells.model, cells.space, cells.start

    def live(self, options: Mapping[str, Any]) -> LiveRun:
        return live_run(WatchRequest(**_given(options)))

    def live_pair(self, options: Mapping[str, Any]) -> list[LiveRun]:
        given = {"turnover": 0, **_given(options)}
        if "network" not in given:
            given["variance"] = [0, given.get("variance", _DEFAULT_VARIANCE)]
        scenarios, notes = study_scenarios(HeterogeneityRequest(**given))
        pair = scenarios[0], scenarios[-1]
        return [_live(each, given.get("engine"), given.get("seed"), notes) for each in pair]

    def answer(
        self, command: str, options: Mapping[str, Any], progress: Progress | None = None
    ) -> Result:
        watched = {"progress": progress} if progress else {}
        return cast(Result, getattr(siasim, command)(**options, **watched))

    def winners(self, options: Mapping[str, Any]) -> pd.DataFrame:
        return siasim.automaton(**options).winners

    def csv(self, table: pd.DataFrame) -> str:
        return Result(table).to_csv()

    def command_line(self, command: str, options: Mapping[str, Any]) -> str:
        words = ["siasim", command]
        for name, value in options.items():
            if value is True:
                words.append(flag(name))
                continue
            if isinstance(value, Mapping):
                values = [f"{key}={item}" for key, item in value.items()]
            elif isinstance(value, list):
                values = value if name == "during" else [",".join(map(str, value))]
            else:
                values = [value]
            for item in values:
                words += [str(item)] if name == "model" else [flag(name), str(item)]
        return shlex.join(map(self.plain, words))

    def keep(self, name: str, size: int, content: BinaryIO) -> str:
        with located(name):
            check_size(size)
        safe = re.sub(r"[/\\\0]", "_", name)[-150:].lstrip(".") or "file"
        with writing(Path(safe)):
            path = Path(tempfile.mkdtemp(dir=self._folder), safe)
            with path.open("wb") as file:
                shutil.copyfileobj(content, file, 2**22)
        return str(path)

    def plain(self, text: str) -> str:
        separator = re.escape(os.sep)
        return re.sub(f"{re.escape(self._folder)}{separator}\\w+{separator}", "", text)
