"""A model's text, edited in the page. An error is shown beside the line that it is about."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import solara

from equations.base.errors import InputError
from viz.view.backend import Backend
from viz.view.edits import with_edited_model
from viz.view.form import Update
from viz.view.scenario_controls import model_or_none
from viz.view.widgets import Piece
from viz.view.wording import Problem

_WORDS = re.compile(r"\b(label|help|unit|description|source)\s*=\s*\"[^\"]*\"")


@solara.component
def Editor(backend: Backend, source: str, update: Update) -> None:
    """A button that opens the text of the model `source`. The text is checked as it is typed."""
    model = model_or_none(backend, source)
    checked, set_checked = solara.use_state({})
    name = backend.name_of(source) or f"my-{source}.toml"

    def listen(event: Mapping[str, Any]) -> None:
        text = event["text"]
        try:
            handle = backend.keep_text(name, text)
            backend.model(handle)
        except InputError as error:
            message = Problem.of(error).message.removeprefix(f"{name}: ")
            set_checked(
                {"ticket": event["ticket"], "error": message, "line": line_of(message, text)}
            )
            return
        if event["apply"] and (model is None or text != model.text):
            update(lambda form: with_edited_model(backend, form, source, handle))
        set_checked({"ticket": event["ticket"], "isApplied": event["apply"]})

    Piece("editor", listen, name=name, text=model.text if model else "", checked=checked)


def line_of(message: str, text: str) -> int | None:
    """The line, counted from 1, that an error in a model's text is about, if it can be told.

    An error of TOML gives its line. Any other begins with its places, as in "flow 2: rate: …" or
    "parameters: mu: …", and may quote the name that is wrong. Each of these is looked for in turn,
    from where the last was found.

    >>> line_of("flow 2: rate: it is blank.", '[[flows]]\\nrate = "a"\\n[[flows]]\\nrate = ""')
    4
    """
    if stated := re.search(r"\(at line (\d+)", message):
        return int(stated[1])
    lines = [line.partition("#")[0] for line in text.splitlines()]
    *places, complaint = message.split(": ")
    found = None
    if flow := re.match(r"flow (\d+)", message):
        starts = [i for i, line in enumerate(lines) if line.replace(" ", "") == "[[flows]]"]
        found = next(iter(starts[int(flow[1]) - 1 :]), None)
        places = places[1:]
    names = re.findall(r"[^\W\d]\w*", " ".join(places)) + re.findall(r"'([^']+)'", complaint)[:1]
    # With no other clue, the complaint may begin with a key, as in "dt must be above 0".
    for name in names or complaint.split()[:1]:
        # Words such as labels and help are passed over: they may mention any name.
        pattern = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
        matches = (
            i
            for i, line in enumerate(lines)
            if i >= (found or 0) and pattern.search(_WORDS.sub(r"\1", line))
        )
        found = next(matches, found)
    return None if found is None else found + 1
