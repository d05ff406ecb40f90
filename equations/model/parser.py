"""Text to expression trees.

Python's own parser supplies the grammar. It is shown placeholders instead of the user's names and
numbers, so `lambda` is a name like any other, and its tree is only read, never run.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import NamedTuple, cast

from equations.base.errors import InputError, number, quoted, unknown
from equations.model.expressions import Call, Expression, Name, Number, walk

MAX_LENGTH = 2000
MAX_DEPTH = 100
NAME = re.compile(r"[^\W\d]\w*")

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_LEVELS = r"(?:\[[^\[\]]*\])*"
_COUNT = r"count\([^()]+\)"  # one word, since a flow's label, such as S->I, is no formula
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SEVERAL_ARGUMENTS = ("min", "max")
_LARGEST_EXPONENT = 2000


class _Grammar(NamedTuple):
    """What differs between the formulas of a model of amounts, and those of a max-plus rule.

    Attributes:
        word: The pattern of a number or a name.
        functions: Those of one argument.
        number: Gives the value of a number's text.
        summary: What a formula may hold, for a message.
    """

    word: str
    functions: tuple[str, ...]
    number: Callable[[str], float]
    summary: str


def _exact_number(word: str) -> float:
    """An integer or a fraction, which stands in a tree where a float would."""
    if abs(int(word.lower().partition("e")[2] or 0)) > _LARGEST_EXPONENT:
        raise InputError(f"a number can have at most {_LARGEST_EXPONENT:,} as its exponent.")
    value = Fraction(word)
    return cast(float, int(value) if value.denominator == 1 else value)


_OF_AMOUNTS = _Grammar(
    f"{_NUMBER}|{_COUNT}|{NAME.pattern}{_LEVELS}",
    ("exp", "log", "sqrt", "sin", "cos", "partner", "total"),
    lambda word: number(quoted(word), float(word)),
    "numbers, names, + - * / ^, brackets, exp, log, sqrt, sin, cos, min and max",
)
_OF_RULES = _Grammar(
    f"{_NUMBER}|{NAME.pattern}'?{_LEVELS}",
    ("near",),
    _exact_number,
    "numbers, names, +, -, multiples such as 2*X, brackets, max, min and near",
)


def parse(text: str, known: Collection[str]) -> Expression:
    """The tree for `text`, which may use only the `known` names.

    >>> print(parse("lambda * (1 - I)**2", ["lambda", "I"]))
    lambda*(1 - I)^2
    """
    tree = parse_template(text)
    for node in walk([tree]):
        if isinstance(node, Name) and node.name not in known:
            raise unknown("name", node.name, known)
        if isinstance(node, Call) and node.operation in ("partner", "total"):
            raise InputError(f"{node.operation}(…) has no meaning here.")
    return tree


def parse_template(text: str) -> Expression:
    """The tree for `text`, whatever its names. A name keeps its levels, as in I[high]."""
    return _parsed(text, _OF_AMOUNTS)


def parse_rule(text: str) -> Expression:
    """The tree of a max-plus rule, with exact numbers. A name keeps its marks, as in C'[j-1]."""
    return _parsed(re.sub("[\N{PRIME}’]", "'", text), _OF_RULES)


def _parsed(text: str, grammar: _Grammar) -> Expression:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression can have at most {MAX_LENGTH:,} characters.")
    source, words = _with_placeholders(text, grammar)
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise _malformed(text, grammar, "look for a missing operator or bracket") from None

    def convert(node: ast.expr, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            raise InputError(f"an expression can be at most {MAX_DEPTH} operations deep.")
        match node:
            case ast.Name(id=placeholder):
                return _leaf(words[placeholder], grammar)
            case ast.UnaryOp(op=sign, operand=operand):
                inner = convert(operand, depth + 1)
                return -inner if isinstance(sign, ast.USub) else inner
            case ast.BinOp(left=left, op=operator, right=right):
                sides = (convert(left, depth + 1), convert(right, depth + 1))
                return Call(_OPERATORS[type(operator)], sides)
            case ast.Call(func=ast.Name(id=placeholder), args=arguments, keywords=[]):
                converted = tuple(convert(each, depth + 1) for each in arguments)
                return _call(words[placeholder], converted, grammar)
        raise _malformed(text, grammar, "look for a stray comma or bracket")

    return convert(tree, 0)


def _with_placeholders(text: str, grammar: _Grammar) -> tuple[str, dict[str, str]]:
    """The formula as Python, such as w0 ** w1 for I^2, and the word behind each placeholder."""
    words: dict[str, str] = {}
    tokens = []
    pattern = rf"(?P<word>{grammar.word})|(?P<symbol>\*\*|[-+*/^(),])|\S"
    for token in re.finditer(pattern, text.replace("−", "-")):
        if token["word"]:
            placeholder = f"w{len(words)}"
            words[placeholder] = token["word"]
            tokens.append(placeholder)
        elif token["symbol"]:
            tokens.append(token["symbol"].replace("^", "**"))
        else:
            raise _malformed(text, grammar, f"{token[0]!r} has no meaning here")
    return " ".join(tokens), words


def _leaf(word: str, grammar: _Grammar) -> Expression:
    """The number or the name that a word spells."""
    return Name(word) if NAME.match(word) else Number(grammar.number(word))


def _call(function: str, arguments: tuple[Expression, ...], grammar: _Grammar) -> Expression:
    if function not in grammar.functions + _SEVERAL_ARGUMENTS:
        raise unknown("function", function, grammar.functions + _SEVERAL_ARGUMENTS)
    if function in grammar.functions and len(arguments) != 1:
        raise InputError(f"{function} takes one argument.")
    if function in _SEVERAL_ARGUMENTS and len(arguments) < 2:
        raise InputError(f"{function} takes two or more arguments.")
    return Call(function, arguments)


def _malformed(text: str, grammar: _Grammar, hint: str) -> InputError:
    return InputError(f"cannot read {quoted(text)}: {hint}. Use {grammar.summary}.")
