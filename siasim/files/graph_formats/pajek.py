"""Pajek's .net files.

NetworkX's reader is not used: it merges vertices of one label, and skips lists and matrices.
"""

from __future__ import annotations

import re

import numpy as np

from abm.networks.graph import MAX_SLOTS, require_network_memory, simple_graph
from equations.base.errors import InputError, located, quoted, whole
from siasim.files.graph_formats.listing import damaged
from siasim.files.reading import Reading

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_AFTER_THE_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(name: str, text: str) -> Reading:
    """The graph in a Pajek file's text. Of a project, the network is read and the rest left."""
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), start=1):
        words = [inner or plain for inner, plain in _WORD.findall(line)]
        if not words or words[0].startswith("%"):
            continue
        if words[0].lower() in _AFTER_THE_NETWORK and reader.labels:
            break
        with located(f"line {number}"):
            if words[0].startswith("*"):
                reader.begin(words[0].lower(), words[1:])
            elif not reader.take(words):
                heading = reader.section or "no heading"
                raise InputError(f"{quoted(line)} does not belong under {heading}.")
    reader.end_section()

    labels, size = reader.labels, len(reader.labels)
    pairs = np.array(reader.ends, dtype=np.int64).reshape(-1, 2)
    side = (np.arange(size) >= reader.first_side).astype(np.int8) if reader.first_side else None
    names = labels if len(set(labels)) == size else list(map(str, range(1, size + 1)))
    graph, repeats = simple_graph(name, size, pairs, names, side)
    dropped = repeats + sorted(reader.dropped)
    return Reading(graph, "Pajek", [], dropped, ends=pairs, values=np.array(reader.weights))


class _Reader:
    """The file so far, and the section that is being read."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.ends: list[tuple[int, int]] = []
        self.weights: list[float] = []
        self.dropped: set[str] = set()
        self.section = ""
        self.first_side = 0
        """In a two-sided network, the number of vertices on the first side."""
        self._entries = 0

    def begin(self, section: str, arguments: list[str]) -> None:
        self.end_section()
        self.section, self._entries = section, 0
        if section.startswith("*arcs"):
            self.dropped.add("directions")
        if section == "*vertices":
            if self.labels or not arguments:
                raise InputError("a file needs one *Vertices line, with their number.")
            size = _count("the number of vertices", arguments[0], 1, MAX_SLOTS)
            require_network_memory(2 * size, 0)
            if len(arguments) > 1:
                self.first_side = _count("the first side", arguments[1], 0, size)
            self.labels = list(map(str, range(1, size + 1)))

    def end_section(self) -> None:
        rows, columns = self._matrix_shape
        if self.section == "*matrix" and self._entries != rows * columns:
            raise damaged("Pajek", f"its {rows} by {columns} matrix has {self._entries} entries")

    def take(self, words: list[str]) -> bool:
        """Take in one line. Return whether it belongs in the section."""
        if self.section == "*vertices":
            self.labels[self._vertex(words[0])] = words[min(1, len(words) - 1)]
        elif self.section in ("*edges", "*arcs") and len(words) > 1:
            self.ends.append((self._vertex(words[0]), self._vertex(words[1])))
            self.weights.append(_weight(words[2]) if len(words) > 2 else 1.0)
            if self.weights[-1] != 1:
                self.dropped.add("weights")
        elif self.section in ("*edgeslist", "*arcslist"):
            self.ends += [(self._vertex(words[0]), self._vertex(word)) for word in words[1:]]
            self.weights += [1.0] * (len(words) - 1)
        elif self.section == "*matrix":
            return all(map(self._entry, words))
        else:
            return False
        return True

    @property
    def _matrix_shape(self) -> tuple[int, int]:
        return self.first_side or len(self.labels), len(self.labels) - self.first_side

    def _entry(self, word: str) -> bool:
        """The next entry of a matrix, whose rows may run over several lines."""
        rows, columns = self._matrix_shape
        try:
            value = float(word)
        except ValueError:
            return False
        if self._entries >= rows * columns or value != value:
            return False
        row, column = divmod(self._entries, columns)
        self._entries += 1
        if value:
            self.ends.append((row, self.first_side + column))
            self.weights.append(value)
        if value not in (0, 1):
            self.dropped.add("weights")
        return True

    def _vertex(self, word: str) -> int:
        return _count("a vertex", word, 1, len(self.labels)) - 1


def _weight(word: str) -> float:
    """NaN for a word that is no number, which matters only if the weights are wanted."""
    try:
        return float(word)
    except ValueError:
        return np.nan


def _count(what: str, word: str, least: int, most: int) -> int:
    value = int(word) if word.isdecimal() and len(word) < 20 else word
    return whole(what, value, least=least, most=most)
