"""Two groups compared in many channels at once: the max-T permutation test.

scipy's `permutation_test` cannot take the maximum over channels that lack different subjects, and
would call a Python function for what is here a few matrix products.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from compute.arrays import Array

_BATCH = 500
_LEAST_VARIANCE = 1e-12
"""Of values scaled to unit size. Less than this is rounding, and would give an infinite t."""


@dataclass(frozen=True, eq=False)
class Contrast:
    """Second against first, for each channel. NaN with under two subjects a side, or no spread."""

    t: Array
    effect: Array
    """Hedges' g; for pairs, of their differences."""
    p: Array
    """Two-sided, corrected across the channels."""
    p_uncorrected: Array
    permutations: int
    exact: bool
    """Every relabelling was tried."""


def two_groups(
    first: Array,
    second: Array,
    permutations: int = 10_000,
    seed: int = 0,
    check: Callable[[], None] = lambda: None,
) -> Contrast:
    """Welch's t for subjects x channels, against reassignments of whole subjects. NaN is absent."""
    both = np.vstack([first, second])
    known, n = np.isfinite(both), len(both)
    values = _scaled(np.where(known, both - np.where(known, both, -np.inf).max(axis=0), 0.0))
    moments = np.stack([known, values, values**2])
    totals = moments.sum(axis=1, keepdims=True)

    def sides(in_second: Array) -> tuple[Array, ...]:
        sums = in_second @ moments
        return (*_spread(*(totals - sums)), *_spread(*sums))

    def welch(in_second: Array) -> Array:
        n1, mean1, var1, n2, mean2, var2 = sides(in_second)
        return (mean2 - mean1) / np.sqrt(np.maximum(var1 / n1 + var2 / n2, _LEAST_VARIANCE))

    observed = (np.arange(n) >= len(first)).astype(float)
    exact = math.comb(n, len(second)) <= permutations
    if exact:
        subsets = itertools.combinations(range(n), len(second))
        labels = (np.bincount(subset, minlength=n) for subset in subsets)
    else:
        rng = np.random.default_rng(seed)
        labels = (rng.permutation(observed) for _ in range(permutations))
    with np.errstate(all="ignore"):
        n1, mean1, var1, n2, mean2, var2 = (row[0] for row in sides(observed[None]))
        pooled = ((n1 - 1) * var1 + (n2 - 1) * var2) / (n1 + n2 - 2)
        effect = _hedges(mean2 - mean1, pooled, n1 + n2 - 2)
        return _test(welch, observed, labels, exact, effect, np.ptp(values, axis=0) > 0, check)


def paired(
    first: Array,
    second: Array,
    permutations: int = 10_000,
    seed: int = 0,
    check: Callable[[], None] = lambda: None,
) -> Contrast:
    """Student's t of each subject's difference, against swaps of a subject's two conditions."""
    known, n = np.isfinite(second - first), len(first)
    values = _scaled(np.where(known, second - first, 0.0))
    counts, squares = known.sum(axis=0), (values**2).sum(axis=0)

    def student(signs: Array) -> Array:
        _, mean, variance = _spread(counts, signs @ values, squares)
        return mean / np.sqrt(np.maximum(variance / counts, _LEAST_VARIANCE))

    exact = 2**n <= permutations
    if exact:
        labels = (np.array(signs) for signs in itertools.product((1.0, -1.0), repeat=n))
    else:
        rng = np.random.default_rng(seed)
        labels = (2.0 * rng.integers(2, size=n) - 1 for _ in range(permutations))
    with np.errstate(all="ignore"):
        _, mean, variance = _spread(counts, values.sum(axis=0), squares)
        effect = _hedges(mean, variance, counts - 1)
        return _test(student, np.ones(n), labels, exact, effect, squares > 0, check)


def _test(
    statistic: Callable[[Array], Array],
    observed: Array,
    labels: Iterator[Array],
    exact: bool,
    effect: Array,
    varies: Array,
    check: Callable[[], None],
) -> Contrast:
    t = np.where(varies, statistic(observed[None])[0], np.nan)
    bar = np.abs(t) * (1 - 1e-9) - 1e-12  # A tie counts, however it was rounded.
    beyond, tried = np.zeros((2, len(t))), 0
    while batch := list(itertools.islice(labels, _BATCH)):
        check()
        null = np.nan_to_num(np.abs(statistic(np.array(batch, float))))
        beyond += (null.max(axis=1, keepdims=True) >= bar).sum(axis=0), (null >= bar).sum(axis=0)
        tried += len(batch)
    # A random draw may miss the observed labelling, which is one of the equally likely ones.
    p = np.where(np.isnan(t), np.nan, (beyond + (not exact)) / (tried + (not exact)))
    return Contrast(t, effect, p[0], p[1], tried, exact)


def _scaled(values: Array) -> Array:
    size = np.abs(values).max(axis=0)
    return values / np.where(size > 0, size, 1.0)


def _spread(n: Array, total: Array, squares: Array) -> tuple[Array, Array, Array]:
    """Count, mean and unbiased variance, from sums."""
    n = np.where(n >= 2, n, np.nan)
    return n, total / n, np.maximum(squares - total**2 / n, 0.0) / (n - 1)


def _hedges(difference: Array, variance: Array, freedom: Array) -> Array:
    """Cohen's d less its small-sample bias, which has no correction at one degree of freedom."""
    d = difference / np.sqrt(np.where(variance > _LEAST_VARIANCE, variance, np.nan))
    return d * np.where(freedom > 1, 1 - 3 / (4 * freedom - 1), 1.0)
