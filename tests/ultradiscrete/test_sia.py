import math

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


@pytest.mark.parametrize("value", [1.5, "1.5", math.inf, math.nan, "ten", 1e20, True, "1e5000"])
def test_a_value_that_is_not_an_exact_integer_is_refused(value):
    with pytest.raises(siasim.InputError, match="X "):
        siasim.automaton(init={"X": value})
