import numpy as np
import pytest

from compute.complexity.matches import count_neighbours, count_pairs
from compute.interrupt import interruptible
from compute.series import sorting_order
from tests.compute import naive
from tests.compute.systems import awkward, noise

SIGNALS = awkward(600)


@pytest.mark.parametrize("name", SIGNALS)
def test_pairs_are_counted_exactly_even_at_the_radius_itself(name):
    x, radii = SIGNALS[name], np.array([0.0, 0.3, 1.0, 2.0])
    expected = [naive.pair_counts(x, radii, m, 3, 7) for m in range(1, 6)]
    assert count_pairs(x, radii, 5, 3, 7).T.tolist() == expected


@pytest.mark.parametrize("n", [2, 9, 63, 64, 65, 511, 512, 513, 1024, 1100])
def test_any_length_delay_and_window(n):
    rng = np.random.default_rng(n)
    x, radii = np.round(rng.normal(size=n), 1), np.array([0.25, 100.0])
    delay, theiler = int(rng.integers(1, 8)), int(rng.integers(0, 2) * rng.integers(1, 80))
    expected = [naive.pair_counts(x, radii, m, delay, theiler) for m in (1, 2, 3)]
    assert count_pairs(x, radii, 3, delay, theiler).T.tolist() == expected


@pytest.mark.parametrize("name", SIGNALS)
def test_each_vector_gets_its_own_count(name):
    x = SIGNALS[name]
    for m, counts in enumerate(count_neighbours(x, 1.0, 3), 1):
        expected = (naive.distances(naive.vectors(x, m)) <= 1.0).sum(axis=1)
        assert sorted(counts[counts > 0]) == sorted(expected)


def test_a_series_past_sixteen_bits_agrees_with_counting_by_symbol():
    x = np.random.default_rng(0).integers(0, 50, 70_000)
    codes = (x, x[:-1] * 50 + x[1:])
    expected = [int(((c := np.bincount(code)) * (c - 1) // 2).sum()) for code in codes]
    assert count_pairs(x.astype(float), np.array([0.5]), 2)[0].tolist() == expected


def test_a_delay_beyond_the_signal_leaves_no_vectors():
    assert count_pairs(noise(10), np.array([100.0]), 4, 2**62).tolist() == [[45, 0, 0, 0]]


def test_long_work_can_be_stopped_between_its_pieces():
    calls = []

    def check():
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt

    with interruptible(check), pytest.raises(KeyboardInterrupt):
        count_pairs(noise(200_000), np.array([0.001]), 3)


@pytest.mark.parametrize("name", [*SIGNALS, "huge outlier"])
def test_sorting_order(name):
    x = SIGNALS.get(name, np.append(noise(600), 1e15))
    order = sorting_order(x)
    assert sorted(order) == list(range(len(x)))
    assert (x[order] == np.sort(x)).all()
