import itertools

import numpy as np
import pytest
from scipy import stats

from compute.statistics.permutation import paired, two_groups


def welch(first, second):
    return stats.ttest_ind(second, first, equal_var=False, nan_policy="omit").statistic


def test_two_groups_agree_with_trying_every_split_by_hand():
    both = np.random.default_rng(0).normal(size=(8, 3)) + np.outer(np.arange(8) > 3, [0, 1, 4])
    both[1, 0] = np.nan
    found = two_groups(both[:4], both[4:])
    splits = [list(split) for split in itertools.combinations(range(8), 4)]
    null = np.abs([welch(np.delete(both, split, axis=0), both[split]) for split in splits])
    t = welch(both[:4], both[4:])
    np.testing.assert_allclose(found.t, t)
    np.testing.assert_allclose(found.p, (null.max(axis=1)[:, None] >= abs(t) - 1e-9).mean(axis=0))
    np.testing.assert_allclose(found.p_uncorrected, (null >= abs(t) - 1e-9).mean(axis=0))
    d = stats.ttest_ind(both[4:, 1:], both[:4, 1:]).statistic * np.sqrt(1 / 4 + 1 / 4)
    np.testing.assert_allclose(found.effect[1:], d * (1 - 3 / 23))
    assert found.exact and found.permutations == 70


def test_pairs_agree_with_scipy():
    first, second = np.random.default_rng(1).normal(size=(2, 8, 3))
    found = paired(first, second + 0.7)
    theirs = stats.permutation_test(
        (second + 0.7 - first,), np.mean, permutation_type="samples", n_resamples=np.inf
    )
    np.testing.assert_allclose(found.t, stats.ttest_rel(second + 0.7, first).statistic)
    np.testing.assert_allclose(found.p_uncorrected, theirs.pvalue)
    np.testing.assert_allclose(found.effect, found.t / np.sqrt(8) * (1 - 3 / 27))


@pytest.mark.parametrize(("test", "sizes"), [(two_groups, (7, 12)), (paired, (11, 11))])
def test_the_false_positive_rate_on_null_data_is_five_percent(test, sizes):
    rng, corrected, uncorrected = np.random.default_rng(2), [], []
    for seed in range(600):
        # Skewed, correlated between channels and with holes, as band power is.
        values = np.exp(rng.normal(size=(sum(sizes), 16)) + rng.normal(size=(sum(sizes), 1)))
        values[rng.random(values.shape) < 0.05] = np.nan
        found = test(values[: sizes[0]], values[sizes[0] :], 99, seed)
        corrected.append((found.p <= 0.05).any())
        uncorrected.append((found.p_uncorrected <= 0.05).any())
    low, high = stats.binom.interval(0.999, 600, 0.05)
    assert not found.exact and low <= sum(corrected) <= high < sum(uncorrected) / 3


@pytest.mark.parametrize("test", [two_groups, paired])
def test_units_do_not_matter_and_what_has_no_spread_is_undefined(test):
    first, second = np.random.default_rng(3).normal(size=(2, 6, 4))
    first[:, 0] = second[:, 0] = 0.1
    first[1:, 1] = np.nan
    first[:, 2], second[:, 2] = 3, 4
    found, tiny = test(first, second), test(1e-26 * (first + 50), 1e-26 * (second + 50))
    np.testing.assert_allclose(tiny.p, found.p)
    assert np.isnan(found.p[:2]).all() and np.isnan(found.effect[:3]).all()
    assert found.p[2] == 2 / found.permutations and np.isfinite(found.t[2:]).all()
