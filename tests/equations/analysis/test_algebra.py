"""Our Gröbner bases and factors, against SymPy's own."""

import random
import time

import pytest
import sympy

import siasim
from equations.analysis.factors import factors_of
from equations.analysis.polynomials import (
    Budget,
    GiveUp,
    graded,
    groebner,
    in_lexicographic_order,
)
from tests.support.inputs import equation_model

RING, x, y, z = sympy.ring("x, y, z", sympy.ZZ)


def random_polynomial(chance):
    terms = chance.sample([RING.one, x, y, z, x * y, x * z, y * z, x**2, y**2, z**2], 3)
    return sum(chance.choice([-7, -2, -1, 1, 3, 5]) * term for term in terms)


def monic(basis):
    return [polynomial.as_expr() / polynomial[lead] for lead, polynomial in basis]


@pytest.mark.parametrize("count", [2, 3, 4], ids=["curves", "points", "seldom any"])
def test_bases_are_those_of_sympy_in_both_orders(count):
    chance = random.Random(count)
    for _ in range(12):
        equations, budget = [random_polynomial(chance) for _ in range(count)], Budget(1e7)
        basis = groebner(equations, graded, budget)
        given = [each.as_expr() for each in equations]
        for order, ours in ("grevlex", basis), ("lex", in_lexicographic_order(basis, budget)):
            assert (
                monic(ours) == sympy.groebner(given, *RING.symbols, order=order, domain="QQ").exprs
            )


def test_factors_are_those_of_sympy():
    def irreducibles(polynomial):
        factors = factors_of(polynomial, Budget(1e7))
        if factors == [polynomial]:
            primitive = polynomial.primitive()[1]
            return {primitive if primitive.LC > 0 else -primitive}
        return set().union(*map(irreducibles, factors))

    chance = random.Random(0)
    products = [random_polynomial(chance) * random_polynomial(chance) for _ in range(20)]
    for product in [*products, RING(6), 4 * x**2 * y, (x - 2) ** 2, (x + y + z) ** 2, x**2 - y**2]:
        assert irreducibles(product) == {factor for factor, _ in product.factor_list()[1]}


def test_work_beyond_the_budget_is_given_up():
    equations, ample = [x**2 + y + z - 1, x + y**2 + z - 1, x * y + z**2 - 3], Budget(1e6)
    basis = groebner(equations, graded, ample)
    needed = 1e6 - ample.left
    assert groebner(equations, graded, Budget(needed + 1)) == basis
    with pytest.raises(GiveUp):
        groebner(equations, graded, Budget(needed - 1))


def test_a_slow_machine_finds_the_same_equilibria(monkeypatch):
    usual, hours = siasim.analyze("sia"), iter(range(0, 10**12, 3600))
    with monkeypatch.context() as patch:
        for clock in ("time", "monotonic", "perf_counter", "process_time", "thread_time"):
            patch.setattr(time, clock, lambda: next(hours))
        slow = siasim.analyze("sia")
    assert (slow.complete, slow.summary) == (True, usual.summary)


@pytest.mark.parametrize(
    ("formula", "roots"),
    [
        ("x^-2 - 4", [0.5]),
        ("1 / (1 + 1 / (1 + x)) - 0.75", [2]),
        ("(x - 1) * (x - 3) / (x - 1)^2", [3]),
        ("(x - 2)^2 * x / (1 + x) / -3", [0, 2]),
        ("x / (1 + x) + x / (2 + 2 * x) - exp(0) * x^0", [2]),
    ],
)
def test_fractions_are_cleared_exactly(write, formula, roots):
    result = siasim.analyze(write(equation_model("ode", {"x": 1.5}, {"x": formula})))
    assert (result.complete, [each["state"]["x"] for each in result.equilibria]) == (True, roots)


def test_a_formula_too_long_to_multiply_out_is_searched(write):
    equations = {"x": "0.5 - x * ((((x + y) / 1e3)^12 + x * y / 1e6)^12 + 1)^12", "y": "-y"}
    assert not siasim.analyze(write(equation_model("ode", {"x": 1, "y": 0.1}, equations))).complete
