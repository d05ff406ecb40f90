"""The fast engine's random counts follow their laws, for any population and any chance."""

import math

import mpmath
import numba
import numpy as np
import pytest
from scipy import stats

import siasim
from abm.fast import draws
from equations.base.compiler import compiled_copy
from tests.support.inputs import SIR, flow_model
from tests.support.statistics import LEVEL, assert_mean, assert_share

DRAWS = 200_000

binomial, poisson = compiled_copy(draws.binomial), compiled_copy(draws.poisson)
is_under = compiled_copy(draws._is_under_binomial)


@numba.njit
def binomials(n, odds, rng, counts):
    for i in range(len(counts)):
        counts[i] = binomial(n, odds, rng)


@numba.njit
def poissons(mean, rng, counts):
    for i in range(len(counts)):
        counts[i] = poisson(mean, rng)


def sample(draw, *arguments, size=DRAWS):
    counts = np.empty(size, dtype=np.int64)
    draw(*arguments, np.random.default_rng(1), counts)
    return counts


def assert_law(counts, law):
    """Pearson's test, on cells that are cut at the law's normal quantiles, tails and all."""
    cuts = np.unique(np.floor(law.mean() + law.std() * np.linspace(-3.5, 3.5, 57)))
    cuts = cuts[(law.cdf(cuts) * len(counts) >= 5) & (law.sf(cuts) * len(counts) >= 5)]
    expected = np.diff([0, *law.cdf(cuts), 1]) * len(counts)
    observed = np.bincount(np.searchsorted(cuts, counts), minlength=len(expected))
    assert stats.chisquare(observed, expected).pvalue > LEVEL


@pytest.mark.parametrize("n", [1000, 2**31 + 1, 2**32 + 99, 10**12])
@pytest.mark.parametrize("mean", [0.001, 2, 29.9, 30.1, 100, 400])
def test_a_binomial_has_its_law_on_both_sides_of_the_change_of_algorithm(n, mean):
    law, odds = stats.binom(n, mean / n), mean / (n - mean)
    assert_law(sample(binomials, n, odds), law)
    assert_law(n - sample(binomials, n, 1 / odds), law)


@pytest.mark.parametrize("odds", [1e-5, 0.3, 1.0, 7.0])
def test_a_binomial_of_a_huge_mean_has_its_law(odds):
    assert_law(sample(binomials, 10**12, odds), stats.binom(10**12, odds / (1 + odds)))


def test_a_chance_too_small_to_subtract_from_one_still_counts():
    assert_share(sample(binomials, 10**12, 4e-17, size=2_000_000).sum(), 2_000_000, 4e-5)


@pytest.mark.parametrize(("odds", "count"), [(0.0, 0), (math.inf, 10**12)])
def test_a_sure_thing_is_sure(odds, count):
    assert set(sample(binomials, 10**12, odds, size=100)) == {count}


@pytest.mark.parametrize("mean", [0.001, 3, 9.99, 10, 150, 3e9, 1e12])
def test_a_poisson_count_has_its_law(mean):
    # SciPy's Poisson tails lose digits at a huge mean, where the normal law is within 1e-5.
    law = stats.poisson(mean) if mean < 1e9 else stats.norm(mean - 0.5, mean**0.5)
    assert_law(sample(poissons, float(mean)), law)


@pytest.mark.parametrize("mean", [10, 95.5, 1e4, 3e9, 1e12])
def test_the_chances_that_judge_a_candidate_keep_their_digits(mean):
    for count in (int(mean + z * mean**0.5) for z in (-3, -1, 0, 0.5, 6)):
        with mpmath.workdps(50):
            exact = float(count * mpmath.log(mean) - mean - mpmath.loggamma(count + 1))
        assert draws.log_poisson(count, mean) == pytest.approx(exact, abs=1e-8)


@numba.njit
def is_under_binomial(level, count, mode, n, p):
    return is_under(level, count, mode, n, p)


@pytest.mark.parametrize("n", [1000, 2**32 + 99, 10**12])
@pytest.mark.parametrize("mean", [31, 100, 400])
def test_a_binomial_candidate_is_kept_with_its_exact_chance(n, mean):
    p = mean / n
    for count in range(max(0, mean - 70), mean + 70, 3):
        with mpmath.workdps(50):
            ways = mpmath.binomial(n, count) / mpmath.binomial(n, mean)
            ratio = float(ways * mpmath.mpf(p / (1 - p)) ** (count - mean))
        assert is_under_binomial(ratio * (1 - 1e-8), count, mean, n, p)
        assert not is_under_binomial(ratio * (1 + 1e-8), count, mean, n, p)


def last_counts(model, state, **options):
    table = siasim.run(model, seed=1, **options).table
    return table[state][table.time == table.time.max()]


def test_one_infective_among_a_trillion_infects_at_its_rate():
    start = {"S": 10**12 - 1, "I": 1}
    options = {"set": {"gamma": 0}, "dt": 1e-4, "until": 0.5, "every": 5000, "replicates": 2000}
    assert_mean(last_counts(SIR, "I", init=start, **options), math.exp(0.4 * 0.5))


@pytest.mark.parametrize("rare_first", [True, False])
def test_a_rare_flow_beside_a_common_one_takes_its_share(write, rare_first):
    """All the agents change places at each step, and each takes the rare way once in 2.5e16."""
    rare, common = ("A", "C", 4e-14), ("A", "B", 1000)
    flows = (rare, common) if rare_first else (common, rare)
    model = flow_model({"A": 10**12, "B": 0, "C": 0}, *flows, ("B", "A", 1000), until=20_000)
    assert_mean(last_counts(write(model), "C", every=20_000, replicates=200), 10_000 * 4e-5)


def test_a_step_with_no_arrival_is_as_rare_as_it_should_be(write):
    model = write(flow_model({"A": 1}, (None, "A", 10), until=2_000_000, dt=1))
    arrivals = np.diff(siasim.run(model, seed=1).table.A)
    assert_share((arrivals == 0).sum(), 2_000_000, math.exp(-10))


def test_a_tiny_hazard_on_a_network_rings_at_its_rate(write):
    """A gap between rings is then about 10¹⁰ agents long, which no 32-bit integer holds."""
    flows = ("A", "B", 1e-10), ("A", "B", {"B": 0})
    model = write(flow_model({"A": 100_000, "B": 0}, *flows, until=100_000))
    options = {"network": "regular:k=2", "every": 100_000, "replicates": 60}
    assert_mean(last_counts(model, "B", **options), 1.0)
