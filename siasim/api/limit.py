"""The `compare` command for a map and its automaton."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from compare.verdict.judgement import Verdict
from compare.verdict.limit import MAX_STEPS, limit
from equations.base.errors import InputError, whole
from siasim.automata import make_automaton, rule_facts, rule_words
from siasim.files.output import FilePath
from siasim.flags import spelled
from siasim.options import given
from siasim.prose import aligned, paragraph
from siasim.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AUTOMATON = "automaton"
USUAL_STEPS = 20


def compare_limit(model: FilePath, options: Mapping[str, Any]) -> Result:
    """`set` and `init` are the automaton's, and `until` counts its steps."""
    for name, value in options.items():
        if value not in (None, False) and name not in ("set", "init", "rule", "until"):
            raise InputError(
                f"{spelled(name)} is for agents, and here a map is held against its automaton."
            )
    notes: list[str] = []
    machine = make_automaton(
        model, options.get("set"), options.get("init"), options.get("rule"), notes
    )
    steps = whole("--until", given(options, "until", USUAL_STEPS), least=1, most=MAX_STEPS)
    found = limit(machine, steps)
    table = pd.DataFrame(found.largest.items(), columns=["epsilon", "max_gap"])
    table["gap_over_epsilon"] = table.max_gap / table.epsilon
    verdict = Verdict.AGREE if found.closes else Verdict.DISAGREE
    meaning = (
        "closes on the integer orbit, at least in proportion to eps"
        if found.closes
        else "does not close on the integer orbit"
    )
    line = paragraph(f"Verdict: {verdict}. Over {steps} steps, eps*log of the map {meaning}.", "  ")

    def draw() -> Figure:
        from viz.automaton import limit_figure

        return limit_figure(f"{machine.name} and its automaton", found)

    facts = {
        "verdict": verdict.value,
        "against": AUTOMATON,
        "max_gap": table.max_gap.iloc[-1].item(),
    }
    text = "\n\n".join([rule_words(machine), aligned(table), line])
    return Result(table, text, facts | rule_facts(machine), tuple(notes), draw)
