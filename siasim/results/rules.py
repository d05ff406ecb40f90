"""A max-plus rule, as facts and in words."""

from __future__ import annotations

from typing import Any

from equations.model.expressions import ONE, Call, Expression
from equations.model.maxplus import MaxPlusModel
from siasim.results.prose import paragraph
from ultradiscrete.derive import Derived
from ultradiscrete.latex import latex

RULE_FACTS = ("model", "rule", "formulas", "latex", "constants", "meaning")

_WIDEST_VALUE = 20


def rule_fields(model: MaxPlusModel) -> dict[str, Any]:
    """The values of `RULE_FACTS`."""
    return {
        "model": model.name,
        "rule": {name: str(tree) for name, tree in model.rule.items()},
        "formulas": {name: str(tree) for name, tree in model.formulas.items()},
        "latex": latex(model),
        "constants": dict(model.parameters),
        "meaning": _meanings(model),
    }


def rule_words(model: MaxPlusModel) -> str:
    """The rule, and then each constant with what it stands for."""
    is_derived, meanings = isinstance(model, Derived), _meanings(model)
    title = f"The automaton of {model.name}"
    title += ", the limit of its map as eps falls to 0" if is_derived else ""
    lines = [title + (", stepping back" if model.direction < 0 else ""), "", *rule_lines(model)]
    values = {name: f"{name} = {value}" for name, value in model.parameters.items()}
    if values:
        lines.append("")
        width = min(max(map(len, values.values())), _WIDEST_VALUE)
        for name, text in values.items():
            meaning = f"from {meanings[name]}" if is_derived else meanings.get(name, "")
            if is_derived and name in model.follows:
                meaning += f"; it is {model.follows[name]} unless you set it"
            lines.append(f"  {text:<{width}}  {meaning}".rstrip())
    return "\n".join(lines)


def rule_lines(model: MaxPlusModel) -> list[str]:
    """The formulas and then the new values, one to a line."""
    trees = {**model.formulas, **{f"{name}'": tree for name, tree in model.rule.items()}}
    return [paragraph(f"  {name} = {tree}", "      ") for name, tree in trees.items()]


def _meanings(model: MaxPlusModel) -> dict[str, str]:
    """What each name is the logarithm of, or for a rule that was written as one, its label."""
    if isinstance(model, Derived):
        return {name: _as_a_limit(name, tree) for name, tree in model.meaning.items()}
    return {name: meaning.label for name, meaning in model.meanings.items() if meaning.label}


def _as_a_limit(name: str, quantity: Expression) -> str:
    match quantity:
        case Call("/", (above, below)) if above == ONE:
            return f"{below} = exp(-{name}/eps)"
    return f"{quantity} = exp({name}/eps)"
