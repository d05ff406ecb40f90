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
from abm.ensemble import Engine
from abm.networks.spec import EXAMPLES
from abm.scenario import Scenario
from compare.studies.live import LiveRun
from equations.base.errors import InputError, located
from equations.model.builtin import builtin, builtin_names
from equations.model.definition import FlowModel
from equations.solving.solve import Progress
from siasim.automata import USUAL_MODEL, make_automaton
from siasim.files.output import writing
from siasim.files.packed import check_size
from siasim.flags import spelled
from siasim.options import given, make_ensemble
from siasim.result import Result
from siasim.scenarios import make_scenario, read_model, with_agents
from siasim.studies import study_networks, study_scenarios
from ultradiscrete.automaton import Automaton

MOST_ON_MESA = 5000
MOST_AGENTS = 500_000
MOST_STEPS = 20_000


def live_run(model: Any, options: Mapping[str, Any]) -> LiveRun:
    notes: list[str] = []
    return _live(make_scenario(model, cast(Any, options), Engine.FAST, notes), options, notes)


def _live(scenario: Scenario, options: Mapping[str, Any], notes: list[str]) -> LiveRun:
    if not 0 < scenario.agents <= MOST_AGENTS or scenario.timeline.steps > MOST_STEPS:
        raise InputError(
            f"the view draws 1 to {MOST_AGENTS:,} agents for at most {MOST_STEPS:,} steps. For "
            "more, use siasim run."
        )
    engine = given(
        options, "engine", Engine.MESA if scenario.agents <= MOST_ON_MESA else Engine.FAST
    )
    return LiveRun(
        make_ensemble(scenario, {"engine": engine, "seed": options.get("seed")}, 1, notes), notes
    )


class ViewBackend:
    """See `viz.view.backend.Backend`."""

    def __init__(self, folder: str) -> None:
        self._folder = folder

    def flow_models(self) -> list[str]:
        return [name for name in builtin_names() if isinstance(builtin(name), FlowModel)]

    def maps(self) -> list[str]:
        return [USUAL_MODEL, "sia", "therapy-map"]

    def networks(self) -> dict[str, str]:
        return {kind: example.partition(":")[2] for kind, example in EXAMPLES.items()}

    def flow_model(self, source: str) -> FlowModel:
        return with_agents(read_model(source, []))

    def automaton(self, options: Mapping[str, Any]) -> Automaton:
        return make_automaton(options["model"], options.get("set"), options.get("init"), None, [])

    def live(self, options: Mapping[str, Any]) -> LiveRun:
        return live_run(options["model"], options)

    def live_pair(self, options: Mapping[str, Any]) -> list[LiveRun]:
        network, notes = options.get("network"), cast(list[str], [])
        variances = None if network else [0, options.get("variance", 24)]
        networks = study_networks(options.get("mean"), variances, network)
        settings = {name: value for name, value in options.items() if name != "replicates"}
        scenarios = study_scenarios(
            options["model"], networks, [options.get("turnover", 0)], cast(Any, settings), notes
        )
        return [_live(scenario, options, notes) for scenario in (scenarios[0], scenarios[-1])]

    def answer(
        self, command: str, options: Mapping[str, Any], progress: Progress | None = None
    ) -> Result:
        return cast(
            Result,
            getattr(siasim, command)(**options, **({"progress": progress} if progress else {})),
        )

    def winners(self, options: Mapping[str, Any]) -> pd.DataFrame:
        return cast(pd.DataFrame, self.answer("automaton", options).winners)

    def csv(self, table: pd.DataFrame) -> str:
        return Result(table, "").to_csv()

    def command_line(self, command: str, options: Mapping[str, Any]) -> str:
        words = ["siasim", command]
        for name, value in options.items():
            if isinstance(value, Mapping):
                values = [f"{key}={item}" for key, item in value.items()]
            elif isinstance(value, list):
                values = value if name == "during" else [",".join(map(str, value))]
            else:
                values = [value]
            for item in values:
                words += [str(item)] if name == "model" else [spelled(name), str(item)]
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
