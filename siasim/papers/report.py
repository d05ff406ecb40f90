"""The findings as one HTML page that needs no other file."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from html import escape

from equations.solving.solve import Progress
from siasim import __version__
from siasim.papers.drawings import Drawing
from siasim.papers.findings import Finding
from viz.style import png

HEAD = (
    '<!doctype html>\n<meta charset="utf-8">\n<meta name="generator" content="siasim reproduce">\n'
)

_STYLE = """
body { max-width: 1150px; margin: 2em auto; padding: 0 1em; font: 15px/1.45 sans-serif }
table { width: 100%; border-collapse: collapse }
th, td { padding: 4px 8px; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top }
td:last-child { width: 20% }
.differs { background: #fdf0e6 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(440px, 1fr)) }
figure { margin: 1.5em 1em 0 } img { max-width: 100%; max-height: 420px } figcaption { color: #555 }
"""


def report(
    papers: Mapping[str, Sequence[Finding | Drawing]], summary: str, progress: Progress
) -> str:
    """The page: for each paper's title, a table of its findings and then its figures.

    `summary` goes at the top, and `progress` is told the share of the figures that are drawn.
    """
    parts = [
        f"{HEAD}<title>siasim: the papers reproduced</title>\n<style>{_STYLE}</style>",
        "<h1>The papers reproduced</h1>",
        f"<p>siasim {__version__} computed each value and figure here from the printed equations. "
        f"{escape(summary)}</p>",
        "<p>Figures that rest on data which were never printed are left out, or drawn with data "
        "that stand in.</p>",
    ]
    drawn = 0
    total = sum(isinstance(item, Drawing) for items in papers.values() for item in items)
    for title, items in papers.items():
        parts.append(f"<h2>{escape(title)}</h2>\n<table>")
        parts.append("<tr><th>Result</th><th>Printed</th><th>Ours</th><th></th></tr>")
        parts += [_row(item) for item in items if isinstance(item, Finding)]
        parts.append('</table>\n<div class="figures">')
        for item in items:
            if isinstance(item, Drawing):
                parts.append(_figure(item))
                drawn += 1
                progress(drawn / total)
        parts.append("</div>")
    return "\n".join(parts) + "\n"


def _row(finding: Finding) -> str:
    cells = "".join(
        f"<td>{escape(text)}</td>" for text in (finding.name, finding.printed, finding.ours)
    )
    verdict = f"<i>{finding.status}</i>"
    if finding.reason:
        verdict += f". {escape(finding.reason)}"
    return f'<tr class="{finding.status}">{cells}<td>{verdict}</td></tr>'


def _figure(drawing: Drawing) -> str:
    source, caption = base64.b64encode(png(drawing.draw)).decode(), escape(drawing.caption)
    image = f'<img src="data:image/png;base64,{source}" alt="{caption}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
