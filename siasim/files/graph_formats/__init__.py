"""Network files that state their own format: GraphML, GEXF, GML, Pajek and Matrix Market.

Each reader takes the nodes and edges, and passes over unread what was not asked for. So an
attribute that siasim drops can never refuse a file, as it can in a library that converts them all.
"""

from __future__ import annotations

import re

from equations.base.errors import InputError
from equations.base.memory import require_memory
from siasim.files.choices import TableChoices
from siasim.files.graph_formats.gml import list_gml
from siasim.files.graph_formats.listing import Listing
from siasim.files.graph_formats.matrix_market import read_matrix_market
from siasim.files.graph_formats.pajek import read_pajek
from siasim.files.graph_formats.xml_graphs import list_xml
from siasim.files.reading import Reading

_NOT_READ = re.compile(
    r'<\?xml|<!doctype|<html|[\[{]\s*["\[{]|(strict )?(di)?graph[^\n,;]*\{|dl\s+n\s*=|nodedef>',
    re.IGNORECASE,
)


def stated_format(text: str) -> str | None:
    """The format that a file's opening shows, or None for a table. Raises if it is not read."""
    head = text[:20_000].lstrip()
    if re.match(r"%+\s*MatrixMarket", head, re.IGNORECASE):
        return "Matrix Market"
    if head.startswith("<") and (root := re.search(r"<(?:\w+:)?(graphml|gexf)[\s>]", head)):
        return {"graphml": "GraphML", "gexf": "GEXF"}[root[1]]
    if re.search(r"^[ \t]*\*vertices\b", head, re.IGNORECASE | re.MULTILINE):
        return "Pajek"
    if re.search(r'^[ \t]*(\w+[ \t]+("[^"\n]*"|[\d.]+)[ \t]+)*graph\s*\[', head, re.MULTILINE):
        return "GML"
    if _NOT_READ.match(head):
        raise InputError(
            "this format is not one that siasim reads. Save it as an edge list, or as GraphML."
        )
    return None


def read_stated(kind: str, name: str, text: str, choices: TableChoices) -> Reading:
    """The graph in a text whose format, `kind`, is from `stated_format`."""
    require_memory(20.0 * len(text), "reading it", "Save it as an edge list.")
    if kind == "Pajek":
        return read_pajek(name, text)
    if kind == "Matrix Market":
        return read_matrix_market(name, text, choices.bipartite)
    listing = Listing(kind, keeps_values=choices.has_values)
    (list_gml if kind == "GML" else list_xml)(listing, text)
    return listing.reading(name)
