"""A max-plus rule as LaTeX."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from itertools import count

from equations.model.expressions import Call, Expression, Formula, Name, rewriter
from equations.model.maxplus import STEP, MaxPlusModel, Reference

_TOKEN = re.compile(
    r"near\([^()]*\)|(?P<fraction>\d+/\d+)|\d+|[^\W\d]\w*'?(?:\[[^\]]*\])*|\*",
)
_COMMANDS = {"*": r"\,", "max": r"\max", "min": r"\min", "inf": r"\infty", STEP.name: "n"}
_SMALL_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {
    # The other capitals look like Latin letters, so their small forms stand for them.
    **{name.capitalize(): rf"\{name}" for name in _SMALL_GREEK.split()},
    **{name: rf"\{name}" for name in f"{_SMALL_GREEK} {_CAPITAL_GREEK}".split()},
    **{"lam": r"\lambda", "Lam": r"\Lambda", "eps": r"\epsilon", "Eps": r"\epsilon"},
    "Dt": r"{\Delta t}",
}
_FEWEST_LEAVES_TO_NAME = 3
"""A shorter part, such as max(0, Y), is easier to read than a name for it."""


def latex(model: MaxPlusModel) -> str:
    """The rule as an `aligned` block. A named or repeated part has a line of its own, first."""
    rule, parts = _with_parts_named(model)
    symbols = _symbols([*model.initial, *model.parameters, *parts])

    def value_of(reference: Reference) -> str:
        stem, index = symbols[reference.state]
        time = model.direction if reference.is_new else -reference.delay
        cell = "k" if reference.is_near else f"j{reference.shift:+}".removesuffix("+0")
        text = f"{stem}_{{{','.join(filter(None, (index, f'n{time:+}'.removesuffix('+0'))))}}}"
        text += f"^{{{cell}}}" if model.is_spatial else ""
        return rf"\max_{{k \sim j}} {text}" if reference.is_near else text

    def typeset(token: re.Match[str]) -> str:
        word = token[0]
        if token["fraction"]:
            return r"\tfrac{{{}}}{{{}}}".format(*word.split("/"))
        if word in symbols and word not in model.initial:
            stem, index = symbols[word]
            return f"{stem}_{{{index}}}" if index else stem
        if word.isdigit() or (word in _COMMANDS and word not in symbols):
            return _COMMANDS.get(word, word)
        # A max with no brackets of its own would seem to cover all that follows it.
        return f"({value_of(Reference.of(word))})" if "(" in word else value_of(Reference.of(word))

    lines = {**parts, **{f"{state}'": tree for state, tree in rule.items()}}
    rows = (
        f"  {_TOKEN.sub(typeset, name)} &= {_TOKEN.sub(typeset, str(tree))}"
        for name, tree in lines.items()
    )
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _with_parts_named(model: MaxPlusModel) -> tuple[dict[str, Expression], dict[str, Expression]]:
    """The rule, and the parts that it uses by name: its formulas, and what it would repeat."""
    trees = {**model.formulas, **model.rule}
    uses = _uses(trees)
    taken = {*model.initial, *model.parameters, *model.formulas}
    free_names = (f"P{i}" for i in count(1) if taken.isdisjoint((f"P{i}", f"P_{i}")))
    parts: dict[str, Expression] = {}
    name_of: dict[str, str] = {}

    def name_if_repeated(node: Expression) -> Expression | None:
        if isinstance(node, Formula):
            return Name(node.name)
        if not isinstance(node, Call) or uses[text := str(node)] < 2:
            return None
        if len(_TOKEN.findall(re.sub(r"\b(max|min)\(|\*", "", text))) < _FEWEST_LEAVES_TO_NAME:
            return None
        if text not in name_of:
            inner = Call(node.operation, tuple(map(rewrite, node.arguments)))
            name_of[text] = next(free_names)
            parts[name_of[text]] = inner
        return Name(name_of[text])

    rewrite = rewriter(name_if_repeated)
    for name, tree in model.formulas.items():
        parts[name] = rewrite(tree)
    return {state: rewrite(tree) for state, tree in model.rule.items()}, parts


def _uses(trees: Mapping[str, Expression]) -> Counter[str]:
    """How often each max and min would be written, if every repeated one were written once."""
    uses: Counter[str] = Counter()
    waiting = list(trees.values())
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call) and not isinstance(node, Formula):
            if node.operation in ("max", "min"):
                uses[str(node)] += 1
            if uses[str(node)] < 2:
                waiting += node.arguments
    return uses


def _symbols(names: list[str]) -> dict[str, tuple[str, str]]:
    """Each name's letter and subscript. Two that would look alike are spelled out."""
    symbols = {name: _symbol(name) for name in names}
    looks = Counter(symbols.values())
    return {n: each if looks[each] == 1 else (_upright(n), "") for n, each in symbols.items()}


def _symbol(name: str) -> tuple[str, str]:
    """`Y_W` and `C1` get subscripts, and a capital followed by t gets a tilde."""
    parts = re.fullmatch(r"(.+?)(?:_(.+)|(\d+))?", name)
    assert parts is not None
    stem, index = parts[1], (parts[2] or parts[3] or "").replace("_", r"\_")
    if len(stem) == 1 and (letter := unicodedata.name(stem, "")).startswith("GREEK"):
        spelled = letter.rpartition(" ")[2].lower().replace("lamda", "lambda")
        stem = spelled.capitalize() if "CAPITAL" in letter else spelled
    if stem in _GREEK:
        return _GREEK[stem], index
    if re.fullmatch("[A-Z]t", stem):
        return rf"\tilde{{{stem[0]}}}", index
    return stem if len(stem) == 1 and stem.isascii() and stem != "_" else _upright(stem), index


def _upright(name: str) -> str:
    escaped = name.replace("_", r"\_")
    return rf"\mathrm{{{escaped}}}" if name.isascii() else rf"\text{{{escaped}}}"
