"""GraphML and GEXF. Elements are known by their own names, in whatever namespace or version."""

from __future__ import annotations

import re
from collections.abc import Callable
from xml.parsers import expat

from equations.base.errors import InputError
from siasim.files.graph_formats.listing import Listing, damaged

Attributes = dict[str, str]


def list_xml(listing: Listing, text: str) -> None:
    """Enter the nodes and edges of a GraphML or a GEXF file's text."""
    if "<!ENTITY" in text:
        raise InputError("XML entities are not read. Save the file without them.")
    parser, kind = expat.ParserCreate(), listing.kind
    reader = _Reader(listing, lambda: parser.CurrentLineNumber)
    if kind == "GEXF":
        listing.defaults["weight"] = "1"
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    try:
        # The text is decoded already, so the encoding that it declares no longer holds.
        parser.Parse(re.sub(r"^\s*(<\?xml.*?\?>)?", "", text, count=1), True)
    except expat.ExpatError as error:
        raise damaged(kind, error) from None
    except KeyError as error:
        raise damaged(kind, f"line {parser.CurrentLineNumber} lacks {error}") from None
    stated = reader.stated
    listing.check_count("nodes", stated.get("nodes"), reader.top_nodes)
    listing.check_count("edges", stated.get("edges"), len(listing.ends) // 2)


class _Reader:
    """Takes in the parser's events. The two formats have the same skeleton."""

    def __init__(self, listing: Listing, line: Callable[[], int]) -> None:
        self.listing, self._line = listing, line
        self.stated: dict[str, str] = {}
        self.top_nodes = 0
        self._open: list[str] = []
        self._attribute_names: dict[str, str] = {}
        self._graphs = 0
        self._in_data = 0
        """How deep within a <data>, which can hold any XML at all."""
        self._text_goes_to: tuple[dict[str, str], str] | None = None
        """The entry that takes the text of the element that is open, if it is wanted."""
        self._last_title = ""

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        if self._in_data:
            self._in_data += 1
        elif tag == "edge":
            self._edge(attributes)
        elif tag == "node":
            self._node(attributes)
        elif tag in ("data", "attvalue"):
            self._value(attributes)
        elif tag in ("key", "attribute"):
            title = attributes.get("attr.name") or attributes.get("title", "")
            if self._attribute_names.get(attributes.get("id", "")) != "bipartite":
                self._attribute_names[attributes.get("id", "")] = title
            self._last_title = title if attributes.get("for") != "node" else ""
        elif tag == "default" and self._last_title:
            self._text_goes_to = self.listing.defaults, self._last_title
        elif tag in ("spell", "slice") and "edge" in self._open and self.listing.keeps_values:
            raise InputError("its edges have spells. Save a table with a row for each spell.")
        elif tag == "graph":
            self._graph(attributes)
        elif tag in ("nodes", "edges") and "count" in attributes and "node" not in self._open:
            self.stated[tag] = attributes["count"]
        elif tag == "hyperedge":
            raise InputError("it has edges that join more than two nodes. Save it without them.")
        self._open.append(tag)

    def end(self, tag: str) -> None:
        self._open.pop()
        self._in_data = max(self._in_data - 1, 0)
        self._text_goes_to = None

    def text(self, text: str) -> None:
        if self._text_goes_to is not None:
            entries, key = self._text_goes_to
            entries[key] = text

    def _graph(self, attributes: Attributes) -> None:
        self._graphs += 1
        if self._graphs > 1:
            raise InputError("it holds several graphs, or nested ones. Save one plain graph.")
        if "directed" in (attributes.get("edgedefault"), attributes.get("defaultedgetype")):
            self.listing.dropped.add("directions")
        for what in ("nodes", "edges"):
            if f"parse.{what}" in attributes:
                self.stated[what] = attributes[f"parse.{what}"]

    def _node(self, attributes: Attributes) -> None:
        self.listing.nodes.append(attributes["id"])
        self.top_nodes += "node" not in self._open
        if "label" in attributes and self.listing.kind == "GEXF":
            self.listing.labels[attributes["id"]] = attributes["label"]

    def _edge(self, attributes: Attributes) -> None:
        self.listing.add_edge(attributes["source"], attributes["target"], self._line(), attributes)
        if attributes.get("directed") == "true" or attributes.get("type") == "directed":
            self.listing.dropped.add("directions")

    def _value(self, attributes: Attributes) -> None:
        """GraphML has a value as the element's text, and GEXF as its attribute."""
        self._in_data = 1
        key = attributes.get("key") or attributes.get("for") or attributes.get("id", "")
        title, is_of_an_edge = self._attribute_names.get(key), "edge" in self._open
        if title == "weight" and is_of_an_edge:
            self.listing.dropped.add("weights")
        if title and is_of_an_edge and self.listing.keeps_values:
            self._take(self.listing.values[-1][1], title, attributes)
        elif title == "bipartite" and "node" in self._open and not is_of_an_edge:
            self._take(self.listing.sides, self.listing.nodes[-1], attributes)

    def _take(self, entries: dict[str, str], key: str, attributes: Attributes) -> None:
        entries[key] = attributes.get("value", "")
        if "value" not in attributes:
            self._text_goes_to = entries, key
