"""An automaton's rule, as facts and in words."""

from __future__ import annotations

from typing import Any

from equations.model.expressions import ONE, Call, Expression
from siasim.results.prose import paragraph
from ultradiscrete.automaton import Automaton
from ultradiscrete.latex import latex

RULE_FACTS = ("model", "rule", "latex", "constants", "meaning")

_WIDEST_VALUE = 20


def rule_fields(automaton: Automaton) -> dict[str, Any]:
    """The values of `RULE_FACTS`."""
    return {
        "model": automaton.name,
        "rule": {name: str(tree) for name, tree in automaton.rule.items()},
        "latex": latex(automaton),
        "constants": dict(automaton.constants),
        "meaning": {name: _meaning(name, tree) for name, tree in automaton.meaning.items()},
    }


def rule_words(automaton: Automaton) -> str:
    """The rule, and then each constant with what it stands for in the map."""
    lines = [f"The automaton of {automaton.name}, the limit of its map as eps falls to 0", ""]
    lines += [paragraph(f"  {name}' = {tree}", "      ") for name, tree in automaton.rule.items()]
    values = {name: f"{name} = {value}" for name, value in automaton.constants.items()}
    if values:
        lines.append("")
        width = min(max(map(len, values.values())), _WIDEST_VALUE)
        for name, text in values.items():
            lines.append(f"  {text:<{width}}  from {_meaning(name, automaton.meaning[name])}")
    return "\n".join(lines)


def _meaning(name: str, quantity: Expression) -> str:
    match quantity:
        case Call("/", (above, below)) if above == ONE:
            return f"{below} = exp(-{name}/eps)"
    return f"{quantity} = exp({name}/eps)"
