"""The chaotic orbit of Aggarwala's Figs. 16 to 18, against his equations typed into mpmath."""

import mpmath
import numpy as np
import pytest

from siasim.papers.aggarwala.chaos import near_three_cycle
from siasim.papers.exact_orbit import exact_orbit

VALUES = {"A1": 2.93, "A2": 0.0586, "A3": 0.01, "A4": 0.001, "A5": 0.03, "c1": 0.97, "c2": 0.9}
START = {"x": 30, "u": 1, "z": 0}


@pytest.fixture(scope="module")
def orbit():
    rows = []
    with mpmath.workdps(100):
        x, u, z, A1 = map(mpmath.mpf, ("30", "1", "0", "2.93"))
        for _ in range(401):
            rows.append([float(x), float(u), float(z)])
            x, u, z = (
                x * (1 + A1 - A1 / 50 * x) * mpmath.exp(-u / 100),
                97 * u * mpmath.exp(x / 1000) / 100,
                9 * z / 10 + 3 * u / 100,
            )
    return np.array(rows)


def test_the_orbit_is_mpmaths_to_the_last_digit_of_a_float(orbit):
    ours = exact_orbit("predator-prey", VALUES | START, 400, digits=60)
    np.testing.assert_allclose(ours, orbit, rtol=1e-15)


def test_too_few_digits_are_found_out():
    with pytest.raises(ArithmeticError, match="too few"):
        exact_orbit("predator-prey", VALUES | START, 150, digits=16)


def test_the_near_three_cycle_is_found_at_the_printed_steps_and_at_no_others(orbit):
    x = orbit[:, 0]
    assert near_three_cycle(x).status == "matches"
    assert near_three_cycle(x[30:]).status == "differs"


@pytest.mark.parametrize("cycle", [[30], [10, 60], [10, 33, 64, 20]], ids=len)
def test_a_cycle_of_another_length_is_not_taken_for_it(orbit, cycle):
    x = orbit[:, 0].copy()
    x[80:141] = np.resize(cycle, 61)
    assert near_three_cycle(x).status == "differs"


def test_a_three_cycle_that_never_ends_is_not_what_the_paper_describes():
    assert near_three_cycle(np.resize([10.0, 33, 64], 400)).status == "differs"
