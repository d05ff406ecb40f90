"""Network files that state their own format: GraphML, GEXF, GML, Pajek and Matrix Market."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import numpy as np

from abm.networks.graph import MAX_SLOTS, Graph, from_networkx, require_network_memory, simple_graph
from equations.base.errors import InputError, located, quoted, whole
from equations.base.memory import require_memory
from siasim.files.matrix import matrix_graph

Read = tuple[Graph, list[str]]
"""A graph, and what was dropped to make it simple."""

_WORD = re.compile(r'"([^"]*)"|(\S+)')


def stated_format(text: str) -> str | None:
    """The format that a file's opening shows, or None for a table. Raises if it is not read."""
    head = text[:20_000].lstrip()
    if re.match(r"%+\s*MatrixMarket", head, re.IGNORECASE):
        return "Matrix Market"
    if head.startswith("<") and (root := re.search(r"<(?:\w+:)?(graphml|gexf)[\s>]", head)):
        return {"graphml": "GraphML", "gexf": "GEXF"}[root[1]]
    if re.search(r"^[ \t]*\*vertices\b", head, re.IGNORECASE | re.MULTILINE):
        return "Pajek"
    if re.search(r"^[ \t]*graph\s*\[", head, re.MULTILINE):
        return "GML"
    if re.match(
        r'<\?xml|<!doctype|<html|[\[{]\s*["\[{]|(strict )?(di)?graph[^\n,;]*\{|dl\s+n\s*=|nodedef>',
        head,
        re.IGNORECASE,
    ):
        raise InputError(
            "this format is not one that siasim reads. Save it as an edge list, or as GraphML."
        )
    return None


def read_stated(kind: str, name: str, text: str, bipartite: bool) -> Read:
    """The graph in a text whose format, `kind`, is from `stated_format`."""
    require_memory(40.0 * len(text), "reading it", "Save it as an edge list.")
    if kind == "Pajek":
        return _pajek(name, text)
    if kind == "Matrix Market":
        return _matrix_market(name, text, bipartite)
    import networkx as nx

    with _as_our_error(kind):
        if kind == "GML":
            # Without this key a repeated edge is an error, and labels need not exist or differ.
            plain = re.sub(r"\bmultigraph\s+[01]\b", "", text)
            marked = re.sub(r"(?m)^([ \t]*graph\s*\[)", r"\1 multigraph 1 ", plain, count=1)
            # igraph writes NaN and Inf, which NetworkX reads only in capitals.
            marked = re.sub(r'("[^"]*")|\b(NaN|Inf)\b', lambda m: m[1] or m[2].upper(), marked)
            graph = nx.parse_gml(marked, label=cast(str, None))
        elif "<!ENTITY" in text:
            raise InputError("XML entities are not read. Save the file without them.")
        else:
            # The text is decoded already, so the encoding that it declares no longer holds.
            source = io.BytesIO(re.sub(r"^\s*<\?xml.*?\?>", "", text).encode())
            graph = nx.read_gexf(source) if kind == "GEXF" else nx.read_graphml(source)
        if kind == "GraphML" and len(re.findall(r"<graph[\s>]", text)) > 1:
            raise InputError("it holds several graphs, or nested ones. Save one plain graph.")
    return from_networkx(graph, name, _names(graph, use_labels=kind != "GraphML"))


def _names(graph: Any, use_labels: bool) -> list[str] | None:
    """Labels name the nodes only if every node has its own."""
    labels = [
        str(label) for _, label in graph.nodes(data="label") if label is not None and use_labels
    ]
    ids = list(map(str, graph))
    return next((names for names in (labels, ids) if len(set(names)) == len(graph)), None)


