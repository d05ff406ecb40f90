"""An automaton's rule as LaTeX."""

from __future__ import annotations

import re

from ultradiscrete.automaton import Automaton

_WORD_OR_TIMES = re.compile(r"[^\W\d]\w*|\*")
_COMMANDS = {"*": r"\,", "max": r"\max", "min": r"\min", "inf": r"\infty"}
_GREEK = (
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Pi",
    "Sigma",
    "Upsilon",
    "Phi",
    "Psi",
    "Omega",
)


def latex(automaton: Automaton) -> str:
    """The rule as an `aligned` block, in which each line gives a variable at step n + 1."""

    def typeset(token: re.Match[str]) -> str:
        word = token[0]
        if word in automaton.start:
            return _symbol(word, step="n")
        if word in automaton.constants:
            return _symbol(word, step="")
        return _COMMANDS[word]

    rows = []
    for name, equation in automaton.rule.items():
        right_side = _WORD_OR_TIMES.sub(typeset, str(equation))
        rows.append(f"  {_symbol(name, step='n+1')} &= {right_side}")
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _symbol(name: str, step: str) -> str:
    """A name in LaTeX. `Y_W` and `C1` get subscripts, and a capital followed by t gets a tilde."""
    parts = re.fullmatch(r"(.+?)(?:_(.+)|(\d+))?", name)
    assert parts is not None
    stem, suffix, digits = parts.groups()
    index = (suffix or digits or "").replace("_", r"\_")
    if stem in _GREEK:
        stem = f"\\{stem}"
    elif re.fullmatch("[A-CE-Z]t", stem):  # Dt is the step
        stem = rf"\tilde{{{stem[0]}}}"
    elif len(stem) > 1:
        stem = r"\mathrm{" + stem.replace("_", r"\_") + "}"
    subscript = ",".join(part for part in (index, step) if part)
    return f"{stem}_{{{subscript}}}" if subscript else stem
