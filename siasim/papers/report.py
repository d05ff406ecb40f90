"""The findings as one HTML page that needs no other file."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Mapping, Sequence
from html import escape

from PIL import Image

from equations.solving.solve import Progress
from siasim import __version__
from siasim.papers.drawings import Drawing
from siasim.papers.findings import DIFFERS, UNCONFIRMED, Finding
from viz.style import png

HEAD = (
    '<!doctype html>\n<meta charset="utf-8">\n<meta name="generator" content="siasim reproduce">\n'
)

_STYLE = """
body { max-width: 1150px; margin: 1.2em auto; padding: 0 1em; font: 15px/1.45 sans-serif }
h1 { margin-bottom: 0.3em } nav ol { margin: 0; columns: 2 28em }
table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: 4px 8px; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top }
td { overflow-wrap: break-word }
th:nth-child(1) { width: 29% } th:nth-child(2), th:nth-child(3) { width: 17% }
small { color: #555 }
.differs { background: #fdf0e6 } .unconfirmed { background: #f0f0f7 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)) }
figure { margin: 1.5em 1em 0 } img { max-width: 100%; max-height: 420px } figcaption { color: #555 }
.wide { grid-column: 1 / -1 } .wide img { max-height: 640px }
"""
_WIDEST_IN_A_COLUMN = 1100  # pixels

Papers = Mapping[str, Sequence[Finding | Drawing]]
"""Each paper's findings and figures, by its title."""

# The sections that open the report: the status of their findings, and their heading.
_OPENING = {DIFFERS: "Where we differ from the papers", UNCONFIRMED: "What we cannot confirm"}


def report(papers: Papers, summary: str, progress: Progress) -> str:
    """The page: its contents, what differs or is unconfirmed, and then each paper in full.

    `summary` goes at the top, and `progress` is told the share of the figures that are drawn.
    """
    parts = [
        f"{HEAD}<title>siasim: the papers reproduced</title>\n<style>{_STYLE}</style>",
        "<h1>The papers reproduced</h1>",
        f"<p>siasim {__version__} computed each value and figure here from the printed equations. "
        f"{escape(summary)} Values are rounded here; the command's CSV and JSON keep every digit."
        "</p>",
        _contents([*_OPENING.values(), *papers]),
    ]
    for status, heading in _OPENING.items():
        rows = [
            _row(finding, source=title)
            for title, items in papers.items()
            for finding in items
            if isinstance(finding, Finding) and finding.status == status
        ]
        parts += [_heading(heading), _table(rows)]

    drawn = 0
    total = sum(isinstance(item, Drawing) for items in papers.values() for item in items)
    for title, items in papers.items():
        rows = [_row(item) for item in items if isinstance(item, Finding)]
        parts += [_heading(title), _table(rows), '<div class="figures">']
        for item in items:
            if isinstance(item, Drawing):
                parts.append(_figure(item))
                drawn += 1
                progress(drawn / total)
        parts.append("</div>")
    return "\n".join(parts) + "\n"


def _anchor(heading: str) -> str:
    """The id of a section, made from the words of its heading."""
    return "-".join(re.findall(r"[a-z0-9]+", heading.lower()))


def _heading(heading: str) -> str:
    return f'<h2 id="{_anchor(heading)}">{escape(heading)}</h2>'


def _link(heading: str) -> str:
    return f'<a href="#{_anchor(heading)}">{escape(heading)}</a>'


def _contents(headings: Sequence[str]) -> str:
    entries = "".join(f"<li>{_link(heading)}</li>" for heading in headings)
    return f'<nav aria-label="Contents"><b>Contents</b><ol>{entries}</ol></nav>'


def _table(rows: Sequence[str]) -> str:
    header = "<tr><th>Result</th><th>Printed</th><th>Ours</th><th>Verdict</th></tr>"
    return "\n".join(["<table>", header, *rows, "</table>"])


def _row(finding: Finding, source: str = "") -> str:
    """A finding's row. Away from its paper, it links to that `source` and omits the method."""
    name = escape(finding.name)
    verdict = f"<i>{finding.status}</i>"
    if finding.reason:
        verdict += f". {escape(finding.reason)}"
    if source:
        name += f"<br><small>{_link(source)}</small>"
    elif finding.method:
        verdict += f"<br><small>{escape(finding.method)}</small>"
    cells = (name, escape(finding.printed), escape(finding.shown), verdict)
    return f'<tr class="{finding.status}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def _figure(drawing: Drawing) -> str:
    """A figure with its caption. One of many panels takes a whole row, so that it can be read."""
    picture, caption = png(drawing.draw), escape(drawing.caption)
    with Image.open(io.BytesIO(picture)) as opened:
        kind = "wide" if opened.width > _WIDEST_IN_A_COLUMN else "narrow"
    image = (
        f'<img src="data:image/png;base64,{base64.b64encode(picture).decode()}" alt="{caption}">'
    )
    return f'<figure class="{kind}">{image}<figcaption>{caption}</figcaption></figure>'
