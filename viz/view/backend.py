"""What the pages are handed at launch. They read no file and build no model themselves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO, Protocol

import pandas as pd
from matplotlib.figure import Figure

from compare.studies.live import LiveRun
from equations.model.definition import FlowModel
from equations.model.maxplus import MaxPlusModel
from equations.solving.solve import Progress
from ultradiscrete.space import Exact, Space

Options = Mapping[str, Any]
"""A command's options, by their Python keywords."""


class Answer(Protocol):
    """What the pages use of a command's result."""

    @property
    def table(self) -> pd.DataFrame: ...

    @property
    def summary(self) -> str: ...

    @property
    def facts(self) -> Mapping[str, Any]: ...

    @property
    def notes(self) -> Sequence[str]: ...

    def to_csv(self) -> str: ...

    def figure(self) -> Figure: ...


class Backend(Protocol):
    """The commands and readers, which live in a package above this one."""

    def flow_models(self) -> list[str]:
        """The built-in models that have agents."""

    def network_models(self) -> list[str]:
        """Those of them that can run among lasting partners. The others need everyone mixed."""

    def maps(self) -> list[str]:
        """The built-in models that have an automaton."""

    def networks(self) -> Mapping[str, str]:
        """Each kind of network, with an example of its settings."""

    def flow_model(self, source: str) -> FlowModel:
        """The model of a built-in name or a dropped file."""

    def automaton(self, options: Options) -> MaxPlusModel:
        """The rule of the options `model`, `set` and `init`."""

    def wave(self, options: Options) -> tuple[MaxPlusModel, Space, Exact]:
        """The same with the option `network`: the rule in space, its cells and their start."""

    def live(self, options: Options) -> LiveRun:
        """One replicate, ready to be stepped, from the options of `run`."""

    def live_pair(self, options: Options) -> list[LiveRun]:
        """An even network and an uneven one, from the options of `heterogeneity`."""

    def answer(self, command: str, options: Options, progress: Progress | None = None) -> Answer:
        """Run the command of this name."""

    def winners(self, options: Options) -> pd.DataFrame:
        """Which argument wins each max of the automaton, at each step."""

    def csv(self, table: pd.DataFrame) -> str:
        """A table as the commands write it."""

    def command_line(self, command: str, options: Options) -> str:
        """What to type in a shell for the same result."""

    def keep(self, name: str, size: int, content: BinaryIO) -> str:
        """Store a dropped file, and return what to give as a model or a network."""

    def plain(self, text: str) -> str:
        """`text` with dropped files under their own names."""
