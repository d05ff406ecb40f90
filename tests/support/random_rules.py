"""Random max-plus rules, and a plain interpreter for them that shares no code with the engine.

A rule is nested tuples. The interpreter keeps every step of every cell, with None for −∞.
"""

import math
from fractions import Fraction

from hypothesis import strategies as st

STATES = "XYZ"


def near(size):
    return st.builds(lambda sign, d: sign * size + d, st.sampled_from([-1, 1]), st.integers(-9, 9))


SMALL = st.integers(-9, 9)
FRACTIONS = SMALL | st.fractions(-5, 5, max_denominator=6)
# The engine leaves 32 bits and then 64 at a power of 2 that depends on the rule.
ANY_SIZE = SMALL | st.sampled_from([20, 24, 26, 28, 31, 52, 56, 58, 60, 63, 200]).flatmap(
    lambda bits: near(2**bits)
)


@st.composite
def rules(draw, numbers, reads=("delay", "n")):
    """A rule for each state. `reads` may also hold "near", "shift" and "sweep"."""
    states, rule = STATES[: draw(st.integers(1, 3))], {}
    for i, state in enumerate(states):
        any_state, delay = st.sampled_from(states), st.integers(0, 2 * ("delay" in reads))
        leaves = [st.tuples(st.just("state"), any_state, delay, st.just(0))] * 2
        leaves += [st.tuples(st.just("number"), numbers), st.just(("A",))]
        if i:
            leaves.append(st.tuples(st.just("new"), st.sampled_from(states[:i]), st.just(0)))
        if "n" in reads:
            leaves.append(st.sampled_from([("n",), ("n*A",)]))
        if "near" in reads:
            leaves += [st.tuples(st.just("near"), any_state, delay)] * 2
        if "shift" in reads:
            leaves += [st.tuples(st.just("state"), any_state, delay, st.integers(-4, 4))] * 2
        if "sweep" in reads:
            leaves += [st.tuples(st.just("new"), any_state, st.integers(-2, -1))] * 2
        rule[state] = draw(st.recursive(st.one_of(leaves), _combined, max_leaves=7))
    return rule


def _combined(inner):
    operations = st.sampled_from(["+", "-", "max", "max", "min"])
    return st.tuples(operations, inner, inner) | st.tuples(st.just("*"), st.integers(-3, 3), inner)


def text_of(tree):
    match tree:
        case ("number", value):
            return f"({value})"
        case ("state", state, delay, shift):
            return state + f"[n-{delay}]" * bool(delay) + f"[j{shift:+}]" * bool(shift)
        case ("new", state, shift):
            return f"{state}'" + f"[j{shift:+}]" * bool(shift)
        case ("near", state, delay):
            return f"near({state}[n-{delay}])"
        case ("*", count, inner):
            return f"({count}) * ({text_of(inner)})"
        case ("max" | "min" as choice, a, b):
            return f"{choice}({text_of(a)}, {text_of(b)})"
        case (sign, a, b):
            return f"({text_of(a)} {sign} {text_of(b)})"
    return tree[0]


def model_of(rule, constant, start, outside=None):
    """A model's dict. `start` has a value for each state."""

    def spelled(values):
        return {name: "-inf" if value is None else str(value) for name, value in values.items()}

    return {
        "parameters": spelled({"A": constant}),
        "initial": spelled(start),
        "outside": spelled(outside or {}),
        "maxplus": {state: text_of(tree) for state, tree in rule.items()},
    }


def as_given(value):
    return -math.inf if value is None else value


class Undefined(Exception):
    """A step subtracts −∞."""


def interpreted(rule, constant, cells, steps, neighbours=None, along=None, outside=None):
    """The values at each step: [step][cell][state].

    `neighbours(cell)` lists cells, and `along(cell, shift)` gives one. None is beyond the border.
    """
    past, outside = [cells], outside or {}

    def value(tree, cell, new):
        def stored(row, where, state):
            return outside.get(state) if where is None else row[where][state]

        match tree:
            case ("number", number):
                return Fraction(number)
            case ("A",):
                return constant
            case ("n",):
                return len(past) - 1
            case ("n*A",):
                return (len(past) - 1) * constant
            case ("state", state, delay, shift):
                row = past[max(len(past) - 1 - delay, 0)]
                return stored(row, along(cell, shift) if shift else cell, state)
            case ("new", state, shift):
                return stored(new, along(cell, shift) if shift else cell, state)
            case ("near", state, delay):
                row = past[max(len(past) - 1 - delay, 0)]
                found = (stored(row, other, state) for other in neighbours(cell))
                return max((each for each in found if each is not None), default=None)
            case ("*", 0, _):
                return 0
            case ("*", count, inner):
                inside = value(inner, cell, new)
                if inside is None and count < 0:
                    raise Undefined
                return None if inside is None else count * inside
        return _apply(tree[0], value(tree[1], cell, new), value(tree[2], cell, new))

    for _ in range(steps):
        new = [{} for _ in cells]
        for cell in range(len(cells)):
            for state, tree in rule.items():
                new[cell][state] = value(tree, cell, new)
        past.append(new)
    return past


def _apply(operation, a, b):
    if operation == "-" and b is None:
        raise Undefined
    if operation == "max":
        return max((each for each in (a, b) if each is not None), default=None)
    if a is None or b is None:
        return None
    return {"+": a + b, "-": a - b, "min": min(a, b)}[operation]
