"""An automaton's rule as LaTeX."""

from __future__ import annotations

import re

from ultradiscrete.automaton import Automaton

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
    def typeset(token: re.Match[str]) -> str:
        word = token[0]
        if word in automaton.symbols:
            return _symbol(word, "n" * (word in automaton.start))
        return {"*": r"\,", "max": r"\max", "min": r"\min", "inf": r"\infty"}[word]

    rows = [
        f"  {_symbol(name, 'n+1')} &= " + re.sub(r"[^\W\d]\w*|\*", typeset, str(tree))
        for name, tree in automaton.rule.items()
    ]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _symbol(name: str, step: str) -> str:
    """`Y_W` and `C1` get subscripts, and a capital with a t after it gets a tilde."""
    parts = re.fullmatch(r"(.+?)(?:_(.+)|(\d+))?", name)
    assert parts is not None
    stem, index = parts[1], (parts[2] or parts[3] or "").replace("_", r"\_")
    if stem in _GREEK:
        stem = f"\\{stem}"
    elif re.fullmatch("[A-CE-Z]t", stem):  # Dt is the step
        stem = rf"\tilde{{{stem[0]}}}"
    elif len(stem) > 1:
        stem = r"\mathrm{" + stem.replace("_", r"\_") + "}"
    below = ",".join(filter(None, [index, step]))
    return f"{stem}_{{{below}}}" if below else stem
