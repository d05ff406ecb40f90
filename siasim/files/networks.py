"""Network files. The format is told from the contents, and never from the name."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from abm.networks.graph import Graph
from equations.base.errors import located
from siasim.files.choices import OF_VALUES, TableChoices
from siasim.files.contacts import with_contacts
from siasim.files.graph_formats import read_stated, stated_format
from siasim.files.network_tables import read_network_table
from siasim.files.output import FilePath
from siasim.files.packed import read_contents
from siasim.files.reading import Reading
from siasim.files.table import Table, as_table
from siasim.files.text import as_text


def read_network_file(path: FilePath, choices: TableChoices) -> tuple[Graph, list[str]]:
    """The graph in a file, and a note on how it was read and what was dropped.

    `FILE:PART` names a member of a zip, or a sheet of a workbook.
    """
    name, found = _graph_or_table(path, choices)
    if isinstance(found, Table):
        found = read_network_table(found, choices)
    found = with_contacts(name, found, choices)
    return found.graph, [found.note(name)]


def _graph_or_table(path: FilePath, choices: TableChoices) -> tuple[str, Reading | Table]:
    """The file's bytes and text are let go on return, before a large table becomes a graph."""
    contents = read_contents(path)
    if contents.is_workbook:
        return contents.name, as_table(contents)
    file = as_text(contents)
    del contents
    with located(file.name):
        if kind := stated_format(file.text):
            choices.refuse_all_but(kind, "bipartite", *OF_VALUES)
            found = read_stated(kind, Path(file.name).name, file.text, choices)
            return file.name, replace(found, how=list(file.how))
    return file.name, as_table(file)
