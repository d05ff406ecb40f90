"""The `reproduce` command."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import pandas as pd

from equations.base.errors import InputError
from siasim.files.output import (
    FilePath,
    as_path,
    check_output_path,
    make_folder,
    write_whole,
    writing,
)
from siasim.papers import aggarwala, anderson_may, isihara, tamizhmani
from siasim.papers.findings import DIFFERS, MATCHES, UNPRINTED, Finding, Paper
from siasim.papers.report import HEAD, report
from siasim.progress import Stages, progress_bar
from siasim.prose import paragraph
from siasim.result import Result

_REPORT = "reproduce.html"
_PAPERS: dict[str, Paper] = {
    "Tamizhmani, Ramani, Grammaticos and Carstea (2004)": tamizhmani.findings,
    "Isihara and others (2005), UMAP Module 791": isihara.findings,
    "Aggarwala": aggarwala.findings,
    "Anderson and May's model": anderson_may.findings,
}


def reproduce(*, out: FilePath | None = None, progress: bool = True) -> Result:
    """Compute the papers' results afresh, and set each beside what was printed.

    The report with the figures goes to `out`: an .html file, or a folder. Default: reproduce.html.
    """
    target = _target(_REPORT if out is None else out)
    with progress_bar("reproduce", progress) as show:
        stages, papers = Stages(show, len(_PAPERS) + 1), {}
        for title, findings in _PAPERS.items():
            stages.next()(0)
            papers[title] = list(findings())
        found = [
            (title, f) for title, items in papers.items() for f in items if isinstance(f, Finding)
        ]
        counts = Counter(finding.status for _, finding in found)
        tally = (
            f"Of the printed results, {counts[MATCHES]} match and {counts[DIFFERS]} differ. "
            f"Another {counts[UNPRINTED]} are computed here and were not printed."
        )
        page = report(papers, tally, stages.next())
    with write_whole(target) as file:
        file.write(page.encode())

    rows = [(title, f.name, f.printed, f.ours, f.status, f.reason) for title, f in found]
    table = pd.DataFrame(rows, columns=["paper", "result", "printed", "ours", "status", "reason"])
    differing = [
        paragraph(f"{f.name}: printed {f.printed}; ours {f.ours}. {f.reason}", "    ")
        for _, f in found
        if f.status == DIFFERS
    ]
    text = "\n".join(
        [paragraph(tally), "", *differing, "", f"Every result and figure is in {target}"]
    )
    return Result(
        table, text, {"report": str(target), "values": {f.name: f.values for _, f in found}}
    )


def _target(out: FilePath) -> Path:
    target = as_path(out)
    if target.suffix.lower() != ".html":
        make_folder(target)
        target /= _REPORT
    target = check_output_path(target, [".html"])
    with writing(target):
        if target.exists() and not target.read_bytes().startswith(HEAD.encode()):
            raise InputError(f"{target} is not an earlier report, so it is left alone. See --out.")
    return target
