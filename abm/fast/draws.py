"""Binomial and Poisson draws that keep their digits for any population.

These are the algorithms of NumPy and Numba, and they take the same random numbers. Numba's own
versions lose digits that matter among 10¹² agents: they round 1 − p to 1 for a tiny p, and they
subtract log-factorials that are far larger than their difference. Its Poisson draw also rounds
toward zero, which makes 0 too likely for a mean just above 10.

Large means are drawn by rejection: a candidate comes from a simple "hat" that lies above the law,
and is kept with the ratio of the two. The hats and their constants are those of BTPE
(Kachitvichyanukul and Schmeiser, 1988) and PTRS (Hörmann, 1993), as Numba has them.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from equations.base.compiled import helper
from equations.base.libm import exp, log, log1p

_SMALL_BINOMIAL_MEAN = 30.0
_SMALL_POISSON_MEAN = 10.0
_NEAR_MODE = 20  # within this distance, a product of ratios is quicker than logarithms
_STIRLING_FROM = 100  # from here on, two terms of Stirling's series leave an error under 1e-13


@helper
def binomial(n: int, odds: float, rng: Generator) -> int:
    """The successes in `n` trials, each with the given odds, p/(1 − p). They may be infinite.

    Odds keep their digits at both ends, whereas a float cannot hold a p of 1 − 10⁻¹⁷.
    """
    # The rarer of success and failure is the one that is counted.
    p = min(odds, 1.0) / (1 + odds)
    if n * p <= _SMALL_BINOMIAL_MEAN:
        rarer = _binomial_by_inversion(n, p, rng)
    else:
        rarer = _binomial_by_rejection(n, p, rng)
    return rarer if odds <= 1 else n - rarer


@helper
def _binomial_by_inversion(n: int, p: float, rng: Generator) -> int:
    """Add up the chances of 0, 1, 2, … until they pass a uniform draw."""
    roll = rng.random()
    if roll <= 1 - n * p:  # (1 − p)ⁿ is at least this, and is slow to compute
        return 0
    chance_of_none = exp(n * log1p(-p))
    count, chance = 0, chance_of_none
    while roll > chance:
        roll -= chance
        count += 1
        chance = (n - count + 1) * p * chance / (count * (1 - p))
        if chance == 0:  # rounding left the sum of all the chances short of the draw
            count, chance, roll = 0, chance_of_none, rng.random()
    return count


@helper
def _binomial_by_rejection(n: int, p: float, rng: Generator) -> int:
    """BTPE, for p ≤ ½. Its hat is a triangle, two parallelograms and two exponential tails."""
    q = 1 - p
    peak = n * p + p
    mode = int(peak)
    half_width = np.floor(2.195 * np.sqrt(n * p * q) - 4.6 * q) + 0.5
    middle = mode + 0.5
    left, right = middle - half_width, middle + half_width
    height = 0.134 + 20.5 / (15.3 + mode)
    left_slope, right_slope = (peak - left) / (peak - left * p), (right - peak) / (right * q)
    left_decay = left_slope * (1 + left_slope / 2)
    right_decay = right_slope * (1 + right_slope / 2)

    # The hat's area, summed up to the end of each of its parts.
    triangle = half_width
    parallelograms = triangle * (1 + 2 * height)
    left_tail = parallelograms + height / left_decay
    right_tail = left_tail + height / right_decay

    while True:
        area, roll = rng.random() * right_tail, rng.random()
        if area <= triangle:  # the triangle lies wholly under the law
            return int(middle - half_width * roll + area)
        if area <= parallelograms:
            place = left + (area - triangle) / height
            level = roll * height + 1 - abs(middle - place) / half_width
        elif area <= left_tail:
            place = left + log(roll) / left_decay
            level = roll * (area - parallelograms) * left_decay
        else:
            place = right - log(roll) / right_decay
            level = roll * (area - left_tail) * right_decay
        if 0 <= place < n + 1 and level <= 1 and _is_under_binomial(level, int(place), mode, n, p):
            return int(place)


@helper
def _is_under_binomial(level: float, count: int, mode: int, n: int, p: float) -> bool:
    """Whether `level` is at most the chance of `count` divided by the chance of the mode."""
    distance, variance = abs(count - mode), n * p * (1 - p)
    if distance <= _NEAR_MODE or distance >= variance / 2 - 1:
        odds, ratio = p / (1 - p), 1.0
        for i in range(min(count, mode) + 1, max(count, mode) + 1):
            ratio *= odds * (n + 1 - i) / i
        return level <= ratio if count > mode else level * ratio <= 1

    # The normal curve, with a bound on its error, settles nearly every case.
    log_level, log_normal = log(level), -distance * distance / (2 * variance)
    error = distance / variance * ((distance * (distance / 3 + 0.625) + 1 / 6) / variance + 0.5)
    if abs(log_level - log_normal) > error:
        return bool(log_level < log_normal)

    # A binomial is a pair of Poisson counts, of successes and of failures, given their sum.
    successes, failures = n * p, n * (1 - p)
    log_ratio = log_poisson(count, successes) - log_poisson(mode, successes)
    log_ratio += log_poisson(n - count, failures) - log_poisson(n - mode, failures)
    return bool(log_level <= log_ratio)


@helper
def poisson(mean: float, rng: Generator) -> int:
    """A Poisson count with the given mean."""
    if mean == 0:
        return 0
    if mean >= _SMALL_POISSON_MEAN:
        return _poisson_by_rejection(mean, rng)
    # Multiplying uniform draws adds up exponential waits. Count those that fit within the mean.
    count, product, limit = 0, rng.random(), exp(-mean)
    while product > limit:
        count += 1
        product *= rng.random()
    return count


@helper
def _poisson_by_rejection(mean: float, rng: Generator) -> int:
    """PTRS. A uniform draw is bent into nearly the right shape; `a` and `b` set the bend."""
    b = 0.931 + 2.53 * np.sqrt(mean)
    a = -0.059 + 0.02483 * b
    hat_area = 1.1239 + 1.1328 / (b - 3.4)
    always_kept = 0.9277 - 3.6224 / (b - 2)
    while True:
        offset, roll = rng.random() - 0.5, rng.random()
        margin = 0.5 - abs(offset)
        # This is so far out that the law is negligible beside the hat.
        if margin < 0.013 and roll >= margin:
            continue
        place = (2 * a / margin + b) * offset + mean + 0.43
        if margin >= 0.07 and roll <= always_kept:
            return int(place)
        level = roll * hat_area / (a / (margin * margin) + b)
        if place >= 0 and log(level) <= log_poisson(np.floor(place), mean):
            return int(place)


@helper
def log_poisson(count: float, mean: float) -> float:
    """The logarithm of the Poisson chance of a whole `count`, k log(mean) − mean − log(k!).

    For a large k, Stirling's series stands for log(k!), so that the large terms cancel on paper.
    """
    k = float(count)
    if k < _STIRLING_FROM:
        return float(k * log(mean) - mean - math.lgamma(k + 1))
    excess = k - mean
    series = (1 / 12 - 1 / (360 * k * k)) / k
    return float(excess - k * log1p(excess / mean) - log(2 * np.pi * k) / 2 - series)
