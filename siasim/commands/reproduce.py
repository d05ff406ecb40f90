"""The `reproduce` command."""

from __future__ import annotations

from pathlib import Path

from equations.base.errors import InputError
from equations.base.mentions import mention
from siasim.commands.door import command
from siasim.files.output import as_path, check_output_path, make_folder, write_whole, writing
from siasim.notes import shown_by_caller
from siasim.papers import aggarwala, anderson_may, isihara, tamizhmani
from siasim.papers.findings import Finding, Paper
from siasim.papers.report import HEAD, report
from siasim.progress import Stages, progress_bar
from siasim.requests.kinds import FilePath, ShowProgress
from siasim.requests.others import ReproduceRequest
from siasim.results.reproduce import ReproduceResult, count_words

_REPORT = "reproduce.html"
_PAPERS: dict[str, Paper] = {
    "Tamizhmani, Ramani, Grammaticos and Carstea (2004)": tamizhmani.findings,
    "Isihara and others (2005), UMAP Module 791": isihara.findings,
    "Aggarwala": aggarwala.findings,
    "Anderson and May's model": anderson_may.findings,
}


@command(ReproduceRequest)
def reproduce(
    *,
    out: FilePath = "reproduce.html",
    progress: ShowProgress = True,
) -> ReproduceResult:
    """Compute the papers' results afresh, and set each beside what was printed.

    Example:
        >>> reproduce(out="report.html").report  # doctest: +SKIP
        'report.html'
    """
    request = ReproduceRequest(**locals())
    target = _target(request.out)
    # The caveats of the commands that it calls are about the papers' own choices.
    with progress_bar("reproduce", request.progress) as show, shown_by_caller():
        stages, papers = Stages(show, len(_PAPERS) + 1), {}
        for title, findings in _PAPERS.items():
            stage = stages.next()
            stage(0)
            papers[title] = list(findings())
            stage(1)
        found = [
            (t, item) for t, items in papers.items() for item in items if isinstance(item, Finding)
        ]
        page = report(papers, count_words([finding.status for _, finding in found]), stages.next())
    with write_whole(target) as file:
        file.write(page.encode())
    return ReproduceResult.of(found, target)


def _target(out: FilePath) -> Path:
    target = as_path(out)
    if target.suffix.lower() != ".html":
        make_folder(target)
        target /= _REPORT
    target = check_output_path(target, [".html"])
    with writing(target):
        if target.exists() and not target.read_bytes().startswith(HEAD.encode()):
            raise InputError(
                f"{target} is not an earlier report, so it is left alone. See {mention('out')}."
            )
    return target
