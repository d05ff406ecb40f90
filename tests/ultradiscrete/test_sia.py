import json
import math

import numpy as np
import pytest

import siasim


def test_the_orbit_is_the_one_worked_by_hand():
    assert siasim.automaton(steps=6).table.to_dict("list") == {
        "step": [0, 1, 2, 3, 4, 5, 6],
        "X": [10, 5, -5, -10, -10, -10, -10],
        "Y": [5, 10, 5, -5, -15, -25, -35],
        "Z": [-1, 2, 7, 5, 3, 1, -1],
    }


def test_integers_beyond_a_float_stay_exact(cli):
    out = cli(f"automaton --steps 1 --init X={10**400 + 1} --format csv").out
    assert out.splitlines()[-1] == f"1,{10**400 - 4},{10**400 + 1},2"


def test_an_empty_class_stays_empty(cli):
    assert cli("automaton --steps 1 --init Y=-inf --format csv").out == (
        "step,X,Y,Z\n0,10,-inf,-1\n1,10,-inf,-3\n"
    )


@pytest.mark.parametrize("value", [1 / 3, "1/0", math.inf, math.nan, "ten", 1e20, True, "1e5000"])
def test_a_value_that_is_not_exact_is_refused(value):
    with pytest.raises(siasim.InputError, match="X "):
        siasim.automaton(init={"X": value})


def test_the_rule_derived_from_the_map_is_the_papers():
    result = siasim.automaton()
    assert result.rule == {  # (2.4)
        "X": "X - max(0, Y)",
        "Y": "max(Y - A, X + Y - max(0, Y))",
        "Z": "max(Y - At, Z - B)",
    }
    assert result.meaning["At"] == "1 - alpha = exp(-At/eps)"
    assert r"Z_{n+1} &= \max(Y_{n} - \tilde{A}, Z_{n} - B)" in result.latex


def test_step_ten_to_the_eighteen_is_the_independently_computed_one(cli):
    out = cli(f"automaton --at {10**18} --init X={10**15} --format csv").out
    assert out.splitlines()[1:] == [
        f"{10**18},-50000000000000000000000000005,-9998999999999999985,-1998999999999999999"
    ]


def test_the_phases_of_a_long_quadratic_fall():
    # Y is 10¹⁵ at step 1 and then falls by A = 1, and X stops once Y is no longer above 0.
    fates = siasim.automaton(init={"X": 10**15}, set={"A": 1}).phases["variables"]
    assert fates["X"] == {"peak": 10**15, "peak_step": 0, "stops": 10**15 + 1, "drift": 0}
    assert (fates["Y"]["peak"], fates["Y"]["drift"], fates["Z"]["drift"]) == (10**15, -1, -1)


PRINTED = "10,5,-1\n5,10,2\n-5,5,7\n-10,-5,5\n-10,-15,2\n-10,-25,0\n-10,-35,-2\n"  # (2.5)


@pytest.mark.parametrize(
    "text",
    [PRINTED, "X,Y,Z\n" + PRINTED, "step;Z;Y;X\n0;-1;5;10\n2;7;5;-5\n4;2,0;−15;-10\n"],
    ids=["bare", "a header", "gaps, another order and decimal commas"],
)
def test_the_printed_orbit_is_wrong_at_step_four(cli, write, text):
    outcome = cli(f"automaton --check {write(text, 'orbit.csv')} --format json")
    found = json.loads(outcome.out)
    assert outcome.status == 1
    assert [found[k] for k in ("ok", "step", "variable", "expected", "found")] == [
        False,
        4,
        "Z",
        3,
        2,
    ]


def test_our_own_orbit_passes_the_check(cli, write):
    text = cli(f"automaton --init X={10**40} --init Z=-inf --format csv").out
    assert cli(f"automaton --check {write(text, 'orbit.csv')}").status == 0


def test_the_map_keeps_both_population_constraints():
    x, y, z = siasim.solve("sia-map").table[["x", "y", "z"]].to_numpy().T
    assert np.diff(x + y) == pytest.approx(-0.2 * y[:-1], abs=1e-15)
    assert np.diff(x + y + z) == pytest.approx(-0.5 * z[:-1], abs=1e-15)


def test_the_backward_step_takes_the_positive_root_and_undoes_the_map():
    forward = siasim.solve("sia-map", until=15).table.set_index("time")
    back = siasim.solve("sia-map", backward=True, until=15, init=forward.loc[15].to_dict()).table
    (x, y, _), later = back.iloc[1, 1:], back.y[0]
    assert y == pytest.approx(np.roots([0.8, x + 0.8 - later, -later]).max())
    assert back.iloc[-1].tolist() == pytest.approx([-15, 0.495, 0.005, 0], abs=1e-11)


# As a float, the last would round to a whole number.
@pytest.mark.parametrize("fraction", ["1/2", f"{10**20 + 1}/{10**20}"])
def test_a_fraction_is_never_rounded(cli, fraction):
    assert f"\n0,{fraction},5," in cli(f"automaton --init X={fraction} --format csv").out
