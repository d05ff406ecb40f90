"""What the pages are handed at launch. They read no file and build no model themselves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO, Protocol

import pandas as pd
from matplotlib.figure import Figure

from compare.studies.live import LiveRun
from equations.model.definition import FlowModel
from equations.solving.solve import Progress
from ultradiscrete.automaton import Automaton

Options = Mapping[str, Any]
"""Those of the command of the same name."""


class Answer(Protocol):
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
    def flow_models(self) -> list[str]: ...

    def maps(self) -> list[str]: ...

    def networks(self) -> Mapping[str, str]:
        """Each kind of network, with an example of its settings."""

    def flow_model(self, source: str) -> FlowModel: ...

    def automaton(self, options: Options) -> Automaton: ...

    def live(self, options: Options) -> LiveRun: ...

    def live_pair(self, options: Options) -> list[LiveRun]:
        """An even network and an uneven one, from the options of `heterogeneity`."""

    def answer(
        self, command: str, options: Options, progress: Progress | None = None
    ) -> Answer: ...

    def winners(self, options: Options) -> pd.DataFrame: ...

    def csv(self, table: pd.DataFrame) -> str: ...

    def command_line(self, command: str, options: Options) -> str: ...

    def keep(self, name: str, size: int, content: BinaryIO) -> str:
        """Store a dropped file, and return what to give as a model or a network."""

    def plain(self, text: str) -> str:
        """`text` with dropped files under their own names."""
