"""The tests for a limit cycle, on orbits whose fate is known in closed form."""

import numpy as np
import pytest

from siasim.papers.cycles import closed_orbit, meeting

STEPS = np.arange(2000)


def orbit(radii, turn=0.61):
    """An orbit about (1, 1) with these radii in logarithms, which turns this much at each step."""
    return np.exp(radii * np.array([np.cos(turn * STEPS), np.sin(turn * STEPS)])).T


def to_the_unit_circle(start):
    return 1 + (start - 1) * 0.98**STEPS


def is_limit_cycle(inner, outer):
    return meeting(inner, outer, centre=[1, 1], last=300).is_limit_cycle


def test_orbits_that_close_in_on_a_circle_from_both_sides_show_a_limit_cycle():
    assert is_limit_cycle(orbit(to_the_unit_circle(0.5)), orbit(to_the_unit_circle(2)))


@pytest.mark.parametrize(
    "radii",
    [
        lambda start: start * 1.000145**STEPS,
        lambda start: start * 0.999**STEPS,
        lambda start: start + 0 * STEPS,
        lambda start: to_the_unit_circle(start) + 0.1 * np.sin(start * STEPS**2),
        lambda start: to_the_unit_circle(start / 4),
        lambda start: to_the_unit_circle(start + 1),
    ],
    ids=["instability alone", "damped", "a centre", "a band", "both inside", "both outside"],
)
def test_other_oscillations_show_none(radii):
    assert not is_limit_cycle(orbit(radii(0.5)), orbit(radii(2)))


@pytest.mark.parametrize("turn", [0, np.pi / 2], ids=["a fixed point", "four points"])
def test_orbits_that_end_on_a_few_points_show_none(turn):
    inner, outer = (orbit(to_the_unit_circle(start), turn) for start in (0.5, 2))
    assert not is_limit_cycle(inner, outer)


def hopf_turn(rate):
    """The Poincaré map of r' = rate·r·(1 − r²), with a turn in unit time and a second state that
    halves its logarithm. The circle r = 1 has the multipliers exp(−2·rate) and 1/2.
    """

    def one_turn(point):
        r, other = point
        return np.array([(1 + (r**-2 - 1) * np.exp(-2 * rate)) ** -0.5, np.sqrt(other)])

    return one_turn


def test_newtons_method_finds_the_circle_of_hopfs_normal_form_and_its_multiplier():
    found = closed_orbit(hopf_turn(0.05), guess=[1.2, 3])
    assert found.is_limit_cycle
    assert found.point == pytest.approx([1, 1], abs=1e-4)
    assert found.multiplier == pytest.approx(np.exp(-0.1), abs=1e-3)


@pytest.mark.parametrize("rate", [-0.05, 0], ids=["it repels", "a centre"])
def test_a_closed_orbit_that_does_not_attract_is_no_limit_cycle(rate):
    assert not closed_orbit(hopf_turn(rate), guess=[1.2, 1]).is_limit_cycle


def test_a_spiral_that_never_closes_is_no_limit_cycle():
    def widening(point):
        return point * np.exp(1 / point)

    assert not closed_orbit(widening, guess=[2.0]).is_limit_cycle
