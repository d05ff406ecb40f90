"""What the pages are handed at launch. They read no file and build no model themselves."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, BinaryIO, NamedTuple, Protocol

import pandas as pd
from matplotlib.figure import Figure

from abm.networks.graph import Graph
from abm.scenario import Scenario
from compare.studies.live import LiveRun
from equations.model.definition import EquationModel, FlowModel
from equations.model.maxplus import MaxPlusModel
from equations.solving.solve import Progress
from ultradiscrete.space import Exact, Space

Options = Mapping[str, Any]
"""A command's options, by their Python keywords.

A model is a built-in name, and a network a name with its settings. Either may instead be a *handle*
that the backend gave out for a file or a text. Nothing else is read: a path is refused. Two more
options say how a network's file is read: whether it is a `survey`, and which `part` of it.
"""

AnyModel = FlowModel | EquationModel | MaxPlusModel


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


class RuleInSpace(NamedTuple):
    """A max-plus rule, the cells on which it runs, their start, and the notes on all that."""

    model: MaxPlusModel
    graph: Graph
    space: Space
    start: Exact
    notes: Sequence[str]


class Backend(Hashable, Protocol):
    """The commands and readers, which live in a package above this one."""

    def builtin_models(self) -> list[str]:
        """The names of the built-in models."""

    def model(self, source: str) -> AnyModel:
        """The model of a built-in name or a handle."""

    def fits(self, model: str, network: str) -> bool:
        """Whether a model's agents can run on a named network, such as `ring:100`."""

    def has_own_size(self, options: Options) -> bool:
        """Whether the options' network decides the number of agents. It reads no file."""

    def scenario(self, options: Options) -> Scenario:
        """The scenario of the options of `run`."""

    def live(self, options: Options) -> LiveRun:
        """One replicate, ready to be stepped, from the options of `run`."""

    def live_pair(self, options: Options) -> list[LiveRun]:
        """The same twice: with even numbers of partners, and on the network of the options."""

    def rule(self, options: Options) -> MaxPlusModel:
        """The max-plus rule of the options `model` and `rule`, in space if there is a `network`."""

    def rule_in_space(self, options: Options) -> RuleInSpace:
        """All that the options of `automaton` define, if they have a `network`."""

    def answer(self, command: str, options: Options, progress: Progress | None = None) -> Answer:
        """Run the command of this name."""

    def winners(self, options: Options) -> pd.DataFrame:
        """Which argument wins each max of the automaton, at each step."""

    def csv(self, table: pd.DataFrame) -> str:
        """A table as the commands write it."""

    def command_line(self, command: str, options: Options) -> str:
        """What to type in a shell for the same result, in a folder that holds any files."""

    def keep_file(self, name: str, content: BinaryIO) -> str:
        """Store a file that the user has chosen, and return its handle."""

    def keep_text(self, name: str, text: str) -> str:
        """The handle of a model's or a lesson's text. If it can, it holds the text itself."""

    def check_size(self, name: str, size: int) -> None:
        """Raise an InputError if a file of so many bytes cannot be read."""

    def text_of(self, handle: str) -> str:
        """The text that a handle stands for, in whichever encoding it came."""

    def name_of(self, source: str) -> str | None:
        """The file name that a handle stands for. None for anything but a handle."""

    def plain(self, text: str) -> str:
        """A message or a note, with options named as controls and files by their own names."""
