"""From a user's options to an automaton, and from an automaton to words."""

from __future__ import annotations

from typing import Any

from equations.base.errors import InputError, located, whole
from equations.model.definition import FlowModel, Rule
from equations.model.derive import equation_model
from equations.model.expressions import ONE, Call, Expression
from siasim.files.output import FilePath
from siasim.options import assignments
from siasim.prose import paragraph
from siasim.scenarios import model_and_timeline
from ultradiscrete.automaton import Automaton
from ultradiscrete.derive import ultradiscretize
from ultradiscrete.latex import latex
from ultradiscrete.semiring import EMPTY, exact

USUAL_MODEL = "sia-map"


def make_automaton(
    source: FilePath | None, constants: object, start: object, rule: str | None, notes: list[str]
) -> Automaton:
    model, _ = model_and_timeline(USUAL_MODEL if source is None else source, {"rule": rule}, notes)
    try:
        automaton = ultradiscretize(equation_model(model))
    except InputError as error:
        if isinstance(model, FlowModel) and model.rule is Rule.EXPONENTIAL:
            raise InputError(f"{error} Try --rule rational.") from None
        raise
    with located("--set"):
        automaton = automaton.with_constants(assignments("it", constants))
    with located("--init"):
        return automaton.with_start(assignments("it", start))


def count_of(option: str, value: object, most: int | None = None) -> int:
    """A number of steps, which may be too large for a float to hold."""
    count = exact(option, value)
    return whole(option, -1 if count == EMPTY else count, least=0, most=most)


def rule_facts(automaton: Automaton) -> dict[str, Any]:
    return {
        "model": automaton.name,
        "rule": {name: str(tree) for name, tree in automaton.rule.items()},
        "latex": latex(automaton),
        "constants": dict(automaton.constants),
        "meaning": {name: _meaning(name, tree) for name, tree in automaton.meaning.items()},
    }


def rule_words(automaton: Automaton) -> str:
    lines = [f"The automaton of {automaton.name}, the limit of its map as eps falls to 0", ""]
    lines += [paragraph(f"  {name}' = {tree}", "      ") for name, tree in automaton.rule.items()]
    values = {name: f"{name} = {value}" for name, value in automaton.constants.items()}
    width = min(max(map(len, values.values()), default=0), 20)
    lines += [""] * bool(values)
    lines += [
        f"  {text:<{width}}  from {_meaning(n, automaton.meaning[n])}" for n, text in values.items()
    ]
    return "\n".join(lines)


def _meaning(name: str, quantity: Expression) -> str:
    match quantity:
        case Call("/", (above, below)) if above == ONE:
            return f"{below} = exp(-{name}/eps)"
    return f"{quantity} = exp({name}/eps)"
