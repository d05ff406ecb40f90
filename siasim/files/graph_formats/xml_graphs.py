"""GraphML and GEXF. Elements are known by their own names, in whatever namespace or version."""

from __future__ import annotations

import re
from xml.parsers import expat

from equations.base.errors import InputError
from siasim.files.graph_formats.listing import Listing, damaged
from siasim.files.reading import Reading

Attributes = dict[str, str]


def read_xml(kind: str, name: str, text: str) -> Reading:
    """The graph in the text of a GraphML or a GEXF file."""
    if "<!ENTITY" in text:
        raise InputError("XML entities are not read. Save the file without them.")
    reader = _Reader(Listing(kind))
    parser = expat.ParserCreate()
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
    listing, stated = reader.listing, reader.stated
    listing.check_count("nodes", stated.get("nodes"), reader.top_nodes)
    listing.check_count("edges", stated.get("edges"), len(listing.ends) // 2)
    return listing.reading(name)


class _Reader:
    """Takes in the parser's events. The two formats have the same skeleton."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.stated: dict[str, str] = {}
        self.top_nodes = 0
        self._open: list[str] = []
        self._attribute_names: dict[str, str] = {}
        self._graphs = 0
        self._in_data = 0
        """How deep within a <data>, which can hold any XML at all."""
        self._is_side = False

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
        self._is_side = False

    def text(self, text: str) -> None:
        if self._is_side:
            self.listing.sides[self.listing.nodes[-1]] = text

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
        self.listing.ends += attributes["source"], attributes["target"]
        if attributes.get("directed") == "true" or attributes.get("type") == "directed":
            self.listing.dropped.add("directions")
        if "weight" in attributes:
            self.listing.dropped.add("weights")

    def _value(self, attributes: Attributes) -> None:
        """GraphML has a value as the element's text, and GEXF as its attribute."""
        self._in_data = 1
        key = attributes.get("key") or attributes.get("for") or attributes.get("id", "")
        title, is_of_an_edge = self._attribute_names.get(key), "edge" in self._open
        if title == "weight" and is_of_an_edge:
            self.listing.dropped.add("weights")
        elif title == "bipartite" and "node" in self._open and not is_of_an_edge:
            self._is_side = "value" not in attributes
            self.listing.sides[self.listing.nodes[-1]] = attributes.get("value", "")
