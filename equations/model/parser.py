"""Text to expression trees.

Python's own parser supplies the grammar. It is shown placeholders instead of the user's names and
numbers, so `lambda` is a name like any other, and its tree is only read, never run.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Collection

from equations.base.errors import InputError, number, quoted, unknown
from equations.model.expressions import Call, Expression, Name, Number, walk

MAX_LENGTH = 2000
MAX_DEPTH = 100
NAME = re.compile(r"[^\W\d]\w*")

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_LEVELS = r"(?:\[[^\[\]]*\])*"
_COUNT = r"count\([^()]+\)"  # one word, since a flow's label, such as S->I, is no formula
_WORD = f"{_NUMBER}|{_COUNT}|{NAME.pattern}{_LEVELS}"
_TOKEN = re.compile(rf"(?P<word>{_WORD})|(?P<symbol>\*\*|[-+*/^(),])|\S")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_ONE_ARGUMENT = ("exp", "log", "sqrt", "sin", "cos", "partner", "total")
_SEVERAL_ARGUMENTS = ("min", "max")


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
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression can have at most {MAX_LENGTH:,} characters.")
    source, words = _with_placeholders(text)
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise _malformed(text, "look for a missing operator or bracket") from None

    def convert(node: ast.expr, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            raise InputError(f"an expression can be at most {MAX_DEPTH} operations deep.")
        match node:
            case ast.Name(id=placeholder):
                return _leaf(words[placeholder])
            case ast.UnaryOp(op=sign, operand=operand):
                inner = convert(operand, depth + 1)
                return -inner if isinstance(sign, ast.USub) else inner
            case ast.BinOp(left=left, op=operator, right=right):
                sides = (convert(left, depth + 1), convert(right, depth + 1))
                return Call(_OPERATORS[type(operator)], sides)
            case ast.Call(func=ast.Name(id=placeholder), args=arguments, keywords=[]):
                return _call(words[placeholder], tuple(convert(a, depth + 1) for a in arguments))
        raise _malformed(text, "look for a stray comma or bracket")

    return convert(tree, 0)


def _with_placeholders(text: str) -> tuple[str, dict[str, str]]:
    """The formula as Python, such as w0 ** w1 for I^2, and the word behind each placeholder."""
    words: dict[str, str] = {}
    tokens = []
    for token in _TOKEN.finditer(text.replace("−", "-")):
        if token["word"]:
            placeholder = f"w{len(words)}"
            words[placeholder] = token["word"]
            tokens.append(placeholder)
        elif token["symbol"]:
            tokens.append(token["symbol"].replace("^", "**"))
        else:
            raise _malformed(text, f"{token[0]!r} has no meaning here")
    return " ".join(tokens), words


def _leaf(word: str) -> Expression:
    """The number or the name that a word spells."""
    return Name(word) if NAME.match(word) else Number(number(quoted(word), float(word)))


def _call(function: str, arguments: tuple[Expression, ...]) -> Expression:
    if function not in _ONE_ARGUMENT + _SEVERAL_ARGUMENTS:
        raise unknown("function", function, _ONE_ARGUMENT + _SEVERAL_ARGUMENTS)
    if function in _ONE_ARGUMENT and len(arguments) != 1:
        raise InputError(f"{function} takes one argument.")
    if function in _SEVERAL_ARGUMENTS and len(arguments) < 2:
        raise InputError(f"{function} takes two or more arguments.")
    return Call(function, arguments)


def _malformed(text: str, hint: str) -> InputError:
    return InputError(
        f"cannot read {quoted(text)}: {hint}. "
        "Use numbers, names, + - * / ^, brackets, exp, log, sqrt, sin, cos, min and max."
    )
