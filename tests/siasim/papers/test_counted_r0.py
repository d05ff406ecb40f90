"""The check that R₀ is in proportion to c fails for each law that it might be taken for."""

import pytest

from siasim.papers.counted_r0 import Count, in_proportion


def status(law, margin):
    return in_proportion("R0", [Count(c, law(c), margin * law(c)) for c in (4, 5, 10)]).status


def test_counts_in_proportion_to_c_match():
    assert status(lambda c: 0.2758 * c, margin=0.069) == "matches"


@pytest.mark.parametrize(
    "law",
    [lambda c: 1.1, lambda c: 0.2205 * (c - 1), lambda c: c**0.5, lambda c: c**2],
    ids=["the mean alone", "fixed partners", "slower than c", "faster than c"],
)
def test_another_law_differs_even_at_the_widest_intervals_allowed(law):
    assert status(law, margin=0.069) == "differs"


def test_noise_that_could_hide_another_law_confirms_nothing():
    assert status(lambda c: 0.2205 * (c - 1), margin=0.2) == "unconfirmed"
