import math

import numpy as np
import pytest
import sympy

import siasim
from equations.model.builtin import builtin
from equations.model.definition import Form
from equations.model.derive import equation_model
from equations.model.program import NUMERIC
from tests.support.inputs import SIR


def symbolic(model, form):
    operations = {**NUMERIC, "number": sympy.nsimplify}
    inputs = [1 if name == "k" else sympy.Symbol(name) for name in model.symbols]  # as in the paper
    return equation_model(model, form).program.evaluate(inputs, operations)


def test_sia_gives_the_papers_map():
    S, I, A, mu, lam, dt = sympy.symbols("S I A mu lam dt")
    x, y, z = dt * S, dt * I, dt * A
    alpha, beta = 1 / (1 + mu * dt), 1 / (1 + lam * dt)
    printed = [x / (1 + y), alpha * y + x * y / (1 + y), (1 - alpha) * y + beta * z]  # (2.2)
    for ours, theirs in zip(symbolic(builtin("sia"), Form.MAP), printed, strict=True):
        assert sympy.cancel(dt * ours - theirs) == 0


def test_sia_gives_the_papers_ode():
    S, I, A, mu, lam = sympy.symbols("S I A mu lam")
    assert symbolic(builtin("sia"), Form.ODE) == [-S * I, S * I - mu * I, mu * I - lam * A]


@pytest.mark.parametrize("model", ["sia", "vaccination-coupled"])
def test_the_map_converges_to_the_ode_at_first_order(model, rule):
    def end(**options):
        return siasim.solve(model, until=10, **options).table.iloc[-1].to_numpy()

    errors = [np.abs(end(dt=2.0**-k, rule=rule) - end(form="ode")).max() for k in (5, 6, 7)]
    assert np.log2(errors[:-1] / np.array(errors[1:])) == pytest.approx([1, 1], abs=0.03)


def test_one_exponential_step_of_sir_is_the_closed_form():
    infected, recovered = 9900 * -math.expm1(-0.004), 100 * -math.expm1(-0.2)
    assert siasim.solve(SIR, until=1).table.iloc[1, 1:].tolist() == pytest.approx(
        [9900 - infected, 100 + infected - recovered, recovered], rel=1e-14
    )


@pytest.mark.parametrize("form", ["map", "ode"])
def test_an_empty_population_stays_empty(form):
    table = siasim.solve(SIR, init={"S": 0, "I": 0}, form=form).table
    assert (table[["S", "I", "R"]] == 0).all(axis=None)
