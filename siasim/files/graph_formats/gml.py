"""GML: keys with values, where a value may be a list of more in square brackets."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from equations.base.errors import InputError, quoted
from siasim.files.graph_formats.listing import Listing, damaged

# A string ends at the next quotation mark. Some programs escape one, against the format's rules.
_TOKEN = re.compile(r'"(?:[^"\\]|\\"(?![ \t]*(?:\n|\]))|\\)*"|#.*|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(r"[^\W\d][\w.-]*|_\w*")


def list_gml(listing: Listing, text: str) -> None:
    """Enter the nodes and edges of a GML file's text."""
    graphs = 0
    for path, values, line in _lists(text):
        if path == ("graph",):
            graphs += 1
            if values.get("directed") == "1":
                listing.dropped.add("directions")
        elif path == ("graph", "node"):
            node = _required(values, "node", "id")
            listing.nodes.append(node)
            if "label" in values:
                listing.labels[node] = values["label"]
            listing.sides[node] = values.get("bipartite", "")
        elif path == ("graph", "edge"):
            source, target = (_required(values, "edge", end) for end in ("source", "target"))
            listing.add_edge(source, target, line, values)
    if graphs > 1:
        raise InputError("it holds several graphs. Save one plain graph.")
    if strangers := set(listing.ends).difference(listing.nodes):
        raise damaged("GML", f"an edge names {quoted(min(strangers))}, which is no node")


def _required(values: dict[str, str], owner: str, key: str) -> str:
    if key not in values:
        raise damaged("GML", f"one {owner} has no {key}")
    value = values[key]
    return str(int(value)) if re.fullmatch(r"[-+]?[0-9]{1,18}", value) else value


def _lists(text: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and its last line."""
    path: list[str] = []
    open_lists: list[dict[str, str]] = [{}]
    matches = (token for token in _TOKEN.finditer(text) if token[0][0] != "#")
    tokens = (token[0] for token in matches)
    line, counted_to = 1, 0
    for match in matches:
        key = match[0]
        if key == "]" and path:
            line, counted_to = line + text.count("\n", counted_to, match.start()), match.start()
            yield tuple(path[:3]), open_lists.pop(), line
            path.pop()
            continue
        value = next(tokens, "]")
        if not _KEY.fullmatch(key) or value in ("]", '"'):
            raise damaged("GML", f"{quoted(key)} is not a key with a value")
        if value == "[":
            path.append(key)
            open_lists.append({})
        else:
            open_lists[-1][key] = html.unescape(value[1:-1]) if value[0] == '"' else value
    if path:
        raise damaged("GML", f"{quoted(path[-1])} is not closed")