@contextmanager
def _as_our_error(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these readers raise errors of many kinds for a damaged file
        detail = " ".join(str(error).split())[:120].rstrip(".")
        raise InputError(f"it is {kind}, but damaged or cut off: {detail}.") from None


def _matrix_market(name: str, text: str, bipartite: bool) -> Read:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    banner, _, body = text.lstrip().partition("\n")
    lines = [
        line for line in body.split("\n") if line.strip() and not line.lstrip().startswith("%")
    ]
    if stray := next((line for line in lines if re.search(r"[^-+.eE0-9 \t]", line)), None):
        raise InputError(f"it is Matrix Market, and {quoted(stray)} is not a row of numbers.")
    data = "\n".join(
        [re.sub(r"(?i)^%+\s*MatrixMarket", "%%MatrixMarket", banner), *lines, ""]
    ).encode()
    with _as_our_error("Matrix Market"):
        rows, columns, entries, _, _, symmetry = mminfo(io.BytesIO(data))
        require_network_memory(rows + columns, 2 * entries)
        if (
            not (rows and columns)
            or (symmetry != "general" and rows != columns)
            or entries > 2 * len(lines) + rows
        ):
            raise ValueError(f"it states {rows} rows, {columns} columns and {entries} entries")
        matrix = coo_array(mmread(io.BytesIO(data), spmatrix=False))
    labels = [[str(i + 1) for i in range(size)] for size in (rows, columns)]
    return matrix_graph(
        name,
        matrix.row,
        matrix.col,
        matrix.data,
        labels[0],
        labels[1] if bipartite or rows != columns else None,
    )


def _pajek(name: str, text: str) -> Read:
    """Read Pajek. NetworkX's reader merges vertices of one label, and skips lists and matrices."""
    labels: list[str] = []
    ends, dropped = [], set()
    section, matrix_row = "", 0
    first_side = 0  # in a two-sided network, the number of vertices on the first side
    for number, line in enumerate(text.split("\n"), start=1):
        words = [inner or plain for inner, plain in _WORD.findall(line)]
        if not words or words[0].startswith("%"):
            continue
        with located(f"line {number}"):

            def vertex(word: str, size: int = len(labels)) -> int:
                return _count("a vertex", word, 1, size) - 1

            if words[0].startswith("*"):
                section, matrix_row = words[0].lower(), 0
                if section.startswith("*arcs"):
                    dropped.add("directions")
                if section == "*vertices":
                    if labels or len(words) < 2:
                        raise InputError("a file needs one *Vertices line, with their number.")
                    size = _count("the number of vertices", words[1], 1, MAX_SLOTS)
                    require_network_memory(2 * size, 0)
                    first_side = (
                        _count("the first side", words[2], 0, size) if len(words) > 2 else 0
                    )
                    labels = list(map(str, range(1, size + 1)))
                elif section in ("*partition", "*vector", "*permutation") and labels:
                    break
            elif section == "*vertices":
                labels[vertex(words[0])] = words[min(1, len(words) - 1)]
            elif section in ("*edges", "*arcs") and len(words) > 1:
                ends.append((vertex(words[0]), vertex(words[1])))
                if len(words) > 2 and words[2] not in ("1", "1.0"):
                    dropped.add("weights")
            elif section in ("*edgeslist", "*arcslist"):
                ends += [(vertex(words[0]), vertex(word)) for word in words[1:]]
            elif (
                section == "*matrix"
                and len(words) == len(labels) - first_side
                and matrix_row < len(labels)
            ):
                ends += [
                    (matrix_row, first_side + j) for j, word in enumerate(words) if word.strip("0.")
                ]
                matrix_row += 1
            else:
                raise InputError(f"{quoted(line)} does not belong under {section or 'no heading'}.")
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    side = (np.arange(len(labels)) >= first_side).astype(np.int8) if first_side else None
    names = labels if len(set(labels)) == len(labels) else list(map(str, range(1, len(labels) + 1)))
    graph, repeats = simple_graph(name, len(labels), pairs, names, side)
    return graph, repeats + sorted(dropped)


def _count(what: str, word: str, least: int, most: int) -> int:
    return whole(
        what, int(word) if word.isdecimal() and len(word) < 20 else word, least=least, most=most
    )
