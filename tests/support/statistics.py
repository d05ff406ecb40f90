"""Statistical assertions. A correct engine fails one about once in ten thousand seeds."""

from collections import Counter

import numpy as np
from scipy import stats

LEVEL = 1e-4


def fit_to_law(samples, law):
    """The p-value of Pearson's test, with outcomes expected under five times pooled."""
    seen, size = Counter(samples), len(samples)
    if any(law.get(outcome, 0) == 0 for outcome in seen):
        return 0.0
    common = [outcome for outcome, chance in law.items() if chance * size >= 5]
    observed = np.array([seen[outcome] for outcome in common], dtype=float)
    expected = np.array([law[outcome] * size for outcome in common])
    if size - expected.sum() > 1e-6:
        observed = np.append(observed, size - observed.sum())
        expected = np.append(expected, size - expected.sum())
    return stats.chi2.sf(np.sum((observed - expected) ** 2 / expected), len(observed) - 1)


def assert_share(count, size, chance):
    assert stats.binomtest(int(count), size, chance).pvalue > LEVEL, f"{count / size} for {chance}"


def assert_mean(samples, expected):
    samples = np.asarray(samples, dtype=float)
    p = stats.ttest_1samp(samples, expected).pvalue
    assert np.min(p) > LEVEL / np.size(p), f"{samples.mean(axis=0)} for {expected}"


def assert_same_means(a, b):
    a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    p = stats.ttest_ind(a, b, equal_var=False).pvalue
    assert np.min(p) > LEVEL / np.size(p), f"{a.mean(axis=0)} and {b.mean(axis=0)}"
